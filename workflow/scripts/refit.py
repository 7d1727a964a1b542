from pathlib import Path

from ctsls.steps import refit, runner

with runner.job(snakemake, snakemake.wildcards.analysis):
    refit.run(Path(snakemake.output.findings).parents[1], snakemake.params.settings, snakemake.params.seed)
