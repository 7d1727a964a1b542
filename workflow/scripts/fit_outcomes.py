from pathlib import Path

from ctsls.steps import runner, scan_chunk

folder, params = Path(snakemake.output[0]).parents[2], snakemake.params
with runner.job(snakemake, folder.name):
    number, count = int(snakemake.wildcards["number"]), int(snakemake.wildcards["chunks"])
    scan_chunk.run(folder, params.settings, params.per_sd, number, count, params.seed)
