from collections import Counter

import pandas as pd
import pytest

from ctsls.cohort.result import BEFORE_ENTRY, BEFORE_EXPOSURE
from ctsls.cohort.ukbiobank import needed_fields
from ctsls.config.cohort import CohortSpec
from ctsls.errors import InputError
from tests.cohort.helpers import alternative, extract, notes, removed, values
from tests.cohort.invented_export import DIALECTS, PEOPLE, VARIABLES, WITHDRAWN, export

OUTCOME = {"origin": "diabetes", "event": "cvd", "end": "2018-01-01"}
ELIGIBLE = {eid: tuple(fate) for eid, (_, *fate) in PEOPLE.items() if len(fate) == 2}
DATA = {"path": "ukb.csv", "format": "ukbiobank", "withdrawals": "withdrawn.csv"}


@pytest.fixture
def run(write):
    write("withdrawn.csv", WITHDRAWN)

    def run(table, names=tuple(VARIABLES), data=(), outcome=(), **keys):
        table.to_csv("ukb.csv", index=False)
        return extract({"data": DATA | dict(data), "outcome": OUTCOME | dict(outcome)} | keys, names)

    return run


def follow_up(cohort):
    return {eid: (time, event) for eid, time, event in cohort.frame[["id", "time", "event"]].to_numpy()}


def check(cohort):
    assert follow_up(cohort) == ELIGIBLE
    assert removed(cohort) == Counter(fate[0] for _, *fate in PEOPLE.values() if len(fate) == 1)
    for name, (usual, *last) in VARIABLES.items():
        assert values(cohort, name) == [usual] * (len(ELIGIBLE) - len(last)) + last, name


@pytest.mark.parametrize("labels", [False, True], ids=["codes", "labels"])
@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_dialect_gives_the_expected_cohort(run, dialect, labels):
    check(run(export(dialect, labels)))


def test_an_export_saved_again_with_the_day_first(run):
    check(run(export().replace(r"^(\d{4})-(\d\d)-(\d\d)$", r"\3/\2/\1", regex=True)))


def test_files_in_different_dialects_and_orders_are_joined(run):
    later = export("table exporter", labels=True).filter(regex="^(eid|p4|p6138)").iloc[::-1]
    later.to_parquet("later.parquet")
    check(run(export().filter(regex="^(?!4|6138)"), data={"path": ["ukb.csv", "later.parquet"]}))


def test_defaults_for_entry_death_and_reference_levels(run):
    cohort = run(export())
    assert cohort.frame["id"][cohort.frame[BEFORE_ENTRY]].tolist() == ["1000005", "1000008"]
    assert cohort.frame[BEFORE_EXPOSURE].all()
    assert alternative(cohort, "death_as_event") == ELIGIBLE | {"1000023": (1096, 1)}
    assert list(cohort.frame["smoking"].cat.categories) == ["Never", "Current"]
    assert cohort.units["sbp_repeat"] == "mmHg"


def test_a_calendar_cut_and_an_end_by_region(run):
    table = export().assign(**{"54-0.0": ["11004"] + ["Leeds"] * (len(PEOPLE) - 1)})
    end = {"region": {"England": "2018-01-01", "Scotland": "2011-01-01"}}
    cohort = run(table, outcome={"end": end}, follow_up_cuts=["2010-02-01"])
    assert follow_up(cohort) == ELIGIBLE | {"1000001": (365, 0)}
    cut = alternative(cohort, "follow_up_cut")
    assert (cut["1000013"], cut["1000016"]) == ((30, 1), (31, 0))


def test_absent_sources_are_named_and_the_rest_used(run):
    cohort = run(export().drop(columns=["41282-0.0", "191-0.0"]))
    assert follow_up(cohort) == ELIGIBLE | {"1000018": (2922, 0), "1000025": (1826, 1)}
    assert "sources of cvd: field 131300, field 41272 with 41282." in notes(cohort)
    assert "sources of lost_to_follow_up: field 191." in notes(cohort)


def test_record_tables_stand_in_for_the_summary_fields(run, write):
    write(
        "hesin.txt",
        """
        dnx_hesin_id,eid,ins_index,epistart,admidate
        a,1000014,0,05/05/2005,
        b,1000014,1,01/01/2011,01/12/2010
        c,1000016,0,,01/03/2010
        d,1000018,0,01/01/2012,
        e,1000017,0,01/01/2011,
        """,
    )
    diagnoses = "1000014,1,I214\n1000014,0,Z864\n1000016,0,I200\n1000017,0,K409\n"
    write("diag.txt", "eid,ins_index,diag_icd10\n" + diagnoses)
    write("oper.txt", "eid,ins_index,opdate,oper4\n1000018,0,,K409\n")
    write("death.txt", "eid,ins_index,date_of_death\n" + "".join(f"100002{n},0,2013-01-01\n" for n in "234"))
    causes = "1000022,0,1,I509\n1000023,0,1,C349\n1000023,0,2,I509\n1000024,0,2,I214\n"
    write("cause.txt", "eid,ins_index,level,cause_icd10\n" + causes)
    records = {"hesin": "hesin.txt", "hesin_diag": "diag.txt", "hesin_oper": "oper.txt"}
    records |= {"death": "death.txt", "death_cause": "cause.txt"}
    cohort = run(export().filter(regex="^(?!412|4000)"), data={"records": records})
    check(cohort)
    assert "41270" not in notes(cohort)


