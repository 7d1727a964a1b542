from pathlib import Path

from ctsls.steps import runner, sensitivity

with runner.job(snakemake, snakemake.wildcards.analysis):
    sensitivity.run(Path(snakemake.output.table).parent, snakemake.params.settings, snakemake.params.seed)
