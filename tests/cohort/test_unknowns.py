"""Placeholder dates, statuses that mean "not known", mixed units, and messages that name a column's role."""

import pandas as pd
import pytest
import yaml

from ctsls.config.load import load_config
from ctsls.errors import InputError
from tests.cohort.helpers import extract, notes, removed, values


@pytest.fixture
def dated(write):
    def run(cells, start="2000-01-01", end="2000-12-31", **data):
        write("t.csv", "id,start,x,dx\n" + "".join(f"p{row},{start},1,{cell}\n" for row, cell in enumerate(cells)))
        outcome = {"origin": "start", "event": "dx", "end": end}
        return extract({"data": {"path": "t.csv", "id": "id", **data}, "outcome": outcome}, ["x"])

    return run


@pytest.mark.parametrize("cell", ["1900-01-01", "2037-07-07", "2050-12-31", "9999-12-31", "01/01/1900"])
def test_a_placeholder_is_refused_and_once_listed_is_an_undated_event(dated, cell):
    cells = [cell, "2000-01-31", ""]
    with pytest.raises(InputError, match=r"\(the event\) holds .* placeholder"):
        dated(cells, date_format="%d/%m/%Y")
    for keys in ({"missing": [cell]}, {"recode": {"dx": {cell: None}}}):
        cohort = dated(cells, **keys)
        assert (values(cohort, "id"), removed(cohort)) == (["p1", "p2"], {"No date for dx": 1})
    assert values(dated(cells, recode={"dx": {cell: ""}}), "event") == [0, 1, 0]


@pytest.mark.parametrize("cell", ["1900-01-01 00:00:00.000", "1900-01-01T00:00:00Z", "unknown"])
def test_other_spellings_of_an_unknown_date(dated, cell):
    assert values(dated([cell, "2000-01-31", "-"], missing=["1900-01-01", "unknown", "-"]), "id") == ["p1", "p2"]


def test_a_column_with_no_empty_cell_says_no_event_by_a_filler(dated):
    cohort = dated(["9999-12-31", "1900-01-01", "2000-01-31"], missing=["9999-12-31", "1900-01-01"])
    assert (values(cohort, "id"), values(cohort, "event")) == (["p0", "p2"], [0, 1])
    assert "1 people have 9999-12-31 in dx" in notes(cohort)
    assert removed(dated(["1900-01-01"] + ["2000-01-31"] * 9, missing=["1900-01-01"])) == {"No date for dx": 1}


def test_a_suspect_date_among_its_neighbours_is_real(dated):
    assert values(dated(["1902-02-02", "1903-01-01"], "1902-02-01", "1905-01-01"), "time") == [1, 334]


def test_a_distant_day_of_censoring_is_no_placeholder(write):
    write("t.csv", "start,x,dx,left\n2000-01-01,1,,2050-12-31\n2000-01-01,1,,2000-01-31\n")
    outcome = {"origin": "start", "event": "dx", "censor": "left", "end": "2000-12-31"}
    assert values(extract({"data": "t.csv", "outcome": outcome}, ["x"]), "time") == [365, 30]


@pytest.mark.parametrize("cell", ["2037-07-07", "2050-12-31"])
def test_a_late_date_that_fills_the_column_means_no_event(dated, cell):
    cohort = dated([cell, cell, "2000-01-31", ""])
    assert values(cohort, "event") == [0, 0, 1, 0]
    assert f"2 people have {cell} in dx" in notes(cohort)


@pytest.mark.parametrize("cell", ["9999-12-31", "1900-01-01"])
def test_a_few_empty_cells_do_not_make_a_listed_filler_an_event(dated, cell):
    assert values(dated([cell] * 20 + ["2000-01-31", ""], missing=[cell]), "event") == [0] * 20 + [1, 0]


def test_an_early_suspect_is_a_prevalent_event_but_no_origin(dated):
    assert values(dated(["1902-02-02", "2000-01-31", ""]), "id") == ["p1", "p2"]
    with pytest.raises(InputError, match=r"'start'.*placeholder"):
        dated(["2000-01-31", ""], start="1902-02-02")


def test_a_suspect_date_stops_the_run_only_on_a_record_that_is_used(write):
    write("t.csv", "id,start,x\na,2000-01-01,1\nb,2000-01-01,2\n")
    write("e.csv", "id,day,code\na,2000-01-31,I21\nb,2037-07-07,J45\n")
    config = """
        data: {path: t.csv, id: id, events: {path: e.csv, when: day, code: code}}
        phenotypes: {dx: {codes: [I21]}}
        outcome: {origin: start, event: dx, end: 2000-12-31}"""
    assert values(extract(config, ["x"]), "event") == [1, 0]
    with pytest.raises(InputError, match=r"2037-07-07.*placeholder"):
        extract(config.replace("I21", "J45"), ["x"])


def test_a_far_day_number_is_noted(dated):
    assert "1 people have 9999 in dx" in notes(dated(["9999", "30", ""], 0, 365))
    assert removed(dated(["9999", "30", ""], 0, 365, recode={"dx": {9999: None}})) == {"No date for dx": 1}


