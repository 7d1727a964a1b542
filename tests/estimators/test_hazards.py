"""Cox, additive hazards, risk and time lost, against literal sums, their numerical derivatives and peers."""

import numpy as np
import pandas as pd
import pytest
from lifelines import AalenJohansenFitter, CoxPHFitter
from scipy import optimize

import ctsls
from ctsls.catalogue.methods import Options
from ctsls.estimators.fitting import estimate
from ctsls.simulation.cohorts import DESIGNS, draw_cohort
from ctsls.survival.curves import incidence_at
from tests import trials
from tests.estimators import literal

PEOPLE, TAU = 45, 6.0


def small_cohort(people=PEOPLE):
    """With ties among events, deaths, censorings and entries, and every option's column."""
    frame, rng = ctsls.simulate(people, seed=5, censored=0.4, effect=0.3), np.random.default_rng(5)
    entry = rng.integers(0, 4, people).astype(float)
    return frame.assign(
        time=entry + np.ceil(4 * np.sqrt(frame.time)),
        entry=entry,
        died=(1 - frame.event) * (rng.random(people) < 0.4),
        site=np.arange(people) % 2,
        w=rng.uniform(0.5, 3, people),
        x2=frame.z1 - frame.z2 + rng.standard_normal(people),
    )


FRAME = small_cohort()


def regressors(weight, form, keys):
    exposures, controls = FRAME[["x", *keys.get("co_exposures", [])]].to_numpy(), FRAME[["d1", "d2"]].to_numpy()
    first = np.column_stack([np.ones(PEOPLE), controls, FRAME[["z1", "z2", *keys.get("hazard_strata", [])]]])
    fitted = np.column_stack([first @ literal.least_squares(first, x, weight) for x in exposures.T])
    columns = {"two_stage": [fitted, controls], "observational": [exposures, controls]}
    return np.column_stack(columns.get(form, [exposures, controls, exposures - fitted]))


def risk_sets(keys, times):
    time, entry = FRAME.time.to_numpy(), FRAME.entry.to_numpy() * ("entry" in keys)
    stratum = FRAME.site.to_numpy() * ("hazard_strata" in keys)
    for level in np.unique(stratum):
        for moment in times:
            at_risk = (stratum == level) & (entry < moment) & (moment <= time)
            yield at_risk, at_risk & (time == moment) & (FRAME.event.to_numpy() == 1)


def literal_cox(weight, v, keys):
    sets = [pair for pair in risk_sets(keys, np.unique(FRAME.time)) if pair[1].any()]

    def score(beta):
        total, risk = 0, weight * np.exp(v @ beta)
        for at_risk, fails in sets:
            for step in range(fails.sum()):
                left = risk * (at_risk - fails * step / fails.sum())
                total = total + (weight * fails) @ v / fails.sum() - weight[fails].mean() * left @ v / left.sum()
        return total

    return optimize.fsolve(score, np.zeros(v.shape[1]), xtol=1e-11)


def literal_additive(weight, v, keys):
    """All times are whole numbers, so each risk set lasts one unit."""
    slope, score = 0, 0
    for at_risk, fails in risk_sets(keys, np.arange(1, FRAME.time.max() + 1)):
        if at_risk.any():
            centred = v - np.average(v, axis=0, weights=weight * at_risk)
            slope, score = slope + centred.T * weight * at_risk @ centred, score + (weight * fails) @ centred
    return np.linalg.solve(slope, score)


def literal_risk(weight, v, keys, lost=False):
    time, event = (FRAME.time - FRAME.entry * ("entry" in keys)).to_numpy(), FRAME.event.to_numpy() == 1
    complete = event | (FRAME.died.to_numpy() == 1)
    uncensored = np.array([literal.censoring_survival(time, complete, t - 0.5, weight) for t in time])
    outcome = (event & (time <= TAU)) * (TAU - time if lost else 1) / uncensored
    return literal.least_squares(np.column_stack([np.ones(PEOPLE), v]), outcome, weight)


LITERAL = {
    "cox": literal_cox,
    "additive": literal_additive,
    "risk": literal_risk,
    "time_lost": lambda *arguments: literal_risk(*arguments, lost=True),
}
EVERYTHING = {"entry": "entry", "sampling_weights": "w", "co_exposures": ["x2"]}
STRATA = EVERYTHING | {"hazard_strata": ["site"]}


