# Health records in long form: a table of people, one of dated events and one of dated measurements.

analyses:
  records:
    data:
      path: people.csv
      id: id
      # `when` holds dates or day numbers.
      events: {path: events.csv, when: day, code: code}
      measurements: {path: measurements.csv, when: day, name: test, value: value}
    phenotypes:
      # Codes match by prefix, or by a range such as I20-I25, and the earliest date wins.
      diabetes: {codes: [E10, E11]}
      cvd: {codes: [I21, I63]}
    variables:
      sbp_first: {measurement: sbp, reading: 1, valid: [60, 300]}
      sbp_second: {measurement: sbp, reading: 2, valid: [60, 300]}
    # `censor` names columns of the people's table with each person's last day.
    outcome: {origin: diabetes, event: cvd, censor: [last_day], entry: 0}
    exposure: sbp_second
    instruments: [sbp_first]
    covariates: [age, sex]
