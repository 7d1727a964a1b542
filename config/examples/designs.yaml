# Study designs other than a plain cohort followed from its start. Keep the analysis that is like yours.
# The keys combine freely, and docs/study-designs.md explains each.

analyses:
  # People are at risk only from their age at recruitment. The protocol names a hazard ratio.
  by_age:
    data: study.csv
    outcome: {time: exit_age, entry: age, event: status, event_values: [1], unit: years}
    exposure: sbp
    per: 10
    instruments: [sbp_score]
    covariates: [sex]
    hazard_strata: [centre]
    primary: cox

  # Status is 1 for the event and 2 for a death from another cause.
  competing_death:
    data: study.csv
    outcome: {time: years, event: status, competing_values: [2], unit: years}
    exposure: sbp
    instruments: [sbp_score]
    covariates: [age, sex]

  # The exposure was assayed in all cases, who weigh 1, and in 15% of the rest, who weigh 1 / 0.15.
  case_cohort:
    data: study.csv
    outcome: {time: years, event: status, event_values: [1], unit: years}
    exposure: assay
    instruments: [sbp_score]
    covariates: [age, sex]
    sampling_weights: weight

  # The instrument for blood pressure moves cholesterol too.
  two_exposures:
    data: study.csv
    outcome: {time: years, event: status, event_values: [1], unit: years}
    exposure: sbp
    co_exposures: [ldl]
    instruments: [sbp_score, ldl_score]
    covariates: [age, sex]
