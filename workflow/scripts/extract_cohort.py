from pathlib import Path

from ctsls.steps import extract, runner

with runner.logged(snakemake.log[0], snakemake.wildcards.analysis):
    extract.run(Path(snakemake.output.cohort).parents[1], snakemake.params.settings, snakemake.params.request)
