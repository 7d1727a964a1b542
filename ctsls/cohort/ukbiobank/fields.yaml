# What is known of UK Biobank's fields. A field that is not listed here can still be named in a config.
#
#   title      its header in an export by title; `title_of` is another field with the same title
#   instances  how many it has; `arrays` is its first and last array index
#   multiple   several answers at once, which the Research Analysis Platform writes in one cell
#   repeated   its array holds readings taken moments apart, which are averaged
#   labels     the meaning of each code; the first is the reference level
#   missing    codes that are no answer; `blank` is the code that an empty cell stands for
#   dated_by   the field that dates each code; `decimal_year` marks dates such as 1998.5
#   retired    only older exports hold it

# The fields that each coding system is searched in. read_2 and read_3 are columns of gp_clinical.
systems:
  icd10: [41270, 40001, 40002]
  underlying_cause: [40001]
  icd9: [41271]
  opcs4: [41272]
  self_report: [20002]
  self_report_operation: [20004]
  read2: [read_2]
  read3: [read_3]

# The instances and arrays of other much-used fields, from which `ctsls fields --rap` names their columns.
groups:
  visits:
    instances: [0, 3]
    fields: [[35, 51], [55, 55], [709, 709], [738, 738], [864, 1628], [1797, 2365], [2395, 3005], [3393, 3647],
             [3669, 4067], [4092, 4207], [4268, 5057], [5324, 5959], [20107, 20107], [20110, 20114],
             [20160, 20162], [21000, 21003], [22032, 22039], [23098, 23130]]
  pulse: {instances: [0, 3], arrays: [0, 1], fields: [[102, 102]]}
  spirometry: {instances: [0, 3], arrays: [0, 2], fields: [[3062, 3064]]}
  self-reported cancer: {instances: [0, 3], arrays: [0, 5], fields: [[20001, 20001], [20006, 20007]]}
  medication: {instances: [0, 3], arrays: [0, 47], fields: [[20003, 20003]]}
  age at illness: {instances: [0, 3], arrays: [0, 36], fields: [[20009, 20009]]}
  baseline alone: {instances: [0, 0], fields: [[20115, 20115], [20118, 20127], [20150, 20154]]}
  blood count: {instances: [0, 2], step: 10, fields: [[30000, 30300]]}
  urine: {instances: [0, 1], step: 10, fields: [[30500, 30530]]}
  biochemistry and metabolites: {instances: [0, 1], fields: [[23400, 23650], [30600, 30897]]}
  imaging: {instances: [2, 3], fields: [[24100, 24181], [25000, 25768], [25781, 25930], [26500, 27772]]}
  diet by recall: {instances: [0, 4], fields: [[26000, 26155], [100001, 105030]]}
  age at death: {instances: [0, 1], fields: [[40007, 40007]]}
  cancer register: {instances: [0, 21], fields: [[40005, 40006], [40008, 40008], [40011, 40012]]}
  main diagnosis dates: {arrays: [0, 84], fields: [[41262, 41262]]}
  main operation dates: {arrays: [0, 59], fields: [[41260, 41260]]}
  # Online questionnaires, genetics, pollution, polygenic scores, deprivation, outcomes and activity.
  once:
    fields: [[190, 190], [200, 200], [20400, 20543], [20599, 20751], [21022, 21076], [22050, 22189],
             [24003, 24069], [26200, 26200], [26202, 26290], [26410, 26434], [28600, 29209], [41200, 41200],
             [41202, 41204], [42000, 42040], [90002, 90195], [120040, 132605]]

