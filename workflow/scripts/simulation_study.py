from pathlib import Path

from ctsls.steps import runner, study_summary

with runner.job(snakemake, "simulation study"):
    study_summary.run(Path(snakemake.output.summary).parent, snakemake.input)
