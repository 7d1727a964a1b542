import numpy as np
import pytest
from scipy import optimize, sparse

import ctsls
from ctsls.estimators.descent import Point, minimise
from ctsls.estimators.gehan import Gehan
from ctsls.survival.outcome import CENSORED, EVENT, Outcome
from tests import trials
from tests.estimators import literal


def pair_differences(time, event, regressors):
    """Ỹⱼ − Ỹᵢ and vⱼ − vᵢ for every event i and every j."""
    i, j = np.nonzero(np.outer(event, np.ones(len(event))))
    return time[j] - time[i], regressors[j] - regressors[i]


@pytest.mark.parametrize("seed", range(8))
def test_the_solver_reaches_the_linear_programmes_minimum_on_tied_data(seed):
    frame = ctsls.simulate(50, seed=seed, censored=0.4)
    frame["time"] = np.ceil(4 * np.sqrt(frame.time))
    if seed % 2:
        frame[["z1", "z2", "d1", "d2"]] = frame[["z1", "z2", "d1", "d2"]].round()
    gap, slope = pair_differences(
        np.log(frame.time.to_numpy()), frame.event, literal.stages(frame, np.ones(50))[1][:, 1:]
    )
    exact = optimize.linprog(
        np.concatenate([np.zeros(3), np.ones(len(gap))]),
        A_ub=sparse.hstack([-slope, -sparse.eye(len(gap))]),
        b_ub=-gap,
        bounds=[(None, None)] * 3 + [(0, None)] * len(gap),
    )
    result = trials.fit(frame, method="rank")
    assert result.converged
    assert np.maximum(gap - slope @ result.params.to_numpy(), 0).sum() == pytest.approx(exact.fun, rel=1e-9)
    np.testing.assert_allclose(result.params, exact.x[:3], atol=1e-5)


def test_binned_sums_equal_the_sums_over_pairs():
    rng = np.random.default_rng(1)
    regressors, time, event = rng.standard_normal((2, 400)), rng.standard_normal(400), rng.random(400) < 0.6
    pairs = Gehan(Outcome(np.exp(time), np.where(event, EVENT, CENSORED)), np.ones(400)).pairs(regressors, np.zeros(2))
    gap, difference = pair_differences(time, event, regressors.T)
    kernel = np.maximum(1 - np.abs(gap) / pairs.bandwidth, 0) / pairs.bandwidth
    np.testing.assert_allclose(np.diag(pairs.slope()), kernel @ difference**2, rtol=0.01)
    ahead = event[:, None] * (time > time[:, None])
    by_pair = ahead * (regressors[:, None, :] - regressors[:, :, None])
    by_person = by_pair.sum(axis=1) + by_pair.sum(axis=2)
    by_person -= by_person.mean(axis=1, keepdims=True)
    assert np.linalg.norm(pairs.contributions(np.eye(2)) - by_person) < 0.05 * np.linalg.norm(by_person)


@pytest.mark.parametrize("design", trials.STUDY_END_DESIGNS.values(), ids=trials.STUDY_END_DESIGNS)
def test_rank_is_unbiased_and_covers_when_the_study_ends_on_a_date(design):
    errors, covers = trials.performance("rank", 4_000, 300, **design)
    assert abs(errors.mean()) < 0.03
    assert 0.92 <= covers.mean() <= 0.98


def test_ctsls_is_shrunk_there_and_says_so():
    frame = ctsls.simulate(18_761, **trials.STUDY_END)
    with pytest.warns(ctsls.AnalysisWarning, match="limited follow-up"):
        result = ctsls.fit(frame, **trials.MODEL)
    assert result.params["x"] == pytest.approx(0.17, abs=0.04)


def test_a_category_with_no_events_has_no_coefficient_and_leaves_the_effect_alone():
    frame = ctsls.simulate(2_000, censored=0.6)
    frame["rare"] = (frame.event == 0) & (frame.index % 40 == 0)
    with pytest.warns(ctsls.AnalysisWarning, match="no finite coefficient for rare"):
        result = ctsls.fit(frame, **trials.MODEL | {"covariates": ["d1", "d2", "rare"]}, method="rank")
    without = trials.fit(frame[~frame.rare], method="rank")
    assert np.isnan(result.params["rare"])
    assert result.params["x"] == pytest.approx(without.params["x"], abs=0.01)
    assert result.bse["x"] == pytest.approx(without.bse["x"], rel=0.05)


def test_an_instrument_level_with_no_events_is_refused():
    frame = ctsls.simulate(500, censored=0.6)
    frame["carrier"] = (frame.event == 0) & (frame.z1 > 1)
    with pytest.raises(ctsls.InputError, match=r"rank estimate does not exist.*carrier"):
        trials.fit(frame, instruments=["carrier"], method="rank")


def test_a_line_search_that_fails_away_from_the_minimum_has_not_converged():
    def walled(position):
        return Point(position, position[0] if position[0] >= 0 else np.inf, np.ones(1), 1.0)

    def kinked(position):
        return Point(position, abs(position[0]), np.copysign(1, position), 1.0)

    verdicts = [minimise(loss, lambda _: np.eye(1), np.zeros(1), 1e-3)[1] for loss in (walled, kinked)]
    assert verdicts == [False, True]
