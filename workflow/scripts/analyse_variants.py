from pathlib import Path

from ctsls.steps import runner, variants

with runner.job(snakemake, snakemake.wildcards.analysis):
    params = snakemake.params
    variants.run(Path(snakemake.output.table).parent, params.instruments, params.settings, params.seed)
