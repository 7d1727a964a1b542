import numpy as np
import pytest
from lifelines import KaplanMeierFitter
from lifelines.utils import restricted_mean_survival_time

import ctsls
from ctsls.catalogue.methods import Options
from ctsls.estimators import variance_model
from ctsls.estimators.fitting import estimate
from ctsls.estimators.synthetic import SyntheticOutcome
from ctsls.estimators.variance_model import VarianceModel
from tests import trials
from tests.estimators import literal


def tied(people, seed=3):
    """A cohort whose times take about twenty values, with events and censorings tied."""
    frame = ctsls.simulate(people, seed=seed, censored=0.45)
    frame["time"] = np.exp(np.round(2.5 * np.log(frame.time)) / 2.5)
    frame["site"] = np.arange(people) % 2
    return frame, np.log(frame.time.to_numpy()), frame.event.to_numpy() == 1


@pytest.mark.parametrize("strata", [[], ["site"]])
def test_synthetic_outcome_and_its_variance_equal_the_literal_sums(strata):
    frame, time, event = tied(120)
    sample = trials.sample_of(frame, censoring_strata=strata)
    stratum = frame.site.to_numpy() if strata else None
    outcome = SyntheticOutcome(
        sample.outcome.log_time, sample.outcome.event, sample.outcome.strata, sample.design.weights
    )
    np.testing.assert_allclose(outcome.values, literal.synthetic_outcome(time, event, stratum=stratum)[sample.rows])
    fitted = (0.6 * frame.z1 + 0.7 * frame.d1).to_numpy()
    for residuals in ("observed", "synthetic"):
        expected = literal.modelled_variance(time, event, fitted, residuals == "synthetic", stratum)
        found = VarianceModel(outcome, residuals).variance(fitted[sample.rows])
        np.testing.assert_allclose(found, expected[sample.rows], rtol=0.005)


def test_mean_synthetic_time_is_the_kaplan_meier_restricted_mean():
    frame = ctsls.simulate(300, censored=0.5, censoring="study_end")
    frame["time"] = np.ceil(12 * frame.time / frame.time.max())
    sample = trials.sample_of(frame)
    outcome = SyntheticOutcome(
        np.exp(sample.outcome.log_time), sample.outcome.event, sample.outcome.strata, sample.design.weights
    )
    curve = KaplanMeierFitter().fit(frame.time, frame.event)
    assert outcome.values.mean() == pytest.approx(restricted_mean_survival_time(curve, t=12))


@pytest.mark.parametrize("naive", [False, True])
def test_unweighted_sandwich_equals_the_papers(naive):
    frame, time, event = tied(120)
    beta, covariance = literal.stacked_sandwich(frame, time, event, np.ones(120), censoring_term=not naive)
    result = trials.fit(frame, method="ctsls_unweighted")
    np.testing.assert_allclose(result.params, beta, rtol=1e-9)
    np.testing.assert_allclose(result.cov_params(naive=naive), covariance, rtol=1e-8)


def test_weighted_sandwich_equals_the_papers():
    frame, time, event = tied(120)
    start = trials.fit(frame, method="ctsls_unweighted").params
    fitted = literal.stages(frame, np.ones(120))[1] @ start
    weight = 1 / literal.modelled_variance(time, event, fitted, as_printed=True)
    beta, covariance = literal.stacked_sandwich(frame, time, event, weight)
    result = trials.fit(frame, residuals="synthetic", max_iter=1)
    np.testing.assert_allclose(result.params, beta, rtol=1e-3)
    np.testing.assert_allclose(result.bse, np.sqrt(np.diag(covariance)), rtol=1e-3)


@pytest.mark.parametrize(("method", "strata"), [("ctsls_unweighted", []), ("ctsls_unweighted", ["site"]), ("rmst", [])])
def test_influence_rows_are_the_derivative_in_each_case_weight(method, strata):
    frame, time, event = tied(50)
    if method == "rmst":
        time, event = np.minimum(np.exp(time), 2.0), event | (np.exp(time) >= 2.0)
    stratum = frame.site.to_numpy() if strata else None

    def at(nudge):
        return literal.unweighted_estimate(frame, time, event, 1 + nudge, stratum)

    derivative = np.array([(at(nudge) - at(-nudge)) / 2e-5 for nudge in 1e-5 * np.eye(50)])
    sample = trials.sample_of(frame, censoring_strata=strata)
    influence = estimate(sample, method, Options(tau=2.0)).influence()
    np.testing.assert_allclose(influence, derivative[sample.rows], atol=1e-7)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_grid_moves_the_estimate_by_under_one_percent_of_its_se(seed):
    frame, time, event = tied(300, seed)
    second, outcome = literal.stages(frame, np.ones(300))[1], literal.synthetic_outcome(time, event)
    beta = literal.least_squares(second, outcome, np.ones(300))
    for _ in range(4):
        fitted = second @ beta
        variance = literal.modelled_variance(time, event, fitted, as_printed=False)
        typical = np.interp(fitted.mean(), np.sort(fitted), np.sort(variance))
        beta = literal.least_squares(second, outcome, 1 / (variance + variance_model.SHRINKAGE / event.sum() * typical))
    result = trials.fit(frame, tol=1e-12, max_iter=4)
    assert abs(result.params["x"] - beta[1]) < 0.01 * result.bse["x"]


def test_weighting_cuts_the_spread_and_keeps_coverage_at_75_percent_censored():
    errors, covers = trials.performance("ctsls", 1_000, 400, censored=0.75)
    unweighted, _ = trials.performance("ctsls_unweighted", 1_000, 400, censored=0.75)
    assert errors.std() <= 0.62 * unweighted.std()
    assert covers.mean() >= 0.90


def test_the_iteration_settles_in_small_heavily_censored_samples():
    fits = [trials.fit(ctsls.simulate(100, seed=seed, censored=0.75)) for seed in range(100)]
    assert all(result.converged for result in fits)


def test_censoring_strata_remove_the_bias_of_censoring_that_depends_on_the_instrument():
    frame = ctsls.simulate(20_000, censored=0)
    frame["band"] = frame.z1 > 0
    end = np.exp(np.where(frame.band, 3.0, 0.5) + 2 * np.random.default_rng(5).standard_normal(len(frame)))
    frame = frame.assign(time=np.minimum(frame.time, end), event=frame.time <= end)
    assert trials.fit(frame).params["x"] > 1.2
    assert trials.fit(frame, censoring_strata=["band"]).params["x"] == pytest.approx(1, abs=0.05)


def test_the_bootstrap_is_seeded_and_agrees_with_the_sandwich():
    result = trials.fit(ctsls.simulate(1_000, censored=0.3))
    draws = result.bootstrap(200, seed=4)
    np.testing.assert_allclose(draws.std(), result.bse, rtol=0.2)
    assert draws.head(3).equals(result.bootstrap(3, seed=4))
    assert not draws.head(3).equals(result.bootstrap(3, seed=5))


def test_rmst_estimates_the_slope_of_capped_time():
    complete = ctsls.simulate(20_000, censored=0)
    ones = np.ones(len(complete))
    uncensored = literal.least_squares(literal.stages(complete, ones)[1], np.minimum(complete.time, 2), ones)
    result = trials.fit(ctsls.simulate(20_000, censored=0.5), method="rmst", tau=2)
    assert result.params["x"] == pytest.approx(uncensored[1], abs=2 * result.bse["x"])
    assert result.bse["x"] < 0.02
