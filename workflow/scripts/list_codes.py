from pathlib import Path

from ctsls.steps import codes, runner

with runner.logged(snakemake.log[0], snakemake.wildcards.analysis):
    codes.run(Path(snakemake.output.table).parent, snakemake.params.min_count)