fields:
  31: {title: Sex, labels: &sex {0: Female, 1: Male}}
  34: {title: Year of birth}
  52:
    title: Month of birth
    labels: {1: January, 2: February, 3: March, 4: April, 5: May, 6: June, 7: July, 8: August, 9: September,
             10: October, 11: November, 12: December}
  53: {title: Date of attending assessment centre, instances: 4}
  54:
    title: UK Biobank assessment centre
    instances: 4
    labels: {11012: Barts, 11021: Birmingham, 11011: Bristol, 11008: Bury, 11003: Cardiff, 11020: Croydon,
             11005: Edinburgh, 11004: Glasgow, 11018: Hounslow, 11010: Leeds, 11016: Liverpool,
             11001: Manchester, 11017: Middlesborough, 11009: Newcastle, 11013: Nottingham, 11002: Oxford,
             11007: Reading, 11014: Sheffield, 10003: Stockport (pilot), 11006: Stoke, 11022: Swansea,
             11023: Wrexham, 11024: Cheadle (revisit), 11025: Cheadle (imaging), 11026: Reading (imaging),
             11027: Newcastle (imaging), 11028: Bristol (imaging), 11015: "11015", 11019: "11019"}
  21003: {title: Age when attended assessment centre, instances: 4}
  21022: {title: Age at recruitment}
  22189: {title: Townsend deprivation index at recruitment, title_of: 189}
  189: {retired: true}
  21001: {title: Body mass index (BMI), title_of: 23104, instances: 4}
  23104: {instances: 4}
  22040: {title: Summed MET minutes per week for all activity, instances: 4}
  6138:
    title: Qualifications
    instances: 4
    multiple: true
    labels:
      1: College or University degree
      2: A levels/AS levels or equivalent
      3: O levels/GCSEs or equivalent
      4: CSEs or equivalent
      5: NVQ or HND or HNC or equivalent
      6: "Other professional qualifications eg: nursing, teaching"
      -7: None of the above
    missing: [-3]
  20116: {title: Smoking status, instances: 4, labels: &status {0: Never, 1: Previous, 2: Current}, missing: [-3]}
  20117: {title: Alcohol drinker status, instances: 4, labels: *status, missing: [-3]}

  # Blood pressure
  4080: {title: "Systolic blood pressure, automated reading", instances: 4, arrays: [0, 1], repeated: true}
  93: {title: "Systolic blood pressure, manual reading", instances: 4, arrays: [0, 1], repeated: true}
  4079: {title: "Diastolic blood pressure, automated reading", instances: 4, arrays: [0, 1], repeated: true}
  94: {title: "Diastolic blood pressure, manual reading", instances: 4, arrays: [0, 1], repeated: true}

  # Questionnaire
  2443: {title: Diabetes diagnosed by doctor, instances: 4, labels: {0: "No", 1: "Yes"}, missing: [-1, -3]}
  2976: {title: Age diabetes diagnosed, instances: 4, missing: [-1, -3]}
  6150:
    title: Vascular/heart problems diagnosed by doctor
    instances: 3
    multiple: true
    labels: {-7: None of the above, 1: Heart attack, 2: Angina, 3: Stroke, 4: High blood pressure}
    missing: [-3]
  6177:
    title: Medication for cholesterol, blood pressure or diabetes
    instances: 4
    multiple: true
    labels: &medication {-7: None of the above, 1: Cholesterol lowering medication, 2: Blood pressure medication,
                         3: Insulin, 4: Hormone replacement therapy, 5: Oral contraceptive pill or minipill}
    missing: [-1, -3]
  6153:
    title: Medication for cholesterol, blood pressure, diabetes, or take exogenous hormones
    instances: 4
    multiple: true
    labels: *medication
    missing: [-1, -3]

  # Genetics
  22000: {title: Genotype measurement batch}
  22001: {title: Genetic sex, labels: *sex}
  22006: {title: Genetic ethnic grouping, labels: {0: "No", 1: Caucasian}, blank: 0}
  22009: {title: Genetic principal components, arrays: [1, 40]}
  22019: {title: Sex chromosome aneuploidy, labels: &flag {0: "No", 1: "Yes"}, blank: 0}
  22020: {title: Used in genetic principal components, labels: *flag, blank: 0}
  22027: {title: Outliers for heterozygosity or missing rate, labels: *flag, blank: 0}
  22021:
    title: Genetic kinship to other participants
    labels:
      0: No kinship found
      1: At least one relative identified
      10: Ten or more third-degree relatives identified
      -1: Participant excluded from kinship inference process

  # Death and loss
  191: {title: Date lost to follow-up}
  40000: {title: Date of death, instances: 2}
  40001: {title: "Underlying (primary) cause of death: ICD10", instances: 2, dated_by: 40000}
  40002: {title: "Contributory (secondary) causes of death: ICD10", instances: 2, arrays: [0, 14], dated_by: 40000}

  # Hospital records
  41270: {title: Diagnoses - ICD10, multiple: true, dated_by: 41280}
  41280: {title: Date of first in-patient diagnosis - ICD10, arrays: [0, 258]}
  41271: {title: Diagnoses - ICD9, multiple: true, dated_by: 41281}
  41281: {title: Date of first in-patient diagnosis - ICD9, arrays: [0, 46]}
  41272: {title: Operative procedures - OPCS4, multiple: true, dated_by: 41282}
  41282: {title: Date of first operative procedure - OPCS4, arrays: [0, 131]}

  # Self-report. Only some of the labels are listed.
  20002:
    title: Non-cancer illness code, self-reported
    instances: 4
    arrays: [0, 36]
    dated_by: 20008
    labels: {1075: heart attack/myocardial infarction, 1081: stroke, 1086: subarachnoid haemorrhage,
             1220: diabetes, 1222: type 1 diabetes, 1223: type 2 diabetes, 1583: ischaemic stroke}
  20008:
    title: Interpolated Year when non-cancer illness first diagnosed
    instances: 4
    arrays: [0, 36]
    decimal_year: true
    missing: [-1, -3]
  20004:
    title: Operation code
    instances: 4
    arrays: [0, 31]
    dated_by: 20010
    labels: {1070: coronary angioplasty (ptca) +/- stent, 1095: coronary artery bypass grafts (cabg),
             1523: triple heart bypass}
  20010:
    title: Interpolated Year when operation took place
    instances: 4
    arrays: [0, 31]
    decimal_year: true
    missing: [-1, -3]

  # Algorithmically defined outcomes
  42000: {title: Date of myocardial infarction}
  42002: {title: Date of STEMI}
  42004: {title: Date of NSTEMI}
  42006: {title: Date of stroke}
  42008: {title: Date of ischaemic stroke}
  42010: {title: Date of intracerebral haemorrhage}
  42012: {title: Date of subarachnoid haemorrhage}

  # First occurrences. Their titles go on with the disease's name, in brackets.
  130706: {title: Date E10 first reported}
  130708: {title: Date E11 first reported}
  130710: {title: Date E12 first reported}
  130712: {title: Date E13 first reported}
  130714: {title: Date E14 first reported}
  131056: {title: Date G45 first reported}
  131286: {title: Date I10 first reported}
  131296: {title: Date I20 first reported}
  131298: {title: Date I21 first reported}
  131300: {title: Date I22 first reported}
  131302: {title: Date I23 first reported}
  131304: {title: Date I24 first reported}
  131306: {title: Date I25 first reported}
  131346: {title: Date I46 first reported}
  131350: {title: Date I48 first reported}
  131354: {title: Date I50 first reported}
  131360: {title: Date I60 first reported}
  131362: {title: Date I61 first reported}
  131364: {title: Date I62 first reported}
  131366: {title: Date I63 first reported}
  131368: {title: Date I64 first reported}
  131380: {title: Date I70 first reported}
  131386: {title: Date I73 first reported}
  132202: {title: Date O24 first reported}
