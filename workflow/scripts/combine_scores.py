from pathlib import Path

from ctsls.steps import genetics, runner

with runner.job(snakemake, snakemake.wildcards.analysis):
    folder, shared = Path(snakemake.output.variants).parent, Path(snakemake.input[0]).parents[3]
    genetics.combine_files(
        folder, snakemake.params.settings, shared, snakemake.params.paired, snakemake.params.min_count
    )
