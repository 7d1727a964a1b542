from pathlib import Path

from ctsls.steps import fit, runner

with runner.job(snakemake, snakemake.wildcards.analysis):
    fit.run(Path(snakemake.output.estimates).parent, snakemake.params.settings, snakemake.params.seed)
