from pathlib import Path

from ctsls.steps import genetics, runner

with runner.job(snakemake, snakemake.wildcards.analysis):
    folder, params = Path(snakemake.output[0]).parents[2], snakemake.params
    genetics.score_one_file(folder, snakemake.wildcards.chrom, params.file, params.settings)