@pytest.mark.parametrize(
    ("method", "form", "keys"),
    [
        *((method, "two_stage", keys) for method in ("cox", "additive") for keys in ({}, STRATA)),
        *((method, "control_function", STRATA) for method in ("cox", "additive")),
        ("cox", "observational", EVERYTHING),
        *((method, "two_stage", keys) for method in ("risk", "time_lost") for keys in ({}, EVERYTHING)),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else value,
)
def test_estimates_equal_the_literal_ones_and_influence_rows_their_derivative_in_each_weight(method, form, keys):
    weight = FRAME.w.to_numpy() if "sampling_weights" in keys else np.ones(PEOPLE)

    def at(nudge):
        nudged = weight * np.exp(nudge)
        return LITERAL[method](nudged, regressors(nudged, form, keys), keys)

    fit = estimate(trials.sample_of(FRAME, competing="died", **keys), method, Options(tau=TAU), form)
    np.testing.assert_allclose(fit.params, at(np.zeros(PEOPLE)), atol=1e-7)
    some = np.arange(0, PEOPLE, 2)
    derivative = [(at(nudge) - at(-nudge)) / 2e-4 for nudge in 1e-4 * np.eye(PEOPLE)[fit.sample.rows[some]]]
    np.testing.assert_allclose(fit.influence()[some], derivative, atol=2e-5)


def test_cox_equals_lifelines_with_entry_and_strata():
    frame = small_cohort(600)
    peer = CoxPHFitter().fit(frame, "time", "event", entry_col="entry", strata=["site"], formula="x + d1 + d2")
    ours = trials.fit(frame, method="cox", observational=True, entry="entry", hazard_strata="site")
    np.testing.assert_allclose(ours.params, peer.params_[ours.params.index], rtol=1e-4)


def test_cumulative_incidence_equals_lifelines():
    frame = small_cohort(400).assign(time=np.random.default_rng(1).exponential(5, 400))
    sample = trials.sample_of(frame, competing="died")
    peer = AalenJohansenFitter(calculate_variance=False).fit(frame.time, frame.event + 2 * frame.died, 1)
    curve = peer.cumulative_density_.iloc[:, 0]
    np.testing.assert_allclose(incidence_at(curve.index.to_numpy(), sample.outcome, np.ones(400)), curve, atol=1e-12)


@pytest.mark.parametrize("method", ["cox", "additive"])
def test_ages_built_by_adding_decimals_give_the_result_of_exact_times(method):
    frame = small_cohort(300)
    # In tenths, 0.1 + 0.2 is not 0.3: such people enter just before or after the event that they tie with.
    ages = frame.assign(entry=0.1 * frame.entry + 0.2, time=0.1 * frame.entry + 0.1 * (frame.time - frame.entry) + 0.2)
    assert ages.time.nunique() > frame.time.nunique()
    exact = trials.fit(frame.assign(time=frame.time + 2, entry=frame.entry + 2), method=method, entry="entry")
    scale = 10 if method == "additive" else 1
    np.testing.assert_allclose(trials.fit(ages, method=method, entry="entry").params, scale * exact.params, rtol=1e-6)


def test_a_coefficient_that_runs_off_is_named_and_leaves_the_effect_alone():
    frame = ctsls.simulate(2_000, censored=0.6)
    frame["rare"] = (frame.event == 0) & (frame.index % 40 == 0)
    with pytest.warns(ctsls.AnalysisWarning, match="Cox fit has no finite coefficient for rare"):
        result = ctsls.fit(frame, **trials.MODEL | {"covariates": ["d1", "rare"]}, method="cox", observational=True)
    without = trials.fit(frame[~frame.rare], covariates=["d1"], method="cox", observational=True)
    assert np.isnan(result.params["rare"])
    assert (result.params["x"], result.bse["x"]) == pytest.approx((without.params["x"], without.bse["x"]), rel=1e-4)
    with pytest.raises(ctsls.InputError, match="coefficient of 'rare' runs off to infinity"):
        trials.fit(frame, exposure="rare", method="cox", observational=True)


def test_cox_is_refused_when_each_event_is_alone_at_risk():
    frame = ctsls.simulate(60).assign(entry=np.arange(60), time=np.arange(60) + 0.5)
    with pytest.raises(ctsls.InputError, match="Cox estimate does not exist"):
        trials.fit(frame, entry="entry", method="cox")


def test_a_hazard_stratum_with_no_events_is_counted():
    frame = ctsls.simulate(900, censored=0.6)
    frame["site"] = pd.Series(frame.index % 3).mask((frame.event == 0) & (frame.index < 100), 9)
    with pytest.warns(ctsls.AnalysisWarning, match="1 of the hazard strata had no events"):
        assert list(ctsls.fit(frame, **trials.MODEL, method="cox", hazard_strata=["site"]).params.index) == [
            "x",
            "d1",
            "d2",
        ]


def test_a_reference_level_of_one_person_with_an_early_event_does_not_derail_cox():
    frame = draw_cohort(DESIGNS["by_age"], 20_000, -0.05, "weibull", np.random.default_rng(2))
    first = (frame.time - frame.entry)[frame.event].sort_values().index[20]
    frame["group"] = pd.Series(np.resize(list("bcd"), len(frame))).mask(frame.index == first, "a")
    model = {"method": "cox", "entry": "entry", "instruments": ["z1"], "covariates": ["d1", "group"]}
    result, without = trials.fit(frame, **model), trials.fit(frame.drop(first), **model)
    assert result.converged
    assert result.params["x"] == pytest.approx(without.params["x"], abs=0.1 * without.bse["x"])
