from pathlib import Path

from ctsls.steps import density, runner

with runner.job(snakemake, snakemake.wildcards.analysis):
    density.run(Path(snakemake.output.table).parent, snakemake.params.settings, snakemake.params.seed)
