from pathlib import Path

from ctsls.steps import genetics, runner

with runner.job(snakemake, snakemake.wildcards.analysis):
    genetics.combine_files(Path(snakemake.output.variants).parent, snakemake.params.settings)
