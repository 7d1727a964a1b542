from pathlib import Path

from ctsls.steps import index, runner

with runner.job(snakemake, "index"):
    index.run(Path(snakemake.output[0]).parent, snakemake.params.analyses)
