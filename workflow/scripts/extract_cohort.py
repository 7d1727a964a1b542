from pathlib import Path

from ctsls.steps import extract, runner

with runner.job(snakemake, snakemake.wildcards.analysis):
    extract.run(Path(snakemake.output.cohort).parents[1], snakemake.params.settings, snakemake.params.request)
