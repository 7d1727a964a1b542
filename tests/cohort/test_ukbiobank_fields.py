"""UK Biobank's record tables in each dialect, special codes, births, and the names of fields."""

from datetime import date

import pandas as pd
import pytest

from ctsls.cohort.ukbiobank import needed_fields
from ctsls.config.cohort import CohortSpec
from ctsls.errors import InputError
from tests.cohort.helpers import extract, notes, values

OUTCOME = {"origin": "baseline", "event": "cvd", "end": "2011-01-01"}
MAIN = {"eid": [1, 2, 3, 4], "p53_i0": "2010-01-01", "p21001_i0": 25, "p131298": None}


@pytest.fixture
def run(write):
    def run(columns=(), names=("bmi",), data=(), outcome=(), **keys):
        pd.DataFrame(MAIN | dict(columns)).to_parquet("ukb.parquet")
        data = {"path": "ukb.parquet", "format": "ukbiobank", **dict(data)}
        return extract({"data": data, "outcome": OUTCOME | dict(outcome)} | keys, names)

    return run


RECORDS = {
    "hesin": {"eid": [1, 2], "ins_index": 0, "epistart": ["2010-01-11", None], "admidate": "2010-01-21"},
    "hesin_diag": {"eid": [1], "ins_index": 0, "diag_icd10": "I214"},
    "hesin_oper": {"eid": [2], "ins_index": 0, "opdate": None, "oper4": "K401"},
    "death": {"eid": [3, 4], "ins_index": 0, "date_of_death": "2010-01-31"},
    "death_cause": {"eid": [3, 4], "ins_index": 0, "level": [1, 2], "cause_icd10": "I509"},
}
TITLES = {
    "eid": "Participant ID",
    "ins_index": "Instance index",
    "epistart": "Episode start date",
    "admidate": "Date of admission to hospital",
    "diag_icd10": "Diagnoses - ICD10",
    "opdate": "Date of operation",
    "oper4": "Operative procedures - OPCS4",
    "date_of_death": "Date of death",
    "level": "Classification of cause of death",
    "cause_icd10": "Cause of death - ICD-10",
}
LABELS = {"I214": "I21.4 Acute infarction", "K401": "K40.1 Vein graft", "I509": "I50.9 Heart failure, unspecified"}
LEVELS = {1: "Primary cause of death", 2: "Contributory cause of death"}
HEADINGS = {
    "plain": lambda table, name: name,
    "dx": "{}.{}".format,
    "r": lambda table, name: f"f.{name}",
    "stata": lambda table, name: f"n_{name}" if name in ("eid", "level", "ins_index") else f"s_{name}",
    "titles": lambda table, name: TITLES[name],
    "titles after R": lambda table, name: TITLES[name].replace(" ", ".").replace("-", "."),
    "titles with names": lambda table, name: f"{TITLES[name]}({table} - {name})",
}


def write_records(heading, labels=(), levels=()):
    for table, columns in RECORDS.items():
        frame = pd.DataFrame(columns).map(lambda cell: dict(labels).get(cell, cell))
        if levels and "level" in frame:
            frame["level"] = frame["level"].map(levels)
        frame.set_axis([heading(table, name) for name in frame], axis=1).to_csv(f"{table}.csv", index=False)
    return {table: f"{table}.csv" for table in RECORDS}


def check_records(cohort):
    assert (values(cohort, "time"), values(cohort, "event")) == ([10, 20, 30, 30], [1, 1, 1, 0])


@pytest.mark.parametrize("coding", [(), (LABELS, LEVELS)], ids=["codes", "labels"])
@pytest.mark.parametrize("dialect", HEADINGS)
def test_record_tables_in_every_dialect(run, dialect, coding):
    cohort = run(data={"records": write_records(HEADINGS[dialect], *coding)})
    check_records(cohort)
    listed = {(row.phenotype, row.system, row.code.replace(".", ""), row.people) for row in cohort.codes}
    assert {("cvd_death", "underlying_cause", "I509", 1), ("revascularisation", "opcs4", "K401", 1)} <= listed


def test_the_keys_that_a_record_table_advises_work(run):
    records = write_records(lambda table, name: name.replace("level", "rank"), levels={1: "first", 2: "second"})
    with pytest.raises(InputError, match=r"`data.records.death_cause: .*columns: \{level: HEADING\}"):
        run(data={"records": records})
    records["death_cause"] = {"path": "death_cause.csv", "columns": {"level": "rank"}}
    with pytest.raises(InputError, match=r"`data.records.death_cause.recode: \{rank:"):
        run(data={"records": records})
    recode = {"rank": {"first": 1, "second": 2}}
    check_records(run(data={"records": records, "recode": recode}))
    records["death_cause"]["recode"] = recode
    check_records(run(data={"records": records}))


