from pathlib import Path

from ctsls.steps import runner, study_summary

with runner.logged(snakemake.log[0], "simulation study"):
    study_summary.run(Path(snakemake.output.summary).parent, snakemake.input)
