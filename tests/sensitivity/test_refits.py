import numpy as np
import pytest

import ctsls
from ctsls.analysis.direct_effect import direct_effect_curve
from ctsls.analysis.variance_profile import variance_profile
from ctsls.catalogue.methods import Options
from ctsls.cohort.result import AlternativeOutcome
from ctsls.estimators.fitting import estimate
from ctsls.sensitivity import variations
from ctsls.sensitivity.refits import Refitter
from tests import trials
from tests.designs import frame_of

METHODS = ["ctsls", "rank", "rmst"]
FRAME = ctsls.simulate(1_500, censored=0.4).assign(group=np.arange(1_500) % 2 + 5.0 * (np.arange(1_500) < 6))


def test_each_refit_equals_a_direct_fit_of_that_model():
    other = ctsls.simulate(1_500, seed=9)
    frame = FRAME.assign(_time=other.time.mask(FRAME.index < 100), _event=other.event)
    control = AlternativeOutcome("negative_control", "injury", "_time", "_event")
    design = frame_of(frame, [control], covariate_sets={"short": ["d1"]}, subgroups=["group"])
    refitter = Refitter(design, Options(tau=2.0), METHODS)
    rows = [
        *refitter.covariate_sets(),
        *refitter.instruments_left_out(),
        *refitter.subgroups(),
        *refitter.other_outcomes(),
    ]
    found = {(row.analysis, row.setting, row.method): row for row in rows}
    for method in ("ctsls", "rank", "rmst"):
        same = {"method": method, "tau": 2.0 if method == "rmst" else None}
        for key, expected in {
            ("no_covariates", ""): trials.fit(frame, covariates=[], **same),
            ("covariate_set", "short"): trials.fit(frame, covariates=["d1"], **same),
            ("leave_one_out", "z1"): trials.fit(frame, instruments=["z2"], **same),
            ("subgroup", "group: 1"): trials.fit(frame[frame.group == 1], **same),
            ("negative_control", "injury"): trials.fit(frame, time="_time", event="_event", method=method),
        }.items():
            row = found[*key, method]
            assert (row.estimate, row.se, row.n) == pytest.approx(
                (expected.params["x"], expected.bse["x"], expected.nobs)
            )
    assert found["subgroup", "group: 5", ""].note.startswith("The refit failed. Too few rows")


@pytest.mark.parametrize("method", ["ctsls", "rank"])
def test_removing_the_tipping_direct_effect_from_the_data_takes_the_interval_to_zero(method):
    frame = ctsls.simulate(3_000, censored=0)
    sample = trials.sample_of(frame, instruments=["z1"])
    curve = direct_effect_curve(estimate(sample, method))
    corrected = frame.assign(time=frame.time * np.exp(-curve.tipping_point * frame.z1 / frame.z1.std()))
    assert trials.fit(corrected, instruments=["z1"], method=method).pvalues["x"] == pytest.approx(0.05, rel=0.01)


def test_the_bootstrap_scales_to_the_sample_and_says_so(monkeypatch):
    design = frame_of(FRAME)
    monkeypatch.setattr(variations, "_BOOTSTRAP_BUDGET", 30 * design.sample().design.columns.size)
    row = variations.bootstrap_row(Refitter(design, Options(), METHODS), design.sample(), "ctsls", 1.0, None)
    assert row.setting == "30 resamples"
    assert "cut from 200" in row.note


def test_the_modelled_variance_tracks_the_observed_in_the_papers_design():
    sample = trials.sample_of(ctsls.simulate(100_000, censored=0.3))
    profile = variance_profile(estimate(sample, "ctsls"), 0)
    np.testing.assert_allclose(profile.observed, profile.modelled, rtol=0.2)
    assert profile.modelled[-1] > 3 * profile.modelled[0]


def test_a_refit_says_when_its_follow_up_shrinks_ctsls():
    frame = FRAME.assign(_time=np.minimum(FRAME.time, 1), _event=FRAME.event * (FRAME.time <= 1))
    design = frame_of(frame, [AlternativeOutcome("follow_up_cut", "to 1", "_time", "_event")])
    ctsls_row, rank_row, _ = Refitter(design, Options(), METHODS).other_outcomes()
    assert ctsls_row.ci_high < 0.9 < rank_row.ci_high
    assert (ctsls_row.note, rank_row.note) == ("Limited follow-up shrinks cTSLS here.", "")
