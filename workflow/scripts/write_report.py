from pathlib import Path

from ctsls.steps import report, runner

with runner.logged(snakemake.log[0], snakemake.wildcards.analysis):
    report.run(Path(snakemake.output.page).parent, snakemake.params.config)
