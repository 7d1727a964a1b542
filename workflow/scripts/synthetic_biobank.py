from ctsls.steps import runner, synthetic_biobank

with runner.logged(snakemake.log[0], "synthetic biobank"):
    synthetic_biobank.run(snakemake.params.settings, snakemake.params.seed)
