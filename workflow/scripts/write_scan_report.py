from pathlib import Path

from ctsls.steps import runner, scan_report

with runner.job(snakemake, snakemake.wildcards.analysis):
    scan_report.run(Path(snakemake.output.page).parent, snakemake.params.config)
