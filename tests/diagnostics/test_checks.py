import re

import numpy as np
import pandas as pd
import pytest
from lifelines.statistics import logrank_test
from scipy import stats

import ctsls
from ctsls.diagnostics.binning import binned_means
from ctsls.diagnostics.density import normality
from ctsls.diagnostics.first_stage_shape import first_stage_shape
from ctsls.diagnostics.lead import choose_lead
from ctsls.survival.risk_sets import RiskSets
from tests import trials

SOUND, FAULTY = (
    {
        f"{check}: {name}": (check, design)
        for check, kinds in trials.CHECK_DESIGNS.items()
        for name, design in kinds[kind].items()
    }
    for kind in (0, 1)
)


@pytest.mark.parametrize(("check", "design"), SOUND.values(), ids=SOUND)
def test_a_check_is_quiet_on_sound_data(check, design, monkeypatch):
    # With 101 simulations the smallest p-value is still under 0.01.
    monkeypatch.setattr(normality, "REPLICATES", 101)
    replicates = 20 if check == "residual_normality" else 60
    fired = sum(trials.status(check, design, seed) != "pass" for seed in range(replicates))
    assert fired <= stats.binom.ppf(0.995, replicates, 0.01)


@pytest.mark.parametrize(("check", "design"), FAULTY.values(), ids=FAULTY)
def test_a_check_fails_on_its_own_fault(check, design):
    replicates = 6 if check == "residual_normality" else 20
    statuses = [trials.status(check, design, seed) for seed in range(replicates)]
    assert "pass" not in statuses
    assert statuses.count("fail") >= 0.7 * replicates


@pytest.mark.parametrize(
    ("check", "design"),
    [
        ("censoring_independence", {"censored": 0.5, "censoring_on_instrument": 0.05}),
        ("error_spread", {"censored": 0.3, "unequal_spread": 0.02}),
        ("covariate_balance", {"then": lambda frame: frame.assign(d1=frame.d1 + 0.05 * frame.z1)}),
    ],
)
def test_a_slight_departure_at_biobank_size_only_warns(check, design):
    assert trials.status(check, design | {"n": 200_000}, 1) == "warn"


def test_the_log_rank_test_equals_lifelines_on_tied_times():
    rng = np.random.default_rng(1)
    time, fails, group = np.sort(rng.integers(1, 15, 200)), rng.random(200) < 0.6, rng.random(200) < 0.4
    sets = RiskSets(time, fails, np.ones(200))
    statistic = sets.log_rank_rows(1.0 * group).sum() ** 2 / sets.log_rank_variance(1.0 * group)
    assert statistic == pytest.approx(
        logrank_test(time[group], time[~group], fails[group], fails[~group]).test_statistic
    )


def test_censoring_is_tested_within_its_strata():
    parts = [
        ctsls.simulate(2_000, seed=site, censored=share).assign(site=site) for site, share in enumerate([0.2, 0.7])
    ]
    frame = pd.concat(parts)

    def check(strata):
        return trials.run_check(
            "censoring_independence", frame, covariates=["d1", "d2", "site"], censoring_strata=strata
        )

    assert (check([]).status, check(["site"]).status) == ("fail", "pass")
    assert "depends on site" in check([]).message


@pytest.mark.parametrize(
    ("verdicts", "keys", "leads"),
    [
        ({"censoring_independence": "warn", "error_spread": "fail"}, {}, "ctsls"),
        ({"censoring_independence": "not_applicable"}, {}, "ctsls"),
        ({"censoring_independence": "fail", "error_spread": "warn"}, {}, "rank"),
        ({"follow_up": "warn"}, {}, "rank"),
        ({}, {"entry": "corrected"}, "rank"),
        ({}, {"entry": "ignored"}, "ctsls"),
        ({"first_stage_form": "fail"}, {}, "rmst"),
        ({"follow_up": "fail", "error_spread": "fail"}, {}, "rmst"),
        ({"follow_up": "fail", "error_spread": "fail"}, {"competing": True}, "risk"),
        ({"competing_event": "fail"}, {"competing": True}, "risk"),
        ({"competing_event": "fail"}, {"competing": True, "primary": "rank"}, "rank"),
        ({"competing_event": "fail", "censoring_independence": "fail"}, {"competing": True}, None),
        ({"censoring_independence": "fail", "error_spread": "fail"}, {}, None),
    ],
)
def test_the_rule_for_the_lead(verdicts, keys, leads):
    lead = choose_lead(lambda check, method: verdicts.get(check, "pass"), {}, **keys)
    assert lead.method == leads
    assert ("censoring_strata" in lead.reason) == (leads is None)


def test_effective_f_is_the_classical_f_under_equal_variance_and_lower_otherwise():
    frame = ctsls.simulate(20_000)
    strength = trials.fit(frame).first_stage
    assert strength.effective_f == pytest.approx(strength.f_statistic, rel=0.05)
    noisy = frame.assign(x=frame.x + 3 * frame.z1 * np.random.default_rng(9).standard_normal(len(frame)))
    strength = trials.fit(noisy).first_stage
    assert strength.effective_f < 0.6 * strength.f_statistic


def test_the_loess_curve_follows_a_bend():
    frame = ctsls.simulate(20_000, instrument_effect=0)
    shape = first_stage_shape(
        trials.sample_of(frame.assign(x=frame.x + frame.z1 + frame.z1**2), instruments=["z1"]).design
    )
    np.testing.assert_allclose(shape.loess, shape.instrument + shape.instrument**2, atol=0.15)


def test_no_bin_describes_fewer_than_ten_people():
    along = np.repeat([0.0, 1.0, 2.0], [300, 40, 2])
    (means,), sizes = binned_means(along, [], np.ones(342), bins=50)
    assert sizes.tolist() == [300, 42]
    assert means.tolist() == [0, pytest.approx(44 / 42)]


def test_a_skewed_exposure_biases_weighted_ctsls_and_the_warning_gives_a_sound_value():
    frame = trials.with_exposure(lambda x: np.exp(0.7 * x))["then"](ctsls.simulate(50_000, effect=0, censored=0))
    with pytest.warns(ctsls.AnalysisWarning, match="first stage bends") as caught:
        result = ctsls.fit(frame, **trials.MODEL)
    assert abs(result.params["x"] - 1) > 0.1
    assert float(re.search(r"moves cTSLS from \S+ to (\S+)\.", str(caught[0].message))[1]) == pytest.approx(1, abs=0.04)
