from ctsls.steps import runner, synthetic_biobank

with runner.job(snakemake, "synthetic biobank"):
    synthetic_biobank.run(snakemake.params.settings, snakemake.params.seed)
