"""Extraction from dated records in long form."""

from pathlib import Path

import pandas as pd
import pytest
import yaml

from ctsls.cohort.result import BEFORE_ENTRY, BEFORE_EXPOSURE
from ctsls.errors import InputError
from tests import public_data
from tests.cohort.helpers import alternative, extract, notes, removed, values

NAFLD = """
data:
  path: nafld1.csv
  id: id
  events: {path: nafld3.csv, when: days, code: event}
  measurements: {path: nafld2.csv.gz, when: days, name: test, value: value}
phenotypes:
  diabetes: {codes: [diabetes]}
  cvd: {codes: [MI, stroke, heart failure]}
variables:
  sbp_first: {measurement: sbp, reading: 1, valid: [60, 300]}
  sbp_second: {measurement: sbp, reading: 2, valid: [60, 300]}
outcome: {origin: diabetes, event: cvd, censor: [futime], entry: 0}
"""


def check_nafld(config):
    """The counts were made from the survival package's tables, apart from this code."""
    cohort = extract(config, ["sbp_second", "sbp_first", "age", "male"])
    frame = cohort.frame
    assert [row.remaining for row in cohort.attrition[:3]] == [17_549, 3_452, 2_873]
    assert (len(frame), frame["event"].sum(), frame["time"].sum()) == (2_873, 695, 8_823_655)
    assert frame[BEFORE_ENTRY].sum() == 2_051
    assert frame["sbp_first"].max() <= 300
    assert cohort.time_unit == "days"


def test_nafld(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public_data.write_nafld(tmp_path)
    check_nafld(NAFLD)


def test_nafld_with_calendar_dates(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for table, name in zip(public_data.nafld(), public_data.NAFLD_FILES, strict=True):
        column = "days" if "days" in table else "futime"
        table[column] = pd.Timestamp("2000-01-01") + pd.to_timedelta(table[column], "D")
        table.to_csv(name, index=False, compression=None)
    check_nafld(NAFLD.replace("entry: 0", "entry: 2000-01-01"))


CONFIG = """
data:
  path: people.csv
  id: id
  events: {path: events.csv, when: day, code: code, system: system}
  measurements: {path: readings.csv, id: person, when: day, name: test, value: value}
phenotypes:
  diabetes: {codes: {icd10: [E11]}}
  cvd: {codes: {icd10: [I21], text: [MI]}}
  fracture: {codes: [S72]}
variables:
  sbp: {measurement: sbp, reading: 2, valid: [60, 300]}
outcome: {origin: diabetes, event: cvd, death: died, censor: [left], end: 100, entry: 20}
"""


@pytest.fixture
def run(write):
    write(
        "people.csv",
        """
        id,died,left,area,status
        01,,,north,1
        02,60,,south,0
        03,,70,south,0
        04,,,north,1
        05,,,north,0
        06,,,north,0
        07,5,,north,0
        """,
    )
    write(
        "events.csv",
        """
        id,day,system,code
        01,30,icd10,E11.9
        01,10,icd10,e119
        01,50,text,MI (anterior)
        01,5,icd10,S72.0
        02,10,icd10,E11
        02,40,text,migraine
        02,45,opcs4,I21
        02,50,icd10,S72.1
        03,30,icd10,E11
        03,80,icd10,I21.4
        04,10,icd10,E11
        04,10,icd10,I21
        05,10,icd10,E11
        05,,icd10,I21
        07,10,icd10,E11
        99,10,icd10,E11
        """,
    )
    write(
        "readings.csv",
        """
        person,day,test,value
        01,40,sbp,150
        01,0,sbp,120
        01,5,sbp,13682
        01,45,SBP,180
        02,8,sbp,130
        02,8,sbp,134
        02,9,sbp,140
        02,9,urine,trace
        03,1,sbp,110
        """,
    )

    def run(names=("sbp",), **changes):
        config = yaml.safe_load(CONFIG)
        for key, change in changes.items():
            config[key] = config.get(key, {}) | change if isinstance(change, dict) else change
        return extract(config, names)

    return run


def test_follow_up_ends_at_the_earliest_of_event_death_loss_and_end(run):
    cohort = run()
    assert values(cohort, "id") == ["01", "02", "03"]
    assert values(cohort, "time") == [40, 50, 40]
    assert values(cohort, "event") == [1, 0, 0]
    assert removed(cohort) == {
        "No record of diabetes": 1,
        "cvd on or before the day of diabetes": 1,
        "No date for cvd": 1,
        "No follow-up after the day of diabetes": 1,
    }
    assert "1 ids in events.csv are not in the table of people" in notes(cohort)


def test_delayed_entry_and_the_other_outcomes(run):
    cohort = run(negative_controls={"fracture": "fracture"})
    assert values(cohort, BEFORE_ENTRY) == [True, True, False]
    assert values(cohort, BEFORE_EXPOSURE) == [True, False, False]
    assert alternative(cohort, "restart_at_entry") == {"01": (30, 1), "02": (40, 0), "03": (40, 0)}
    assert alternative(cohort, "restart_at_entry", 1) == {"01": (10, 1), "02": (50, 0)}
    assert alternative(cohort, "death_as_event") == {"01": (40, 1), "02": (50, 1), "03": (40, 0)}
    assert alternative(cohort, "negative_control") == {"02": (40, 1), "03": (40, 0)}


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({"reading": 1}, [120, 132, 110]),
        ({"reading": 2}, [150, 140, None]),
        ({"summary": "mean"}, [150, 136, 110]),
        ({"summary": "last", "window": [None, 0]}, [120, 140, 110]),
        ({"summary": "max", "window": [0, 30]}, [150, None, None]),
        ({"summary": "first", "window": [-5, 0], "relative_to": "cvd"}, [180, None, None]),
    ],
)
def test_variables_from_readings(run, rule, expected):
    cohort = run(variables={"sbp": {"measurement": "sbp", "valid": [60, 300]} | rule})
    assert values(cohort, "sbp") == expected
    assert "1 people have a value outside the valid range of sbp" in notes(cohort)


