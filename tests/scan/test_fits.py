"""A row of a scan is the single analysis of its outcome."""

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter

from ctsls.scan import fits, quick_cox
from tests.scan.records import SCAN, Scanned, write_records

LATE = {"outcome": {"origin": "start", "entry": "seen", "censor": ["stop"], "death": "died"}}
BY_AGE = {"outcome": {"origin": "birth", "entry": "seen", "censor": ["stop"]}}
OPTIONS = {
    "plain": {},
    "entry and weights": LATE | {"sampling_weights": "w"},
    "entry ignored": LATE | {"delayed_entry": "ignore"},
    "age, strata and clusters": BY_AGE | {"hazard_strata": ["site", "sex"], "cluster": "family"},
    "co-exposure": {"co_exposures": ["x2"], "instruments": ["z", "z2"], "hazard_strata": ["site"]},
    "two instruments, per SD": {
        "instruments": ["z", "z2"],
        "transforms": {"x": "per_sd"},
        "interactions": [["age", "sex"]],
        "categorical": {"sex": "F"},
        "sampling_weights": "w",
    },
}


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
def test_cox_rows_equal_single_analyses(here, monkeypatch, options):
    write_records(here)
    # So that this small sample is thinned as a large one is, and no fit is left to the core's search.
    monkeypatch.setattr(quick_cox, "_FEWEST_OTHERS", 500)
    monkeypatch.delattr(fits, "estimate")
    scanned = Scanned(here, **options)
    scanned.require_equal_to_single_analyses(4)
    assert scanned.table.sex.dropna().to_dict() == {"N40": "M"}


def test_every_frequentist_method_equals_its_single_analysis(here):
    write_records(here, 1500)
    methods = ["ctsls", "ctsls_unweighted", "cols", "rank", "rmst", "additive", "risk", "time_lost"]
    keys = {"phenotypes": {"infarction": {"codes": ["I21"]}}, "outcomes": ["infarction"], "covariates": ["age"]}
    scanned = Scanned(here, **LATE, **keys, methods=methods, sampling_weights="w", censoring_strata=["sex"])
    scanned.require_equal_to_single_analyses(len(methods))


def test_counts_and_the_estimate_agree_with_pandas_and_lifelines(here):
    people, events = write_records(here)
    row = Scanned(here, **LATE, covariates=["age"]).table.loc["I21"]
    records = events[events.code.str.upper().str.startswith("I21")]
    people = people.assign(
        onset=people.id.map(records.groupby("id").day.min()), last=people[["stop", "died"]].min(axis=1)
    )
    people = people.assign(entry=people[["start", "seen"]].max(axis=1)).dropna(subset="age").query("last > entry")
    undated, prevalent = people.id.isin(records.id) & people.onset.isna(), people.onset <= people.entry
    kept = people[~undated & ~prevalent]
    assert (row.n, row.prevalent, row.undated) == (len(kept), prevalent.sum(), undated.sum())
    assert min(row.prevalent, row.undated) > 0
    regressors = np.column_stack([np.ones(len(kept)), kept.z, kept.age])
    frame = pd.DataFrame({"age": kept.age, "event": kept.onset <= kept["last"], "entry": kept.entry - kept.start})
    frame["fitted"] = regressors @ np.linalg.lstsq(regressors, kept.x)[0]
    frame["time"] = kept[["onset", "last"]].min(axis=1) - kept.start
    reference = CoxPHFitter().fit(frame, "time", "event", entry_col="entry").params_["fitted"]
    assert (row.events, row.estimate) == (frame.event.sum(), pytest.approx(reference, abs=0.01 * row.se))


def test_a_fit_that_fails_says_why_and_stops_no_other(here):
    people, events = write_records(here, 2000)
    carrier = people.z > 1
    people.assign(z=carrier.astype(int), stop=people.start + 4000).to_csv("people.csv", index=False)
    separated = pd.DataFrame({"id": people.id, "day": 400 + people.id, "code": "A00"})[carrier]
    pd.concat([events, separated]).to_csv("events.csv", index=False)
    table = Scanned(here, covariates=["age"]).table
    assert "runs off to infinity" in table.note["A00"]
    assert "Too few events" in table.note["Q99"]
    assert table.q_value.notna().to_dict() == dict.fromkeys(table.index, True) | {"A00": False, "Q99": False}


@pytest.mark.parametrize("covariates", [[], ["age"]])
def test_a_thinned_fit_gives_no_estimate_where_no_carrier_has_the_event(here, monkeypatch, covariates):
    people, events = write_records(here, 20_000)
    carrier = people.z > 2
    people.assign(z=carrier.astype(int)).to_csv("people.csv", index=False)
    cases = [people[~carrier].sample(size, random_state=size).assign(code=f"A{size}") for size in range(20, 100, 4)]
    pd.concat(cases).assign(day=lambda rows: 400 + rows.id % 900)[events.columns].to_csv("events.csv", index=False)
    monkeypatch.setattr(quick_cox, "_FEWEST_OTHERS", 2000)
    assert Scanned(here, covariates=covariates, min_events=10).table.note.str.contains("runs off to infinity").all()


