"""Extraction from a table with ready-made times."""

import numpy as np
import pandas as pd
import pytest

from ctsls.cohort.result import BEFORE_ENTRY
from ctsls.common import limits
from ctsls.errors import InputError
from tests.cohort.helpers import alternative, extract, notes, removed, values

TABLE = """
    id,years,cvd,status,sbp,age,sex,site,joined
    a,5,1,2,120,45,male,10,1
    b,8,0,1,130,70,female,2,0
    c,0,1,2,140,50,female,2,0
    d,,0,1,150,55,male,1,0
    e,3,1,2,160,,female,1.0,4
    f,9,0,3,170,69,female,10,2
"""


@pytest.fixture
def run(write):
    def run(names=("sbp", "sex"), table=TABLE, text=(), data=(), outcome=(), **keys):
        write("t.csv", table)
        config = {
            "data": {"path": "t.csv", "id": "id"} | dict(data),
            "outcome": {"time": "years", "event": "cvd"} | dict(outcome),
        }
        return extract(config | keys, names, text=text)

    return run


def test_every_row_is_kept_or_counted(run):
    cohort = run()
    assert values(cohort, "id") == ["a", "b", "e", "f"]
    assert [(row.removed, row.remaining) for row in cohort.attrition] == [(0, 6), (1, 5), (1, 4)]
    assert "1 people have a time of zero or less" in notes(cohort)


def test_without_an_id_people_are_row_numbers(run):
    assert values(run(data={"id": None}), "id") == ["1", "2", "5", "6"]


def test_filters_count_those_without_a_value_apart(run):
    cohort = run(include={"age": {"min": 40, "max": 69}, "sex": ["Female"]})
    assert values(cohort, "id") == ["f"]
    assert removed(cohort) == {
        "No value of age to filter on": 1,
        "age below 40 or above 69": 1,
        "sex is not Female": 2,
        "Time of zero or less": 1,
    }


def test_a_list_of_two_numbers_is_not_taken_for_a_range(run):
    table = "id,years,cvd,sbp\n" + "".join(f"{age},1,1,{age}\n" for age in range(40, 70))
    with pytest.raises(InputError, match=r"\{min: 40, max: 69\}"):
        run(["sbp"], table, include={"sbp": [40, 69]})


def test_categories_are_sorted_whatever_the_row_order(run):
    cohort = run(["sbp", "sex", "site"], text=["site"])
    assert list(cohort.frame["sex"].cat.categories) == ["female", "male"]
    assert list(cohort.frame["site"].cat.categories) == ["1", "2", "10"]


def test_a_column_can_be_renamed_grouped_and_limited(run):
    variables = {
        "area": {"column": "site", "levels": {"south": [10], "north": [1, 2]}},
        "pressure": {"column": "sbp", "valid": [125, None], "missing": [170], "unit": "mmHg"},
    }
    cohort = run(["pressure", "area"], variables=variables)
    assert values(cohort, "pressure") == [None, 130, 160, None]
    assert values(cohort, "area") == ["south", "north", "north", "south"]
    assert list(cohort.frame["area"].cat.categories) == ["south", "north"]
    assert cohort.units == {"pressure": "mmHg"}


def test_events_coded_otherwise_need_event_values(run):
    with pytest.raises(InputError, match=r"holds 1, 2, 3.*`outcome.event_values`"):
        run(outcome={"event": "status"})
    cohort = run(outcome={"event": "status", "event_values": [2]})
    assert values(cohort, "event") == [1, 0, 1, 0]
    assert "1, 3 all count as censored" in notes(cohort)


@pytest.mark.parametrize(("rule", "kept"), [("first", ["a", "b", "e", "f"]), ("exclude", ["b", "e", "f"])])
def test_repeated_ids_need_a_rule(run, rule, kept):
    table = TABLE + "    a,6,0,1,125,45,male,10,1\n"
    with pytest.raises(InputError, match=r"`data.duplicate_ids`"):
        run(table=table)
    cohort = run(table=table, data={"duplicate_ids": rule})
    assert values(cohort, "id") == kept
    assert removed(cohort)["Repeated id"] == 5 - len(kept)


def test_an_obvious_id_is_checked_even_if_not_named(run):
    table = TABLE + "    a,6,0,1,125,45,male,10,1\n"
    with pytest.raises(InputError, match="`keep`"):
        run(table=table, data={"id": None})
    assert len(run(table=table, data={"id": None, "duplicate_ids": "keep"}).frame) == 5


