from pathlib import Path

from ctsls.steps import runner, scan_extract, shared_reading

folder = Path(snakemake.output.cohort).parents[1]
with runner.job(snakemake, folder.name), shared_reading.sharing(snakemake.config):
    scan_extract.run(folder, snakemake.params.settings, snakemake.params.request)