def test_a_rare_instrument_is_flagged_where_its_carriers_have_few_events(here):
    people, _ = write_records(here)
    people.assign(carrier=(people.z > 2.1).astype(int)).to_csv("people.csv", index=False)
    rare, common = (Scanned(here, instruments=[name]).table.note.str.contains("carry") for name in ("carrier", "z"))
    assert rare["I21"]
    assert not rare["E11"]
    assert not common.any()


def test_a_rare_instrument_makes_no_hits_of_outcomes_that_no_carrier_has(here):
    people, events = write_records(here)
    people.assign(z=(people.z > 2.1).astype(int), x=people.x + 3 * (people.z > 2.1)).to_csv("people.csv", index=False)
    cases = people[people.z < 2.1].sample(110, random_state=1)
    cases.assign(day=cases.start + 900, code="A00")[events.columns].to_csv("events.csv", index=False)
    scanned = Scanned(here, methods=["additive"], covariates=["age"])
    assert scanned.table.p_value["A00"] < 0.001
    assert scanned.table.q_value["A00"] is None
    assert "Too few carriers of the instrument have events to test 1 outcome." in scanned.report()


def test_min_events_counts_the_events_up_to_the_horizon(here):
    write_records(here, 2000)
    table = Scanned(here, methods=["risk", "cox"], tau=20).table.loc["I21"].set_index("method")
    assert "Too few events by the horizon" in table.note["risk"]
    assert table.estimate.notna().to_dict() == {"risk": False, "cox": True}


def test_a_rare_level_of_sex_takes_no_outcome_and_a_masked_group_has_no_sex(here):
    people, events = write_records(here)
    complete = people.dropna(subset="age")
    people.assign(sex=people.sex.mask(people.id == complete.id.iloc[0], "U")).to_csv("people.csv", index=False)
    cases = pd.concat([complete[:21].assign(code="F20"), complete[1:].query("sex == 'M'")[:7].assign(code="C61")])
    cases.assign(day=cases.start + 900)[events.columns].to_csv("events.csv", index=False)
    table = Scanned(here, covariates=["age"], min_count=10).table
    assert table.sex.isna().all()
    assert table.events.to_dict() == {"C61": "<10", "F20": 20}


def test_an_instrument_that_is_weak_in_the_fitted_sex_is_flagged(here):
    people, _ = write_records(here)
    assert "weak" not in Scanned(here).table.note["N40"]
    people.assign(x=people.x - 0.7 * people.z * (people.sex == "M")).to_csv("people.csv", index=False)
    notes = Scanned(here).table.note
    assert notes.index[notes.str.contains("weak in this sex")].tolist() == ["N40"]


def test_a_level_whose_people_are_all_prevalent_drops_out(here):
    people, events = write_records(here)
    before = pd.DataFrame({"id": people.id, "day": -5, "code": "I21"})[people.site == "small"]
    pd.concat([events, before]).to_csv("events.csv", index=False)
    Scanned(here).require_equal_to_single_analyses(4)


def test_one_sex_is_found_outside_the_model_and_past_a_miscoded_case(here):
    people, events = write_records(here)
    woman = people.query("sex == 'F' and age > 0").id.iloc[0]
    pd.concat([events, pd.DataFrame({"id": [woman], "day": 900, "code": "N40"})]).to_csv("events.csv", index=False)
    found, off = (Scanned(here, covariates=["age"], sex=sex) for sex in (None, False))
    found.require_equal_to_single_analyses(4)
    assert found.table.events["N40"] == off.table.events["N40"] - 1
    assert found.table.n["N40"] < 0.55 * off.table.n["N40"]
    assert "In one sex alone (M)" in found.table.note["N40"]


def test_the_rows_do_not_depend_on_the_chunks_or_on_the_other_outcomes(here, monkeypatch):
    write_records(here)
    monkeypatch.setattr(quick_cox, "_FEWEST_OTHERS", 500)
    whole = Scanned(here).rows
    assert Scanned(here, chunks=3).rows == whole == Scanned(here, chunks=7).rows
    (alone,) = Scanned(here, SCAN | {"phenotypes": {"K40": {"codes": "K40"}}}, outcomes=["K40"]).rows
    assert [(x["estimate"], x["se"]) for x in whole if x["outcome"] == "K40"] == [(alone["estimate"], alone["se"])]


def test_q_values_are_benjamini_and_hochbergs_within_each_method(here):
    write_records(here, 2000)
    table = Scanned(here, methods=["cox", "additive"]).table.dropna(subset="p_value")
    for _, rows in table.sort_values("p_value").groupby("method"):
        stepped = rows.p_value * len(rows) / np.arange(1, len(rows) + 1)
        assert rows.q_value.tolist() == pytest.approx(stepped[::-1].cummin()[::-1].tolist(), rel=1e-12, abs=0)
