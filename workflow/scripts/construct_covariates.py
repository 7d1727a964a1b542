from pathlib import Path

from ctsls.steps import covariates, runner

with runner.logged(snakemake.log[0], snakemake.wildcards.analysis):
    covariates.run(Path(snakemake.output.attrition).parent, snakemake.params.settings, snakemake.params.source)
