# FinnGen's endpoint files, in which every time is an age in years.
# The effect of BMI on the time from baseline to coronary heart disease, from either file.
# Check the column names against your release.

analyses:
  # The wide file has a flag and an age for each endpoint.
  finngen_wide:
    data:
      path: [finngen_endpoint.txt.gz, finngen_minimum.txt.gz, {path: scores.tsv, id: IID}]
      id: FINNGENID
    phenotypes:
      chd: {dates: [I9_CHD_FU_AGE], where: {I9_CHD: [1]}}
      died: {dates: [DEATH_FU_AGE], where: {DEATH: [1]}}
    # A flag of NA is an excluded control, not a censored person. This filter leaves them out.
    include: {I9_CHD: [0, 1]}
    outcome: {origin: BL_AGE, event: chd, death: died, end: FU_END_AGE, unit: years}
    exposure: BMI
    instruments: [SCORE1_SUM]
    covariates: [BL_AGE, SEX]
    min_count: 5

  # The long file has a row for each event. It does not mark excluded controls, so the wide file's flag does.
  finngen_long:
    data:
      path: [finngen_endpoint.txt.gz, finngen_minimum.txt.gz, {path: scores.tsv, id: IID}]
      id: FINNGENID
      events: {path: finngen_endpoint_longitudinal.txt.gz, when: EVENT_AGE, code: ENDPOINT, match: exact}
    phenotypes:
      chd: {codes: [I9_CHD]}
      died: {codes: [DEATH]}
    include: {I9_CHD: [0, 1]}
    outcome: {origin: BL_AGE, event: chd, death: died, end: FU_END_AGE, unit: years}
    exposure: BMI
    instruments: [SCORE1_SUM]
    covariates: [BL_AGE, SEX]
    min_count: 5
