from pathlib import Path

from ctsls.audit import provenance
from ctsls.steps import runner

with runner.logged(snakemake.log[0], snakemake.wildcards.analysis):
    outputs = [*snakemake.input.results, *snakemake.input.genetic]
    provenance.record(Path(snakemake.output[0]).parent, snakemake.params.config, snakemake.input.data, outputs)
