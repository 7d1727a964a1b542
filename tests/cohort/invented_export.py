"""An invented UK Biobank export with one person for each rule, and the cohort that it must give.

The expected times were worked out from the calendar, not by the code. Usually, diabetes is on 1 January
2010 and follow-up ends on 1 January 2018: eight years with two leap days, so 2,922 days.
"""

import json
from collections import defaultdict

import pandas as pd

USUAL = {
    "31-0.0": "0", "34-0.0": "1950", "52-0.0": "3", "53-0.0": "2008-06-15", "53-1.0": "2012-09-20",
    "21001-0.0": "27.5", "22189-0.0": "-3", "20116-0.0": "0", "6138-0.0": "-7", "22009-0.1": "-1",
    "4080-0.0": "130", "4080-0.1": "134", "4080-1.0": "140", "4080-1.1": "143", "130708-0.0": "2010-01-01",
}  # fmt: skip

# eid: what differs from the usual, then the time and the event, or the step that excludes them.
PEOPLE = {
    "1000001": ({}, 2922, 0),
    "1000002": ({"130708-0.0": None}, "No record of diabetes"),
    "1000003": ({}, "Withdrew consent"),
    "-4": ({}, "Withdrawn: eid of zero or less"),
    # The earliest of two diabetes dates, before baseline.
    "1000005": ({"130714-0.0": "2008-01-01"}, 3653, 0),
    "1000006": ({"130708-0.0": "1900-01-01"}, "No date for diabetes"),
    "1000007": ({"130708-0.0": "2037-07-07"}, "No date for diabetes"),
    # Diabetes from birth, taken as 1 March 1950: 68 years and 17 leap days, less January and February.
    "1000008": ({"130706-0.0": "1902-02-02"}, 68 * 365 + 17 - 59, 0),
    "1000009": ({"131298-0.0": "2009-12-31"}, "cvd on or before the day of diabetes"),
    "1000010": ({"42008-0.0": "2010-01-01"}, "cvd on or before the day of diabetes"),
    "1000011": ({"131298-0.0": "1903-03-03"}, "cvd on or before the day of diabetes"),
    "1000012": ({"42000-0.0": "1900-01-01"}, "No date for cvd"),
    "1000013": ({"131298-0.0": "2011-01-01", "42000-0.0": "2010-01-31"}, 30, 1),
    # A hospital code takes the date in its own position.
    "1000014": (
        {"41270-0.0": "Z864", "41280-0.0": "2005-05-25", "41270-0.1": "I214", "41280-0.1": "2011-01-01"},
        365,
        1,
    ),
    # Stable angina is not CVD, but unstable angina is.
    "1000015": ({"41270-0.0": "I209", "41280-0.0": "2011-01-01"}, 2922, 0),
    "1000016": ({"41270-0.0": "I200", "41280-0.0": "2010-03-01"}, 59, 1),
    # K40 is a hernia in ICD-10 and a bypass in OPCS-4.
    "1000017": ({"41270-0.0": "K409", "41280-0.0": "2011-01-01"}, 2922, 0),
    "1000018": ({"41272-0.0": "K409", "41282-0.0": "2012-01-01"}, 730, 1),
    # Self-report: 2011.5 is 182 days into the year.
    "1000019": ({"20002-1.0": "1583", "20008-1.0": "2011.5"}, 365 + 182, 1),
    "1000020": ({"20002-0.0": "1583", "20008-0.0": "-1"}, "No date for cvd"),
    "1000021": ({"20004-0.0": "1095", "20010-0.0": "1999.5"}, "cvd on or before the day of diabetes"),
    # Any circulatory underlying cause of death counts. A contributory cause counts only if it is listed.
    "1000022": ({"40000-0.0": "2013-01-01", "40001-0.0": "I509"}, 1096, 1),
    "1000023": ({"40000-0.0": "2013-01-01", "40001-0.0": "C349", "40002-0.1": "I509"}, 1096, 0),
    "1000024": ({"40000-0.0": "2013-01-01", "40001-0.0": "C349", "40002-0.1": "I214"}, 1096, 1),
    "1000025": ({"191-0.0": "2014-01-01", "131366-0.0": "2015-01-01"}, 1461, 0),
    "1000026": ({"131366-0.0": "2018-01-01"}, 2922, 1),
    "1000027": ({"131366-0.0": "2018-01-02"}, 2922, 0),
    "1000028": ({"130708-0.0": "2018-01-01"}, "No follow-up after the day of diabetes"),
    # The last three differ in their variables.
    "1000029": (
        {"31-0.0": "1", "20116-0.0": "2", "6138-0.0": "3", "6138-0.1": "6", "4080-0.1": None},
        2922,
        0,
    ),
    "1000030": (
        {"4080-0.0": None, "4080-0.1": None, "93-0.0": "150", "93-0.1": "152", "6138-0.0": "1"},
        2922,
        0,
    ),
    "1000031": (
        {"20116-0.0": "-3", "6138-0.0": "-3", "21001-0.0": None, "4080-1.0": None, "4080-1.1": None},
        2922,
        0,
    ),
}
WITHDRAWN = "1000003\n7654321\n"
# The usual values, then those of the last three people.
VARIABLES = {
    "sbp_repeat": (141.5, 141.5, 141.5, None),
    "sbp_baseline": (132, 130, 151, 132),
    "sex": ("Female", "Male", "Female", "Female"),
    "smoking": ("Never", "Current", "Never", None),
    "isced": ("1", "4", "5", None),
    "bmi": (27.5, 27.5, 27.5, None),
    "townsend": (-3, -3, -3, -3),
    "pc1": (-1, -1, -1, -1),
}

