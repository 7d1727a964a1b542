from pathlib import Path

from ctsls.steps import density, runner

with runner.logged(snakemake.log[0], snakemake.wildcards.analysis):
    density.run(Path(snakemake.output.table).parent, snakemake.params.settings, snakemake.params.seed)
