from pathlib import Path

from ctsls.audit import provenance
from ctsls.steps import runner

folder = Path(snakemake.output[0]).parent
with runner.job(snakemake, folder.name):
    provenance.record(folder, snakemake.params.config, snakemake.input.data, snakemake.input)
