# Mendelian randomization with an externally weighted genetic score.

analyses:
  genetic:
    data: {path: cohort.csv, id: id}        # people are joined to their genotypes by this id
    outcome: {time: years, event: cvd}
    exposure: sbp
    instruments:
      genotypes: "geno/chr{chrom}.pgen"     # or one file: pgen, bed, BGEN, VCF or BCF
      weights: weights.tsv                  # PGS Catalog, GWAS-SSF, TwoSampleMR or a plain table
    covariates: [age, sex]