@pytest.mark.parametrize("code", ["-9", "-1", "9", "99", "Unknown", "?"])
def test_a_status_that_looks_missing_is_noted_and_the_advice_works(write, code):
    write("t.csv", f"years,cvd,x\n1,2,1\n2,1,1\n3,{code},1\n4,{code},1\n")
    outcome = {"time": "years", "event": "cvd", "event_values": [2]}
    text = notes(extract({"data": "t.csv", "outcome": outcome}, ["x"]))
    assert f"2 people have the status {code}, which looks like a code for missing" in text
    recode = yaml.safe_load(text.split("`")[1])["data.recode"]
    assert values(extract({"data": {"path": "t.csv", "recode": recode}, "outcome": outcome}, ["x"]), "time") == [1, 2]


def test_a_dated_flag_notes_unknown_statuses_and_lost_dates(write):
    write("t.csv", "start,x,status,day\n" + "0,1,1,50\n" * 9 + "0,1,1,\n0,1,-9,60\n0,1,0,70\n")
    phenotypes = {"cvd": {"dates": ["day"], "where": {"status": [1]}}}
    outcome = {"origin": "start", "event": "cvd", "end": 200}
    text = notes(extract({"data": "t.csv", "phenotypes": phenotypes, "outcome": outcome}, ["x"]))
    assert "1 people have -9 as their status" in text
    assert "1 people meet the `where` of cvd but have no date" in text


@pytest.fixture
def labs(write):
    def run(units, cells=("%", "mmol/mol", " % "), heading="unit", valid=(3, 60), **table):
        write("p.csv", "id,years,cvd\na,1,1\nb,1,1\nc,1,0\n")
        readings = {"id": list("abca"), "test": ["hba1c"] * 3 + ["ldl"], "value": [6, 50, 7, 3]}
        pd.DataFrame(readings | {"day": 1, heading: [*cells, "mmol/L"]}).to_csv("m.csv", index=False)
        table |= {"path": "m.csv", "when": "day", "name": "test", "value": "value"}
        config = {"data": {"path": "p.csv", "id": "id", "measurements": table}}
        variables = {"x": {"measurement": "hba1c", "summary": "first", "units": units, "valid": valid}}
        return extract(config | {"outcome": {"time": "years", "event": "cvd"}, "variables": variables}, ["x"])

    return run


def test_mixed_units_stop_the_run_whether_or_not_the_column_is_named(labs):
    for keys in ({}, {"heading": "scale", "unit": "scale"}):
        with pytest.raises(InputError, match=r"several units: %, mmol/mol.*`variables.x.units`"):
            labs(None, **keys)
    assert values(labs(None, unit=False), "x") == [6, 50, 7]


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        ({"%": 1, "MMOL/MOL": {"factor": 0.1, "offset": 2}}, [6, 7, 7]),
        ({"%": 10, "mmol/mol": 1}, [60, 50, None]),
        ({"%": 1, "mmol/mol": None}, [6, None, 7]),
        ("%", [6, None, 7]),
    ],
)
def test_units_are_converted_or_picked_before_the_valid_range_applies(labs, units, expected):
    assert values(labs(units), "x") == expected


def test_a_column_found_unasked_stops_only_readings_that_differ(labs):
    spellings = ["percent", "%", "%"]
    cohort = labs(None, spellings, valid=[3, 20])
    assert values(cohort, "x") == values(labs(None, valid=[3, 20]), "x") == [6, None, 7]
    assert "labels the readings of x as %, percent" in notes(cohort)
    with pytest.raises(InputError, match="several units"):
        labs(None, spellings, valid=[3, 20], unit="unit")


def test_spellings_of_one_unit_and_empty_units(labs):
    cohort = labs(None, ["mm[Hg]", "mmHg", None])
    assert values(cohort, "x") == [6, 50, 7]
    assert "1 people have a reading of x with no unit" in notes(cohort)


@pytest.mark.parametrize(
    ("units", "keys", "message"),
    [
        ({"%": 1}, {}, "in mmol/mol, which `variables.x.units` does not list"),
        (["percent"], {}, "picks none"),
        (["%"], {"heading": "scale"}, "`data.measurements.unit`"),
    ],
)
def test_units_that_are_not_settled_are_refused(labs, units, keys, message):
    with pytest.raises(InputError, match=message):
        labs(units, **keys)


@pytest.mark.parametrize(
    ("names", "time", "message"),
    [
        (["smoke"], "years", r"'smoke' of t.csv \(the exposure\).*The exposure must be numeric or yes/no"),
        (["x", "crp"], "years", r"'crp' of t.csv \(a covariate\) holds '<5'"),
        (["x"], "smoke", r"\(the follow-up time\)"),
        (["bmi"], "years", "no column 'bmi'.*named as the exposure"),
    ],
)
def test_a_message_names_the_role_of_the_column(write, names, time, message):
    write("t.csv", "years,cvd,x,smoke,crp\n1,1,1,never,7\n2,0,2,past,<5\n")
    with pytest.raises(InputError, match=message):
        extract({"data": "t.csv", "outcome": {"time": time, "event": "cvd"}}, names, roles={"crp": "a covariate"})


def test_covariates_for_each_stage_are_refused_with_the_reason():
    keys = {"data": "t.csv", "outcome": {"time": "t", "event": "e"}, "exposure": "x", "instruments": "z"}
    with pytest.raises(InputError, match=r"covariates: give one list of names, which serves both stages"):
        load_config({"analyses": {"a": keys | {"covariates": {"first_stage": ["age"], "second_stage": []}}}})
