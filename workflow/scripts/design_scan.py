from pathlib import Path

from ctsls.steps import runner, scan_design

folder, params = Path(snakemake.output.attrition).parent, snakemake.params
with runner.job(snakemake, folder.name):
    scan_design.run(folder, params.settings, params.strength, params.source)
