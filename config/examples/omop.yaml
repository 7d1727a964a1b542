# Tables of the OMOP common data model, as All of Us has them, each saved as it comes.
# Among people with type 2 diabetes: the effect of HbA1c on the time to heart failure.
# Check each concept id against your own vocabulary.

analyses:
  omop:
    data:
      # A polygenic score is joined from a file that has its own name for the id.
      path: [person.csv, {path: scores.tsv, id: IID}]
      id: person_id
      events:
        path: condition_occurrence.csv
        when: condition_start_date
        code: condition_concept_id
        match: exact
        # Each concept also takes its descendants. Without this table, list them under `codes`.
        ancestors: concept_ancestor.csv
      measurements:
        path: measurement.csv
        when: measurement_date
        name: measurement_concept_id
        value: value_as_number
        unit: unit_concept_id
      # These tables may have no row for a person, or several. The earliest date counts,
      # so follow-up ends with the first observation period.
      dates:
        observed_from: {path: observation_period.csv, when: observation_period_start_date}
        observed_to: {path: observation_period.csv, when: observation_period_end_date}
        died: {path: death.csv, when: death_date}    # aou_death in All of Us
    phenotypes:
      diabetes: {codes: [201826]}
      heart_failure: {codes: [316139]}
    variables:
      hba1c:
        measurement: 3004410
        summary: last
        window: [-365, 0]
        # Per cent, mmol/mol, and readings with no unit, which are set aside.
        units: {8554: 1, 9579: {factor: 0.09148, offset: 2.152}, 0: null, none: null}
        valid: [3, 20]
        unit: "%"
    outcome: {origin: diabetes, event: heart_failure, entry: observed_from, death: died, end: observed_to}
    exposure: hba1c
    instruments: [SCORE1_SUM]
    covariates: [year_of_birth, gender_concept_id]
    categorical: [gender_concept_id]
    min_count: 21
