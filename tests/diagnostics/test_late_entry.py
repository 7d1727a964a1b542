"""Checks and the lead on the age scale, where ages are coarse, lacking or on another clock."""

import numpy as np
import pytest

from ctsls.simulation.cohorts import DESIGNS, draw_cohort
from tests import trials

MODEL = {"entry": "entry", "instruments": ["z1"]}


def by_age(people=4_000, effect=-0.05):
    return draw_cohort(DESIGNS["by_age"], people, effect, "weibull", np.random.default_rng(1))


def checks_of(found):
    return found.checks.set_index("check")


def test_rank_does_not_lead_when_whole_years_hold_it_at_zero():
    frame = by_age(8_000, -0.002)
    found = trials.analyse(
        frame.assign(time=np.ceil(frame.time), entry=np.floor(frame.entry)), covariates=None, **MODEL
    )
    assert found.estimates.set_index("method").estimate["rank"] == pytest.approx(0, abs=1e-6)
    assert found.lead == "rmst"
    assert "sticks at zero" in " ".join(found.summary().split())


def test_one_early_event_leaves_the_test_of_proportional_hazards_as_it_was():
    frame = by_age()
    before = trials.run_check("proportional_hazards", frame, **MODEL).value
    frame.loc[0, ["entry", "time", "event"]] = [30, 31, True]
    assert trials.run_check("proportional_hazards", frame, **MODEL).value == pytest.approx(before, abs=0.05)


def test_selection_sees_people_who_leave_for_want_of_an_entry():
    frame = by_age()
    frame["entry"] = frame.entry.where(frame.event | (frame.index % 5 == 0))
    assert checks_of(trials.analyse(frame, **MODEL)).status["selection"] == "fail"


def test_an_empty_entry_is_not_taken_for_no_delay():
    assert trials.frame_of(by_age().assign(entry=np.nan), **MODEL).terms.entry == "uncorrectable"


def test_ages_beside_days_are_doubted_whatever_the_column_is_called():
    frame = by_age()
    found = trials.analyse(frame.assign(time=365 * (frame.time - frame.entry)), **MODEL)
    assert checks_of(found).status["delayed_entry"] == "warn"
    assert "could be an age in years" in " ".join(found.summary().split("\n\n")[0].split())


def test_a_co_exposure_that_moves_the_competing_event_is_named():
    frame = draw_cohort(DESIGNS["combined"], 40_000, 0, "weibull", np.random.default_rng(1), ideal=True)
    check = trials.run_check("competing_event", frame, exposure="x2", co_exposures=["x"], competing="died")
    assert "also moved by x," in check.caveat


def test_a_bayesian_primary_shows_its_own_numbers():
    found = trials.analyse(by_age(1_500), primary="pbiv", instruments=["z1"])
    ratio = found.estimates.set_index("method").time_ratio["pbiv"]
    shown = next(line for line in found.summary().splitlines() if line.startswith("Time ratio:"))
    assert float(shown.split()[2]) == pytest.approx(ratio, abs=0.001)
