from pathlib import Path

from ctsls.steps import first_stage, runner

with runner.job(snakemake, snakemake.wildcards.analysis):
    first_stage.run(Path(snakemake.output.summary).parent, snakemake.params.settings)
