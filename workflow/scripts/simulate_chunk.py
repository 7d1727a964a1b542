from pathlib import Path

from ctsls.steps import runner, study_chunk

with runner.job(snakemake, snakemake.wildcards.chunk):
    study_chunk.run(Path(snakemake.output[0]), snakemake.params.chunk, snakemake.params.seed)
