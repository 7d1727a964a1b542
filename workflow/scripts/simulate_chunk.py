from pathlib import Path

from ctsls.steps import runner, study_chunk

with runner.logged(snakemake.log[0], snakemake.wildcards.chunk):
    study_chunk.run(Path(snakemake.output[0]), snakemake.params.chunk, snakemake.params.seed)
