# The demo, on synthetic data. For your own data, write a config like those in config/examples/ and run
#   snakemake --cores 8 --configfile my.yaml
# config/README.md lists every key.

# Writes an invented UK Biobank export and genotypes to results/synthetic_biobank/participant_data/.
synthetic_biobank:
  effect: -0.02

analyses:
  # The paper's analysis: an earlier blood pressure reading is the instrument for a later one, and everyone is at
  # risk from their diagnosis of diabetes, though that is often years before they were seen.
  sbp_cvd_paper:
    title: Blood pressure and the time from diabetes to cardiovascular disease, as in the paper
    data: &export
      path: results/synthetic_biobank/participant_data/ukb.csv
      format: ukbiobank
      withdrawals: results/synthetic_biobank/participant_data/withdrawals.csv
    outcome: &outcome {origin: diabetes, event: cvd, end: 2018-01-01}
    exposure: sbp_repeat
    instruments: [sbp_baseline]
    covariates: &covariates [sex, age, townsend, bmi, met_minutes, isced, pc1, pc2, pc3, pc4, pc5, smoking, alcohol]
    labels: &labels {sbp_repeat: systolic blood pressure, cvd: cardiovascular disease}
    per: 10
    delayed_entry: ignore
    pbiv: true

  # The same, with people at risk only once their blood pressure has been measured.
  sbp_cvd:
    title: Blood pressure and the time from diabetes to cardiovascular disease
    data: *export
    outcome: *outcome
    exposure: sbp_repeat
    instruments: [sbp_baseline]
    covariates: *covariates
    labels: *labels
    per: 10
    covariate_sets:
      age and sex: [age, sex]
    subgroups: [sex]

  # The same question by Mendelian randomization.
  sbp_cvd_genetic:
    title: Genetically predicted blood pressure and the time from diabetes to cardiovascular disease
    data: *export
    outcome: *outcome
    exposure: sbp_repeat
    instruments: &score
      genotypes: "results/synthetic_biobank/participant_data/chr{chrom}.pgen"
      chromosomes: [1, 2, 3]
      weights: results/synthetic_biobank/participant_data/weights.tsv
    covariates: [sex, age, pc1, pc2, pc3, pc4, pc5]
    labels: *labels
    per: 10
    heritable: []

  # Everyone, with age as the clock and a hazard ratio as the protocol's estimate.
  sbp_cvd_by_age:
    title: Blood pressure and the hazard of cardiovascular disease, by age
    data: *export
    outcome: {origin: birth, event: cvd, end: 2018-01-01}
    exposure: sbp_repeat
    instruments: [sbp_baseline]
    covariates: [sex, bmi, smoking]
    hazard_strata: [centre]
    labels: *labels
    per: 10
    primary: cox

scans:
  # What else does blood pressure cause? An outcome for each three-character code of ICD-10.
  sbp_phenome:
    title: Blood pressure and the hazard of each diagnosis, by age
    data: *export
    outcome: {origin: birth, end: 2021-09-30}
    outcomes: {code_length: 3}
    exposure: sbp_repeat
    instruments: [sbp_baseline]
    covariates: [sex, age, bmi]
    labels: {sbp_repeat: systolic blood pressure}
    per: 10
    chunks: 2