def test_genetic_quality(run):
    table = export().iloc[[0, 4, 12, 13, 14]]
    table = table.assign(p22001=["0", "", "Male", "0", "0"], p22019=["", "", "", "Yes", ""], p22027=[""] * 4 + ["1"])
    cohort = run(table, data={"genetic_quality": True})
    assert values(cohort, "id") == ["1000001"]
    assert list(removed(cohort).values()) == [1, 1, 1, 1]


def test_built_in_definitions_can_be_overridden(run):
    cohort = run(
        export(),
        ["sbp_repeat", "degree"],
        phenotypes={"unstable_angina": {"codes": {"icd10": ["I20"]}}},
        variables={
            "sbp_repeat": {"field": 4080, "summary": "mean"},
            "degree": {"field": 6138, "levels": {False: [-7, 3, 6], True: ["College or University degree"]}},
        },
    )
    assert follow_up(cohort) == ELIGIBLE | {"1000015": (365, 1)}
    assert values(cohort, "sbp_repeat")[-4:] == [136.75, 135.75, 141.5, 132]
    assert values(cohort, "degree")[-3:] == ["no", "yes", None]


def test_any_field_or_column_can_be_named(run):
    table = export().assign(**{"30760-0.0": "1.5", "1160-0.0": ["-1"] + ["8"] * 30, "own": "2"})
    cohort = run(table, ["30760", "p4080_i1_a1", "own"])
    assert cohort.frame.loc[0, ["30760", "p4080_i1_a1", "own"]].tolist() == [1.5, 143, 2]
    with pytest.raises(InputError, match=r"field: 1160, missing: \[-1\]"):
        run(table, ["1160"])
    assert values(run(table, ["sleep"], variables={"sleep": {"field": 1160, "missing": -1}}), "sleep")[:2] == [None, 8]


def test_a_column_that_a_built_in_name_hides_is_noted(run):
    cohort = run(export().assign(BMI="20"))
    check(cohort)
    assert "The built-in bmi was used" in notes(cohort)


def test_a_title_that_two_fields_share(run):
    table = export("titles")
    assert "taken as field 21001, though field 23104" in notes(run(table))
    with pytest.raises(InputError, match="more than one column titled 'Body mass"):
        run(pd.concat([table, table.filter(like="Body mass")], axis=1))


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        (export().filter(regex="^(?!1307)"), {}, "none of the sources of 'diabetes'"),
        (export().drop(columns="21001-0.0"), {}, "'bmi' needs field 21001"),
        (export().drop(columns="41280-0.1"), {}, "Export every column of field 41280"),
        (export("table exporter").replace("Z864|I214", "Z864,I214"), {}, "no code in that position"),
        (
            export().replace({"20116-0.0": {"2": "Sometimes"}}),
            {},
            "neither a code nor a label of field 20116",
        ),
        (export().replace("1000003", "1,000,003"), {}, "plain digits"),
        (export().rename(columns={"eid": "person"}), {}, "`data.id`"),
        (export(), {"names": ["bmi", "6138"]}, "several values for each person"),
        (export(), {"names": ["bmi", "smokng"]}, "Did you mean 'smoking'"),
        (export(), {"names": ["smoking", "isced"], "include": {"sex": [1]}}, "Its values are Female, Male"),
        (export(), {"phenotypes": {"cvd": {"codes": {"icd": "I21"}}}}, "not a coding system"),
        (export(labels=True), {"phenotypes": {"cvd": {"codes": {"self_report": 1074}}}}, "exported by label"),
    ],
)
def test_bad_exports_are_refused(run, table, keys, message):
    with pytest.raises(InputError, match=message):
        run(table, **keys)


def test_the_listed_fields_are_all_that_is_needed(run):
    spec = CohortSpec.model_validate({"data": DATA, "outcome": OUTCOME})
    fields, names = needed_fields(spec, list(VARIABLES)), needed_fields(spec, list(VARIABLES), rap=True)
    assert set(export("table exporter")) <= set(names)
    assert {name.split("-")[0] for name in export()} - set(fields) == {"eid"}
    assert "20117" not in fields
    assert [name for name in names if name.startswith(("p22009", "p21001"))] == ["p21001_i0", "p22009_a1"]


def test_the_ukbwranglr_dummy_export_is_read(reference_data):
    folder = reference_data / "ukb_dummy"
    config = {
        "data": {
            "path": str(folder / "dummy_ukb_main.tsv"),
            "format": "ukbiobank",
            "records": {"gp_clinical": str(folder / "dummy_gp_clinical.txt")},
        },
        "phenotypes": {"diabetes": {"codes": {"icd10": ["E10", "E11"], "read2": ["C10"]}}},
        "outcome": OUTCOME,
    }
    cohort = extract(config, ["sbp_baseline", "bmi", "sex"])
    assert cohort.attrition[0].remaining == 10
    # E11 on 16 February 1939 and death on 11 February 1955: 16 years and 4 leap days, less 5 days.
    assert follow_up(cohort) == {"2": (16 * 365 + 4 - 5, 0)}
    assert cohort.frame.loc[0, ["bmi", "sex"]].tolist() == [30.1536, "Female"]


def test_the_ukbtools_dummy_export_is_read(reference_data):
    path = reference_data / "ukb_dummy" / "ukbxxxx.tab"
    # It has no dates, so age and sex stand in for a time and an event.
    config = {
        "data": {"path": str(path), "format": "ukbiobank"},
        "outcome": {"time": "f.21003.0.0", "event": "f.31.0.0"},
    }
    cohort = extract(config, ["townsend", "sex", "centre", "region"])
    assert len(cohort.frame) == 100
    assert cohort.frame.loc[1, ["townsend", "sex", "centre", "region"]].tolist() == [
        6.95,
        "Male",
        "Edinburgh",
        "Scotland",
    ]
