# Mendelian randomization with an externally weighted genetic score.

analyses:
  genetic:
    data: {path: cohort.csv, id: id}        # people are joined to their genotypes by this id
    outcome: {time: years, event: cvd}
    exposure: sbp
    instruments:
      genotypes: "geno/chr{chrom}.pgen"     # or one file: pgen, bed, BGEN, VCF or BCF
      weights: weights.tsv                  # from either catalogue, a GWAS program or TwoSampleMR, or a plain table
      # columns: {effect_allele: A1, other_allele: A2, weight: b}   # for headings that are not recognised
      # max_missing_per_variant: 0.1
      # max_missing_per_person: 0.1
    covariates: [age, sex]
