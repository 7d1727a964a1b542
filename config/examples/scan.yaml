# One exposure against every diagnosis in the records. docs/scans.md describes the results.

scans:
  phenome:
    data:
      path: people.csv
      id: id
      # `when` holds dates or day numbers.
      events: {path: events.csv, when: date, code: code}
      measurements: {path: measurements.csv, when: date, name: test, value: value}
    variables:
      sbp_first: {measurement: sbp, reading: 1, valid: [60, 300]}
      sbp_second: {measurement: sbp, reading: 2, valid: [60, 300]}
    # As in an analysis, but with no `event`. `censor` names columns with each person's last day.
    outcome: {origin: joined, censor: [moved_away]}
    # An outcome for the first three characters of each code. Or use your own map, or list `phenotypes`:
    #   outcomes: {map: phecodes.csv, code: icd10, outcome: phecode, label: description, group: category}
    #   outcomes: [asthma, gout, stroke]
    outcomes: {code_length: 3}
    # An outcome with fewer events is listed, but not fitted.
    min_events: 100
    methods: [cox]
    exposure: sbp_second
    instruments: [sbp_first]
    covariates: [age, sex]
