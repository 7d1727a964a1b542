# One row per person, ready to analyse. Replace the file and column names with yours, then run
#   ctsls run --configfile THIS_FILE
# Relative paths start at the folder that you run from. Unknown keys are errors.

output_dir: results
seed: 1

analyses:
  # The name of the analysis, and of its folder under output_dir. Add more analyses beside it.
  my_analysis:
    data: cohort.csv           # CSV, TSV, Parquet, xlsx, Stata or SAS
    outcome:
      time: years              # follow-up time, in any unit
      event: cvd               # 1 for the event, 0 for censoring
      unit: years
    exposure: sbp
    exposure_unit: mmHg
    instruments: [sbp_earlier]
    covariates: [age, sex, bmi]

    # Optional. Remove the "# " to use one.
    # include: {age: {min: 40, max: 69}}
    # categorical: {sex: female}
    # transforms: {bmi: log}
    # squares: [age]
    # interactions: [[age, sex]]
    # covariate_sets: {with smoking: [age, sex, bmi, smoking]}
    # subgroups: [sex]
    # censoring_strata: [centre]
    # cluster: centre
    # min_count: 10
