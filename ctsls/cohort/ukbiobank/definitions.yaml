# Built-in phenotypes and variables for `format: ukbiobank`, in the syntax of the config.
# To change one, define the same name under `phenotypes` or `variables` in your analysis.
#
# The cTSLS paper names neither its codes nor its blood pressure reading. The code lists follow the
# UK Biobank phenotyping book of Kim, Jensen, Zhou and Zhou.

phenotypes:
  # The year of birth stands for a day: the middle of the month in field 52, or else of the year.
  birth: {dates: [34]}
  baseline: {dates: ["53-0.0"]}
  repeat_visit: {dates: ["53-1.0"]}
  death: {dates: [40000]}
  lost_to_follow_up: {dates: [191]}

  # First occurrences of E10, E11 and E14.
  diabetes: {dates: [130706, 130708, 130714]}

  cvd: {any_of: [myocardial_infarction, unstable_angina, ischaemic_stroke, revascularisation, cvd_death]}
  myocardial_infarction:
    dates: [131298, 131300, 42000]
    codes: {icd10: [I21, I22, I23]}
  unstable_angina:
    codes: {icd10: [I200]}
  ischaemic_stroke:
    dates: [131366, 42008]
    codes: {icd10: [I63], self_report: [1583]}
  revascularisation:
    codes:
      opcs4: [K40, K41, K42, K43, K44, K45, K46, K483, K49, K501, K75, K76]
      self_report_operation: [1070, 1095, 1523]
  cvd_death:
    codes: {underlying_cause: [I]}

  # Not part of cvd.
  haemorrhagic_stroke:
    dates: [131360, 131362, 131364, 42010, 42012]
    codes: {icd10: [I60, I61, I62], self_report: [1086]}
  unspecified_stroke:
    dates: [42006, 131368]
    codes: {icd10: [I64], self_report: [1081]}

# A field is read at visit 0 unless `visit` says otherwise. Of several fields, the first with a value is used.
variables:
  sbp_baseline: {field: [4080, 93], visit: 0, valid: [60, 300], unit: mmHg}
  sbp_repeat: {field: [4080, 93], visit: 1, valid: [60, 300], unit: mmHg}
  sex: {field: 31}
  age: {field: [21003, 21022], unit: years}
  townsend: {field: [22189, 189]}
  bmi: {field: 21001, unit: kg/m²}
  met_minutes: {field: 22040, unit: MET minutes per week}
  smoking: {field: 20116}
  alcohol: {field: 20117}
  # The highest level among the qualifications ticked.
  isced:
    field: 6138
    levels: {1: [-7], 2: [3, 4], 3: [2], 4: [6], 5: [1, 5]}
  centre: {field: 54}
  region:
    field: 54
    levels:
      England: [10003, 11001, 11002, 11006, 11007, 11008, 11009, 11010, 11011, 11012, 11013, 11014, 11015,
                11016, 11017, 11018, 11019, 11020, 11021, 11024, 11025, 11026, 11027, 11028]
      Scotland: [11004, 11005]
      Wales: [11003, 11022, 11023]
  genetic_sex: {field: 22001}
  sex_aneuploidy: {field: 22019}
  genetic_outlier: {field: 22027}
  white_british: {field: 22006, levels: {"No": [0], "Yes": [1]}}
  kinship: {field: 22021, levels: {none: [0], some: [1], many: [10], not_inferred: [-1]}}
  pc1: {field: 22009, array: 1}
  pc2: {field: 22009, array: 2}
  pc3: {field: 22009, array: 3}
  pc4: {field: 22009, array: 4}
  pc5: {field: 22009, array: 5}
  pc6: {field: 22009, array: 6}
  pc7: {field: 22009, array: 7}
  pc8: {field: 22009, array: 8}
  pc9: {field: 22009, array: 9}
  pc10: {field: 22009, array: 10}
  pc11: {field: 22009, array: 11}
  pc12: {field: 22009, array: 12}
  pc13: {field: 22009, array: 13}
  pc14: {field: 22009, array: 14}
  pc15: {field: 22009, array: 15}
  pc16: {field: 22009, array: 16}
  pc17: {field: 22009, array: 17}
  pc18: {field: 22009, array: 18}
  pc19: {field: 22009, array: 19}
  pc20: {field: 22009, array: 20}
  pc21: {field: 22009, array: 21}
  pc22: {field: 22009, array: 22}
  pc23: {field: 22009, array: 23}
  pc24: {field: 22009, array: 24}
  pc25: {field: 22009, array: 25}
  pc26: {field: 22009, array: 26}
  pc27: {field: 22009, array: 27}
  pc28: {field: 22009, array: 28}
  pc29: {field: 22009, array: 29}
  pc30: {field: 22009, array: 30}
  pc31: {field: 22009, array: 31}
  pc32: {field: 22009, array: 32}
  pc33: {field: 22009, array: 33}
  pc34: {field: 22009, array: 34}
  pc35: {field: 22009, array: 35}
  pc36: {field: 22009, array: 36}
  pc37: {field: 22009, array: 37}
  pc38: {field: 22009, array: 38}
  pc39: {field: 22009, array: 39}
  pc40: {field: 22009, array: 40}