def test_a_phenotype_as_a_covariate_looks_only_before_the_clock_starts(run):
    assert values(run(["sbp", "broken"], variables={"broken": {"phenotype": "fracture"}}), "broken") == [
        1,
        0,
        0,
    ]


def test_the_end_may_differ_by_person(run):
    assert values(run(outcome={"end": {"area": {"north": 45, "south": 55}}}), "time") == [35, 45, 25]


def test_a_flag_can_be_dated_by_another_column(run):
    cohort = run(phenotypes={"cvd": {"dates": ["died", "left"], "where": {"status": [False]}}})
    assert values(cohort, "event") == [0, 1, 1, 0, 0]


def test_a_code_that_matches_nothing_is_noted(run):
    assert "codes of cvd: strok" in notes(run(phenotypes={"cvd": {"codes": ["I21", "strok"]}}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"outcome": {"event": "status"}}, "looks like a flag"),
        ({"names": ["sbp", "fracture"]}, "is a phenotype, not a column"),
        ({"outcome": {"event": "cdv"}}, "Did you mean 'cvd'"),
        ({"outcome": {"end": "2018-01-01"}}, "calendar dates in `outcome.end`, but plain numbers"),
        ({"outcome": {"end": {"area": {"north": 45}}}}, "no date for 'south'"),
        ({"outcome": {"end": None, "death": None}}, "Give `outcome.end`"),
        ({"phenotypes": {"cvd": {"codes": {"icd-10": ["I21"]}}}}, "Did you mean 'icd10'"),
        ({"variables": {"sbp": {"measurement": "spb", "reading": 1}}}, "Did you mean '(sbp|SBP)'"),
        (
            {
                "variables": {"sbp": {"phenotype": "cvd"}},
                "phenotypes": {"cvd": {"dates": "died", "where": {"sbp": 1}}},
            },
            "in terms of itself",
        ),
    ],
)
def test_bad_definitions_are_refused(run, changes, message):
    with pytest.raises(InputError, match=message):
        run(**changes)


def test_ids_that_lost_their_zeros_are_refused(run):
    events = Path("events.csv")
    events.write_text(events.read_text().replace("\n03,", "\n3,"))
    with pytest.raises(InputError, match="leading zeros"):
        run()