def test_lists_with_nulls_keep_each_code_with_its_date(run):
    first, second = date(2010, 1, 11), date(2010, 1, 21)
    codes = [["I219", None], [None, "I219"], ["I10", None, "I219"], None]
    dates = [[first, None], [None, second], [first, first, second], None]
    cohort = run({"p41270": codes, "p41280": dates})
    assert (values(cohort, "time"), values(cohort, "event")) == ([10, 20, 20, 365], [1, 1, 1, 0])


@pytest.mark.parametrize("cell", ["1523", "triple heart bypass"])
def test_a_self_reported_triple_bypass_is_a_revascularisation(run, cell):
    cohort = run({"p20004_i1_a0": [cell, None, None, None], "p20010_i1_a0": [2010.5, None, None, None]})
    assert values(cohort, "event") == [1, 0, 0, 0]


@pytest.mark.parametrize(
    ("cells", "codes"),
    [
        ([3, -818, -999, 1], "-818, -999"),
        ([3, -313, -1, -600], "-1, -313, -600"),
        ([0.5, -0.25, -1.5, -999], "-999"),
    ],
)
def test_special_codes_are_caught_together(run, cells, codes):
    with pytest.raises(InputError, match=rf"\(the exposure\) holds {codes}, .*missing: \[{codes}\]"):
        run({"p20442": cells}, ["20442"])
    cohort = run({"p20442": cells}, ["x"], variables={"x": {"field": 20442, "missing": codes.split(", ")}})
    assert values(cohort, "x") == [None if f"{cell:g}" in codes.split(", ") else cell for cell in cells]


@pytest.mark.parametrize("cells", [[-1, -0.5, -3, 2.5], [-9, -8, -7, 4]])
def test_a_scale_may_be_negative(run, cells):
    assert values(run({"p26244": cells}, ["26244"]), "26244") == cells


def test_a_special_code_that_missing_leaves_out_is_noted(run):
    cohort = run({"p20442": [3, -818, -999, 1]}, ["x"], variables={"x": {"field": 20442, "missing": -818}})
    assert "1 people have -999 in field 20442" in notes(cohort)


def test_the_clock_can_start_at_birth(run):
    columns = {"p34": [1950, 1960, 1950, None], "p52": ["March", "12", None, "1"]}
    cohort = run(columns, outcome={"origin": "birth"})
    births = [date(1950, 3, 15), date(1960, 12, 15), date(1950, 7, 1)]
    assert values(cohort, "time") == [(date(2011, 1, 1) - birth).days for birth in births]
    assert "1 people have no month of birth" in notes(cohort)
    assert values(run(columns | {"birth": "2010-12-01"}, outcome={"origin": "birth"}), "time") == [31] * 4
    assert {"34", "52"} <= set(needed_fields(spec(outcome=OUTCOME | {"origin": "birth"}), []))


def spec(data=(), **keys):
    data = {"path": "ukb.csv", "format": "ukbiobank", **dict(data)}
    return CohortSpec.model_validate({"data": data, "outcome": OUTCOME} | keys)


def rap(field, names, **keys):
    listed = needed_fields(spec(**keys), names, rap=True)
    return [name for name in listed if name.split("_")[0] == f"p{field}"]


def test_rap_names_follow_each_fields_shape(write, caplog):
    assert rap(26244, ["26244"]) == ["p26244"]
    assert rap(30760, ["30760"]) == ["p30760_i0"]
    assert rap(102, ["102"]) == ["p102_i0_a0", "p102_i0_a1"]
    cancer = {"phenotypes": {"cvd": {"dates": [40005]}}}
    assert rap(40005, [], **cancer) == [f"p40005_i{instance}" for instance in range(22)]
    assert not caplog.text
    assert rap(25010, ["25010"]) == []
    assert "No column such as p25010_i0 exists" in caplog.text


def test_an_unknown_fields_shape_comes_from_a_file_or_is_called_a_guess(write, caplog):
    assert rap(777777, ["p777777"]) == ["p777777"]
    write("dictionary.csv", "entity,name\nparticipant,p777777_a1\nparticipant,p777777_a2\n")
    write("ukb.csv", "eid,p777777\n")
    assert rap(777777, ["777777"]) == ["p777777"]
    assert not caplog.text
    assert rap(888888, ["888888"]) == ["p888888_i0"]
    assert "p888888_i0 is a guess" in caplog.text
    assert rap(777777, ["777777"], data={"dictionary": "dictionary.csv"}) == ["p777777_a1", "p777777_a2"]
