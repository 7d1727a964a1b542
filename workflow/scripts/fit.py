from pathlib import Path

from ctsls.steps import fit, runner

with runner.logged(snakemake.log[0], snakemake.wildcards.analysis):
    fit.run(Path(snakemake.output.estimates).parent, snakemake.params.settings, snakemake.params.seed)