def test_clustering_on_the_id_needs_no_new_column(run):
    assert values(run(["sbp", "id"], text=["id"]), "id") == ["a", "b", "e", "f"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"names": ["spb"]}, "no column 'spb'. Did you mean 'sbp'"),
        ({"names": ["sex"]}, "'male' in data row 1, which is not a number"),
        ({"names": ["sbp", "time"]}, "NEW_NAME: {column: time}"),
        ({"include": {"sex": ["femal"]}}, "Did you mean 'female'"),
        ({"include": {"age": {"min": 200}}}, "Nobody is left.*age below 200: 5"),
        ({"outcome": {"event": "status", "event_values": [4]}}, "never holds '4'"),
        ({"outcome": {"time": "sbp", "log_time": True}}, "too large to be a logarithm"),
        ({"data": {"recode": {"spb": {170: None}}}}, "no column 'spb'"),
        ({"data": {"path": "absent.csv"}}, "no file absent.csv"),
        ({"table": "id,years,cvd,sbp,sex\n"}, "no rows"),
        ({"table": "id,years,cvd,sbp,sex\na,1,1,120,\n"}, "Nobody in the cohort has a value of 'sex'"),
    ],
)
def test_bad_input_is_refused_with_its_fix(run, keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)


def test_too_many_people_are_refused(run, monkeypatch):
    monkeypatch.setattr(limits, "PEOPLE", 5)
    with pytest.raises(InputError, match="6 rows"):
        run()


def test_a_missing_code_left_among_numbers_is_noted(run):
    assert "1 people have -999 as their sbp" in notes(run(table=TABLE.replace("170", "-999")))


def test_files_are_joined_on_the_id(run, write):
    write("more.tsv", "ID\tbmi\tsex\nf\t30\tfemale\nz\t1\tmale\na\t20\tmale\nb\t\tfemale\n")
    cohort = run(["bmi", "sex"], data={"path": ["t.csv", "more.tsv"]})
    assert values(cohort, "bmi") == [20, None, 30]
    assert removed(cohort) == {"Not in more.tsv": 3}
    write("more.tsv", "ID\tbmi\tsex\nf\t30\tmale\n")
    with pytest.raises(InputError, match="disagrees"):
        run(["bmi", "sex"], data={"path": ["t.csv", "more.tsv"]})


def test_relatives_are_thinned_among_the_eligible_only(run, write):
    write("kin.dat", "ID1 ID2 Kinship\na b 0.25\nb e 0.25\nc f 0.25\na f 0.01\n")
    assert values(run(data={"relatedness": "kin.dat"}), "id") == ["a", "e", "f"]


def test_entry_cuts_and_negative_controls(run):
    control = {"time": "joined", "event": "status", "event_values": [3]}
    cohort = run(outcome={"entry": "joined"}, follow_up_cuts=[4], negative_controls={"injury": control})
    assert values(cohort, BEFORE_ENTRY) == [True, False, True, True]
    assert alternative(cohort, "restart_at_entry") == {"a": (4, 1), "b": (8, 0), "f": (7, 0)}
    assert alternative(cohort, "follow_up_cut") == {"a": (4, 0), "b": (4, 0), "e": (3, 1), "f": (4, 0)}
    assert alternative(cohort, "negative_control") == {"a": (1, 0), "e": (4, 0), "f": (2, 1)}


def test_what_does_not_apply_says_why(run):
    cohort = run(follow_up_cuts=[])
    names = ["restart_at_entry", "death_as_event", "negative_control", "follow_up_cut"]
    assert [other.analysis for other in cohort.alternatives] == names
    assert all(other.time is None and other.note for other in cohort.alternatives)


def test_framingham_loses_245_to_times_of_zero_or_less(reference_data):
    config = {"data": str(reference_data / "framingham_sbp.csv"), "outcome": {"time": "days", "event": "cvd"}}
    cohort = extract(config, ["sbp_exam2", "bmi"])
    assert removed(cohort) == {"Time of zero or less": 245}
    assert cohort.frame["bmi"].count() == 3674


def test_log_time_is_refused_until_declared(reference_data):
    path, outcome = reference_data / "paper_design_500.csv", {"time": "time", "event": "status"}
    with pytest.raises(InputError, match="looks like log time"):
        extract({"data": str(path), "outcome": outcome}, ["X"])
    cohort = extract({"data": str(path), "outcome": outcome | {"log_time": True}}, ["X"])
    np.testing.assert_allclose(np.log(cohort.frame["time"]), pd.read_csv(path)["time"], atol=1e-12)
