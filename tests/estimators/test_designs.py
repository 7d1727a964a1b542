"""Delayed entry, sampling weights and several exposures, for every method."""

import numpy as np
import pytest
from linearmodels.iv import IV2SLS, IVGMMCUE
from scipy import stats

import ctsls
from ctsls.analysis.curves import follow_up_curves
from ctsls.catalogue.methods import METHODS
from ctsls.config.study import LEAD, NAIVE
from ctsls.estimators.gehan import Gehan
from ctsls.simulation.cohorts import DESIGNS, draw_cohort
from ctsls.simulation.study import run_replicate
from tests import public_data, trials

FREQUENTIST = [name for name, method in METHODS.items() if not method.bayesian]
TWO = {"co_exposures": ["x2"], "instruments": ["z1", "z2"]}


def cohort(name, people, seed=1):
    return draw_cohort(DESIGNS[name], people, -0.3, "weibull", np.random.default_rng(seed))


def horizon(method):
    return {"method": method, "tau": 6.0 if METHODS[method].scale.horizon else None}


def test_the_truncated_rank_score_equals_its_double_sum():
    frame = cohort("from_diagnosis", 700).assign(w=np.random.default_rng(2).uniform(1, 3, 700))
    frame.loc[:50, "entry"] = 0
    sample = trials.sample_of(frame, entry="entry", sampling_weights="w")
    outcome, weights, v, beta = sample.outcome, sample.design.weights, sample.design.columns[[0, 2]], [-0.3, -0.1]
    with np.errstate(divide="ignore"):
        exits, entries = np.log(outcome.time) - beta @ v, np.log(outcome.entry) - beta @ v
    compared = outcome.event[:, None] * (entries < exits[:, None]) * (exits[:, None] <= exits)
    by_pair = compared * np.outer(weights, weights) * (v[:, None, :] - v[:, :, None])
    model = Gehan(outcome, weights)
    np.testing.assert_allclose(-model._evaluate(v, np.eye(2), 0, np.array(beta)).gradient, by_pair.sum(axis=(1, 2)))
    by_person = by_pair.sum(axis=1) + by_pair.sum(axis=2)
    by_person -= np.outer(by_person.mean(axis=1), weights)
    binned = model.pairs(v, np.array(beta)).contributions(np.eye(2))
    assert np.linalg.norm(binned - by_person) < 0.08 * np.linalg.norm(by_person)


def test_with_nobody_late_rank_is_unchanged_and_other_methods_restart_the_clock():
    frame = cohort("from_diagnosis", 3_000)
    assert trials.fit(frame.assign(entry=0), method="rank", entry="entry").params.equals(
        trials.fit(frame, method="rank").params
    )
    with pytest.warns(ctsls.AnalysisWarning, match="restarted at entry"):
        late = ctsls.fit(frame, **trials.MODEL, method="rmst", entry="entry")
    np.testing.assert_allclose(
        late.params, trials.fit(frame.assign(time=frame.time - frame.entry), method="rmst").params
    )
    assert "on a clock restarted at entry" in late.summary()


def test_one_early_event_among_the_first_entrants_does_not_sink_the_curve():
    frame = cohort("by_age", 2_000)
    frame.loc[0, ["entry", "time", "event"]] = [30, 31, True]
    curve = follow_up_curves(trials.sample_of(frame, entry="entry"))["from_origin"]
    assert curve["time"][0] > 40
    assert curve["event_free"][10] > 0.95


@pytest.mark.parametrize(
    ("name", "effect", "naive_covers"),
    [
        ("from_diagnosis", -0.3, 0.2),
        ("by_age", -0.05, 0.5),
        ("harmful_death", 0.0, 0.85),
        ("case_cohort", -0.3, 0.3),
        ("two_exposures", 0.0, 0.1),
        ("combined", -0.3, 0.75),
    ],
)
def test_the_lead_covers_where_a_naive_rank_fit_does_not(name, effect, naive_covers):
    cell = {"n": 20_000, "effect": effect, "cohort": name, "errors": "weibull"}
    covers = {LEAD: [], NAIVE: []}
    for row in (row for replicate in range(30) for row in run_replicate(cell, replicate, covers, False, 1)):
        covers[row["method"]].append("failure" not in row and row["ci_low"] <= row["truth"] <= row["ci_high"])
    assert sum(covers[LEAD]) >= stats.binom.ppf(0.005, 30, 0.95)
    assert np.mean(covers[NAIVE]) <= naive_covers


@pytest.mark.parametrize("method", FREQUENTIST)
@pytest.mark.parametrize("late", [False, True])
def test_whole_number_weights_give_the_estimate_of_repeated_rows_and_their_scale_is_nothing(method, late):
    frame = cohort("combined", 4_000).dropna().reset_index()
    frame["w"] = 1 + frame.index % 3
    keys = TWO | horizon(method) | {"competing": "died", "entry": "entry" if late else None}
    weighted, scaled = (trials.fit(frame.assign(w=by * frame.w), sampling_weights="w", **keys) for by in (1, 0.037))
    repeated = trials.fit(frame.loc[frame.index.repeat(frame.w)], **keys)
    # Repeated rows tie with each other, which Efron's rule treats a little differently.
    within = {"cox": 0.02, "rank": 0.01}.get(method, 1e-6) * weighted.bse["x"]
    assert weighted.params["x"] == pytest.approx(repeated.params["x"], abs=within)
    assert (scaled.params["x"], scaled.bse["x"]) == pytest.approx((weighted.params["x"], weighted.bse["x"]), rel=1e-3)


