from pathlib import Path

from ctsls.steps import report, runner

with runner.job(snakemake, snakemake.wildcards.analysis):
    report.run(Path(snakemake.output.page).parent, snakemake.params.config, snakemake.threads)
