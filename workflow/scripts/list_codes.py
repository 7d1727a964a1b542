from pathlib import Path

from ctsls.steps import codes, runner

with runner.job(snakemake, snakemake.wildcards.analysis):
    codes.run(Path(snakemake.output.table).parent, snakemake.params.min_count)
