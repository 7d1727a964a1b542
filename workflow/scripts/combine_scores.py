from pathlib import Path

from ctsls.steps import genetics, runner

with runner.logged(snakemake.log[0], snakemake.wildcards.analysis):
    genetics.combine_files(Path(snakemake.output.variants).parent, snakemake.params.settings)
