from pathlib import Path

from ctsls.steps import genetics, runner

with runner.job(snakemake, f"scoring {snakemake.params.file['path']}"):
    folder, params = Path(snakemake.output[0]).parents[3], snakemake.params
    key = f"{snakemake.wildcards.scoring}/{snakemake.wildcards.chrom}"
    genetics.score_one_file(folder, key, params.file, params.settings)