# Each field's title, and whether its names on the Research Analysis Platform have an instance and an array.
FIELDS = {
    31: ("Sex", ""),
    34: ("Year of birth", ""),
    52: ("Month of birth", ""),
    53: ("Date of attending assessment centre", "i"),
    93: ("Systolic blood pressure, manual reading", "ia"),
    191: ("Date lost to follow-up", ""),
    4080: ("Systolic blood pressure, automated reading", "ia"),
    6138: ("Qualifications", "i"),
    20002: ("Non-cancer illness code, self-reported", "ia"),
    20004: ("Operation code", "ia"),
    20008: ("Interpolated Year when non-cancer illness first diagnosed", "ia"),
    20010: ("Interpolated Year when operation took place", "ia"),
    20116: ("Smoking status", "i"),
    21001: ("Body mass index (BMI)", "i"),
    22009: ("Genetic principal components", "a"),
    22189: ("Townsend deprivation index at recruitment", ""),
    40000: ("Date of death", "i"),
    40001: ("Underlying (primary) cause of death: ICD10", "i"),
    40002: ("Contributory (secondary) causes of death: ICD10", "ia"),
    41270: ("Diagnoses - ICD10", ""),
    41272: ("Operative procedures - OPCS4", ""),
    41280: ("Date of first in-patient diagnosis - ICD10", "a"),
    41282: ("Date of first operative procedure - OPCS4", "a"),
    42000: ("Date of myocardial infarction", ""),
    42008: ("Date of ischaemic stroke", ""),
    130706: ("Date E10 first reported (insulin-dependent diabetes mellitus)", ""),
    130708: ("Date E11 first reported (non-insulin-dependent diabetes mellitus)", ""),
    130714: ("Date E14 first reported (unspecified diabetes mellitus)", ""),
    131298: ("Date I21 first reported (acute myocardial infarction)", ""),
    131366: ("Date I63 first reported (cerebral infarction)", ""),
}
LISTS = (6138, 41270, 41272)
SPECIAL_DATES = {
    "1900-01-01": "Code has no event date",
    "1902-02-02": "Code has event date matching participant's date of birth",
    "1903-03-03": "Code has event date after participant's date of birth and falls in the same calendar year",
    "2037-07-07": "Code has event date in the future and is presumed to be a place-holder",
}
LABELS = {
    31: {"0": "Female", "1": "Male"},
    52: {"3": "March"},
    6138: {
        "-7": "None of the above",
        "-3": "Prefer not to answer",
        "1": "College or University degree",
        "3": "O levels/GCSEs or equivalent",
        "6": "Other professional qualifications eg: nursing, teaching",
    },
    20002: {"1583": "ischaemic stroke"},
    20004: {"1095": "coronary artery bypass grafts (cabg)"},
    20008: {"-1": "Date uncertain or unknown"},
    20116: {"0": "Never", "2": "Current", "-3": "Prefer not to answer"},
    42000: {"1900-01-01": "Date is unknown"},
}


def _rap(field, instance, array, words=("p{}", "_i{}", "_a{}"), stem=None):
    shape = FIELDS[field][1]
    return (
        words[0].format(stem or field)
        + words[1].format(instance) * ("i" in shape)
        + words[2].format(array) * ("a" in shape)
    )


def _titled(field, instance, array):
    return _rap(field, instance, array, ("{}", " | Instance {}", " | Array {}"), FIELDS[field][0])


# The id column, the name of a field's column, and how a list is written in one cell.
DIALECTS = {
    "ukbconv": ("eid", "{}-{}.{}".format, None),
    "r": ("f.eid", "f.{}.{}.{}".format, None),
    "stata": (
        "n_eid",
        lambda field, *index: "{}_{}_{}_{}".format("s" if field > 40000 else "n", field, *index),
        None,
    ),
    "ukbtools": ("eid", "some_title_f{}_{}_{}".format, None),
    "phesant": ("userId", "x{}_{}_{}".format, None),
    "table exporter": ("eid", _rap, "|".join),
    "table exporter, json": ("eid", _rap, json.dumps),
    "table exporter, ukb format": ("eid", "{}-{}.{}".format, "|".join),
    "dx": (
        "participant.eid",
        lambda *slot: f"participant.{_rap(*slot)}",
        lambda items: str([_raw(item) for item in items]),
    ),
    "titles": ("Participant ID", _titled, "|".join),
}


def _raw(item):
    return int(item) if item.lstrip("-").isdigit() else item


def _label(field, code):
    if field in (40001, 40002, 41270, 41272):
        return f"{code[:3]}.{code[3:]} Some disease, unspecified"
    return LABELS.get(field, SPECIAL_DATES).get(code, code)


def export(dialect="ukbconv", labels=False):
    id_column, name, write_list = DIALECTS[dialect]
    rows = []
    for eid, (changes, *_) in PEOPLE.items():
        row, lists = {id_column: eid}, defaultdict(list)
        for slot, code in (USUAL | changes).items():
            field, instance, array = map(int, slot.replace("-", ".").split("."))
            cell = _label(field, code) if labels and code else code
            if write_list and field in LISTS:
                lists[name(field, instance, 0)].append(cell)
            else:
                row[name(field, instance, array)] = cell
        rows.append(row | {column: write_list(items) for column, items in lists.items()})
    return pd.DataFrame(rows)
