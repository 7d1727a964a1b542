from pathlib import Path

from ctsls.steps import runner, sensitivity

with runner.logged(snakemake.log[0], snakemake.wildcards.analysis):
    sensitivity.run(Path(snakemake.output.table).parent, snakemake.params.settings, snakemake.params.seed)