def uncensored_pair():
    frame, rng = ctsls.simulate(2_000, censored=0), np.random.default_rng(3)
    z3, w = rng.standard_normal(2_000), rng.uniform(0.2, 4, 2_000)
    return frame.assign(z3=z3, w=w, x2=0.4 * (frame.z1 - frame.z2 + z3) + rng.standard_normal(2_000), one=1.0)


def test_with_no_censoring_two_weighted_exposures_are_linearmodels_2sls():
    frame, order = uncensored_pair(), ["one", "x", "x2", "d1", "d2"]
    model = IV2SLS(
        np.log(frame.time), frame[["one", "d1", "d2"]], frame[["x", "x2"]], frame[["z1", "z2"]], weights=frame.w
    )
    ours, peer = trials.fit(frame, sampling_weights="w", **TWO), model.fit(cov_type="robust")
    np.testing.assert_allclose(ours.params, peer.params[order])
    np.testing.assert_allclose(ours.cov_params(), peer.cov.loc[order, order])


def test_the_profiled_set_ends_where_continuously_updated_gmm_rejects():
    frame, instruments = uncensored_pair(), ["z1", "z2", "z3"]
    result = trials.fit(frame, co_exposures=["x2"], instruments=instruments)

    def j_statistic(outcome, exposures):
        return IVGMMCUE(outcome, frame[["one", "d1", "d2"]], frame[exposures], frame[instruments]).fit().j_stat.stat

    (ends,) = result.anderson_rubin().intervals
    for end in ends:
        assert j_statistic(np.log(frame.time) - end * frame.x, ["x2"]) == pytest.approx(
            stats.chi2.ppf(0.95, 2), rel=0.03
        )
    assert result.overidentification().statistic == pytest.approx(
        j_statistic(np.log(frame.time), ["x", "x2"]), rel=0.03
    )


@pytest.mark.parametrize(("exposure", "other", "value"), [("educ", "exper", 6.69), ("exper", "educ", 81.81)])
def test_the_conditional_f_on_the_mroz_data(exposure, other, value):
    model = {"exposure": exposure, "co_exposures": other, "instruments": ["age", "kidslt6", "kidsge6"]}
    frame = public_data.mroz().assign(event=1)
    result = trials.fit(frame, time="lwage", log_time=True, covariates=None, **model)
    assert round(result.first_stage.conditional_f, 2) == value


FRAME = cohort("from_diagnosis", 1_500).assign(w=2.0)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"entry": FRAME.entry - 1}, {"entry": "entry"}, "'entry', the entry, has .* negative"),
        ({"entry": "soon"}, {"entry": "entry"}, "'entry' must hold numbers"),
        ({"age": 40 + FRAME.entry, "time": FRAME.time - FRAME.entry}, {"entry": "age"}, "different clocks"),
        ({"age": 40 + FRAME.entry, "time": 365 * FRAME.time}, {"entry": "age"}, "different clocks"),
        ({"entry": FRAME.entry.mask(FRAME.event, FRAME.time)}, {"entry": "entry"}, "Fewer than 5 events follow"),
        ({}, {"entry": "entry", "log_time": True}, "cannot go with `log_time`"),
        ({"w": FRAME.d1}, {"sampling_weights": "w"}, "'w', the sampling weights, has negative"),
        ({"w": FRAME.w.mask(FRAME.index == 2, np.inf)}, {"sampling_weights": "w"}, "'w' has infinite"),
        ({"w": "heavy"}, {"sampling_weights": "w"}, "'w' must hold numbers"),
        ({}, {"sampling_weights": "w", "method": "pbiv"}, "no `sampling_weights`"),
        ({}, {"co_exposures": ["x2"], "instruments": ["z1"]}, "at least as many instruments"),
        ({"x2": FRAME.x + FRAME.d1}, TWO, "'x2' is fully explained by the covariates and the other exposures"),
        ({"died": 1}, {"competing": "died"}, "both 'event' and 'died' are 1"),
        ({"died": 2}, {"competing": "died"}, "1 for a competing event"),
        ({}, {"control_function": True}, "`control_function` is for the methods 'cox' and 'additive'"),
    ],
)
def test_refusals_name_the_cause(columns, options, message):
    with pytest.raises(ctsls.InputError, match=message):
        trials.fit(FRAME.assign(**columns), **options)


def test_instruments_that_move_two_exposures_alike_are_refused():
    regressors = FRAME[["z1", "z2", "d1", "d2"]].assign(one=1).to_numpy(float)
    unmoved = FRAME.x2 - regressors @ np.linalg.lstsq(regressors, FRAME.x2)[0]
    with pytest.raises(ctsls.InputError, match="cannot tell the exposures"):
        trials.fit(FRAME.assign(x2=2 * FRAME.x + unmoved), **TWO)


def test_rows_with_no_weight_or_no_time_at_risk_are_counted():
    frame = FRAME.assign(w=FRAME.w.mask(FRAME.index < 4, 0), entry=FRAME.entry.mask(FRAME.index >= 1_493, FRAME.time))
    result = trials.fit(frame, method="cox", entry="entry", sampling_weights="w")
    assert result.nobs == 1_489
    assert "Dropped 4 rows: sampling weight of zero" in result.summary()
    assert "Dropped 7 rows: follow-up ended on or before entry" in result.summary()
