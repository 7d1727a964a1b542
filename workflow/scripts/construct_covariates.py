from pathlib import Path

from ctsls.steps import covariates, runner

with runner.job(snakemake, snakemake.wildcards.analysis):
    covariates.run(Path(snakemake.output.attrition).parent, snakemake.params.settings, snakemake.params.source)
