import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS, IVGMMCUE
from scipy import stats

import ctsls
from ctsls.estimators.anderson_rubin import AndersonRubin
from ctsls.estimators.fitting import estimate
from tests import trials


def peer_model(frame, instruments, kind=IV2SLS, **keywords):
    return kind(np.log(frame.time), frame[["d1", "d2"]].assign(one=1.0), frame.x, frame[instruments], **keywords)


@pytest.mark.parametrize("clustered", [False, True])
def test_with_no_censoring_it_is_linearmodels_2sls(clustered):
    frame = ctsls.simulate(600, censored=0).assign(family=np.arange(600) // 3)
    variance = {"cov_type": "clustered", "clusters": frame.family} if clustered else {"cov_type": "robust"}
    peer = peer_model(frame, ["z1"]).fit(**variance)
    result = trials.fit(frame, instruments=["z1"], cluster="family" if clustered else None)
    order = ["one", "x", "d1", "d2"]
    np.testing.assert_allclose(result.params, peer.params[order])
    np.testing.assert_allclose(result.cov_params(), peer.cov.loc[order, order])
    np.testing.assert_allclose(result.first_stage.robust_f, peer.first_stage.diagnostics.loc["x", "f.stat"])
    np.testing.assert_allclose(result.first_stage.partial_r2, peer.first_stage.diagnostics.loc["x", "partial.rsquared"])


@pytest.mark.parametrize("method", ["ctsls", "ctsls_unweighted", "cols", "rank", "rmst"])
def test_copies_of_people_add_nothing_once_clustered(method):
    frame = ctsls.simulate(1_500, censored=0.4).assign(person=np.arange(1_500))
    options = {"method": method, "tau": 2.0 if method == "rmst" else None}
    once = trials.fit(frame, **options)
    thrice = trials.fit(pd.concat([frame] * 3), cluster="person", **options)
    np.testing.assert_allclose(thrice.bse, once.bse, rtol=0.03)


def test_few_clusters_widen_the_interval_to_students_t():
    frame = ctsls.simulate(800).assign(centre=np.arange(800) % 8)
    with pytest.warns(ctsls.AnalysisWarning, match="only 8 clusters|fewer than 15 clusters"):
        result = ctsls.fit(frame, **trials.MODEL, cluster="centre")
    half = result.conf_int().loc["x", 1] - result.params["x"]
    assert half / result.bse["x"] == pytest.approx(stats.t.ppf(0.975, 7) * np.sqrt(8 / 7))


@pytest.mark.parametrize(("instruments", "within"), [(["z1"], 1e-9), (["z1", "z2"], 0.02)])
def test_the_anderson_rubin_statistic_is_the_robust_wald_test_of_the_instruments(instruments, within):
    frame = ctsls.simulate(1_000, censored=0, instrument_effect=0.1)
    test = AndersonRubin(estimate(trials.sample_of(frame, instruments=instruments), "ctsls"))
    regressors = frame[[*instruments, "d1", "d2"]].assign(one=1.0)
    for effect in (-3, 0, 1.5):
        peer = IV2SLS(np.log(frame.time) - effect * frame.x, regressors, None, None).fit(cov_type="robust")
        wald = peer.wald_test(np.eye(len(peer.params))[: len(instruments)], np.zeros(len(instruments)))
        assert test.statistic(effect) == pytest.approx(wald.stat, rel=within)


@pytest.mark.parametrize("method", ["rank", "rmst"])
def test_the_test_holds_its_level_with_few_events_per_instrument(method):
    names = [f"g{index}" for index in range(60)]
    statistics = []
    for seed in range(30):
        dosages = pd.DataFrame(np.random.default_rng([1, seed]).binomial(2, 0.3, (2_000, 60)), columns=names)
        frame = ctsls.simulate(2_000, seed=seed, effect=0, **trials.STUDY_END).join(dosages)
        sample = trials.sample_of(frame, instruments=["z1", *names])
        statistics.append(AndersonRubin(estimate(sample, method)).statistic(0))
    assert 0.85 < np.mean(statistics) / 61 < 1.08


def test_the_set_is_every_value_that_the_test_accepts_in_each_of_its_shapes():
    shapes = set()
    for seed in range(40):
        frame = ctsls.simulate(300, seed=seed, instrument_effect=0.5 if seed < 4 else 0.08)
        frame = trials.with_pleiotropy(trials.with_pleiotropy(frame)) if seed < 2 else frame
        test = AndersonRubin(estimate(trials.sample_of(frame), "ctsls"))
        found = test.confidence_set(0.1)
        shapes.add((len(found.intervals), found.is_bounded))
        for effect in np.tan(np.linspace(-1.57, 1.57, 101)):
            assert (effect in found) == (test.statistic(effect) <= stats.chi2.ppf(0.9, 2))
    assert shapes >= {(0, True), (1, True), (1, False), (2, False)}


@pytest.mark.parametrize("method", ["ctsls", "rank", "rmst"])
def test_the_set_covers_with_a_first_stage_f_near_one(method):
    assert 0.92 <= np.mean([trials.weak_set_covers(method, seed) for seed in range(300)]) <= 0.98


def test_overidentification_is_near_the_j_statistic_of_continuously_updated_gmm():
    frame = ctsls.simulate(3_000, censored=0)
    frame["time"] *= np.exp(0.08 * frame.z1)
    peer = peer_model(frame, ["z1", "z2"], IVGMMCUE).fit().j_stat
    found = trials.fit(frame).overidentification()
    assert peer.stat > 3
    assert (found.statistic, found.df) == (pytest.approx(peer.stat, rel=0.02), 1)


def test_with_perfect_compliance_the_set_is_the_wald_interval():
    frame = ctsls.simulate(500)
    result = trials.fit(frame.assign(z1=frame.x), instruments=["z1"])
    np.testing.assert_allclose(result.anderson_rubin().intervals, [result.conf_int().loc["x"]])
