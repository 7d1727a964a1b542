from pathlib import Path

from ctsls.steps import first_stage, runner

with runner.logged(snakemake.log[0], snakemake.wildcards.analysis):
    first_stage.run(Path(snakemake.output.summary).parent, snakemake.params.settings)
