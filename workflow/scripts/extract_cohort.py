from pathlib import Path

from ctsls.steps import extract, runner, shared_reading

with runner.job(snakemake, snakemake.wildcards.analysis), shared_reading.sharing(snakemake.config):
    extract.run(Path(snakemake.output.cohort).parents[1], snakemake.params.settings, snakemake.params.request)
