# The paper's analysis on a UK Biobank export. `ctsls fields THIS_FILE` lists the fields to export.
# The phenotypes and variables named here are built in; `phenotypes` and `variables` override or add to them.

analyses:
  sbp_cvd:
    data: {path: ukb.csv, format: ukbiobank, withdrawals: withdrawals.csv}
    # The clock starts at the diagnosis of diabetes, and stops at the event, death, loss or the end date.
    outcome: {origin: diabetes, event: cvd, end: 2018-01-01}
    exposure: sbp_repeat
    instruments: [sbp_baseline]
    covariates: [sex, age, townsend, bmi, met_minutes, isced, pc1, pc2, pc3, pc4, pc5, smoking, alcohol]
