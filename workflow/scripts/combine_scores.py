from pathlib import Path

from ctsls.steps import genetics, runner

with runner.logged(snakemake.log[0], snakemake.wildcards.analysis):
    folder, shared = Path(snakemake.output.variants).parent, Path(snakemake.input[0]).parents[3]
    genetics.combine_files(folder, snakemake.params.settings, shared, snakemake.params.paired)
