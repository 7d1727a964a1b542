"""Published values are those of the vignette of R's MendelianRandomization, for LDL on coronary disease."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from ctsls.sensitivity.summary_mr import (
    Associations,
    egger,
    i2_gx,
    ivw,
    leave_one_out,
    weighted_median,
    weighted_mode,
)


def two_sample(on_outcome, on_exposure, outcome_se, exposure_se):
    variances = np.concatenate([outcome_se, exposure_se]) ** 2
    return Associations(np.asarray(on_outcome), np.asarray(on_exposure), np.diag(variances))


@pytest.fixture(scope="module")
def lipids(reference_data):
    return pd.read_csv(reference_data / "lipids_chd_summary.csv")


def test_published_ivw_and_egger(lipids):
    """The published errors take the effects on the exposure as known."""
    data = two_sample(lipids.chdlodds, lipids.ldlc, lipids.chdloddsse, 0 * lipids.ldlcse)
    slope, intercept = egger(data)
    assert ivw(data) == pytest.approx((2.834, 0.530), abs=5e-4)
    assert slope == pytest.approx((3.253, 0.770), abs=5e-4)
    assert intercept.estimate == pytest.approx(-0.011, abs=5e-4)


def test_published_i2_gx(lipids):
    assert round(i2_gx(two_sample(lipids.chdlodds, lipids.ldlc, lipids.chdloddsse, lipids.ldlcse)), 3) == 0.919


def test_published_median(lipids):
    data = two_sample(lipids.chdlodds, lipids.ldlc, lipids.chdloddsse, lipids.ldlcse)
    assert weighted_median(data, seed=1).estimate == pytest.approx(2.683, abs=5e-4)


def test_the_mode_is_the_peak_of_the_published_density(lipids):
    """The published value is the highest of 512 points, which lie 0.54 apart."""
    data = two_sample(lipids.chdlodds, lipids.ldlc, lipids.chdloddsse, lipids.ldlcse)
    ratios = lipids.chdlodds / lipids.ldlc
    variances = (lipids.chdloddsse**2 + (ratios * lipids.ldlcse) ** 2) / lipids.ldlc**2
    bandwidth = 0.9 * min(ratios.std(), stats.median_abs_deviation(ratios, scale="normal")) / 28**0.2

    def highest(grid):
        return grid[np.argmax(stats.norm.pdf(grid[:, None], ratios, bandwidth) @ (1 / variances.to_numpy()))]

    coarse = np.linspace(ratios.min() - 3 * bandwidth, ratios.max() + 3 * bandwidth, 512)
    assert highest(coarse) == pytest.approx(2.946, abs=5e-4)
    assert weighted_mode(data, seed=1).estimate == pytest.approx(highest(np.arange(0, 6, 1e-3)), abs=1e-3)


@pytest.fixture
def invented():
    rng = np.random.default_rng(1)
    on_exposure, outcome_se = rng.uniform(0.1, 0.5, 12), rng.uniform(0.01, 0.03, 12)
    return 2 * on_exposure + 3 * outcome_se * rng.normal(size=12), on_exposure, outcome_se


def test_regressions_equal_weighted_least_squares(invented):
    on_outcome, on_exposure, outcome_se = invented
    data = two_sample(*invented, np.zeros(12))
    with_intercept = sm.WLS(on_outcome, np.c_[on_exposure, np.ones(12)], outcome_se**-2).fit()
    without_first = sm.WLS(on_outcome[1:], on_exposure[1:], outcome_se[1:] ** -2).fit()
    np.testing.assert_allclose(egger(data), np.c_[with_intercept.params, with_intercept.bse])
    np.testing.assert_allclose(leave_one_out(data)[0], [*without_first.params, *without_first.bse])


def test_the_counted_allele_does_not_matter(invented):
    on_outcome, on_exposure, outcome_se = invented
    sign = np.resize([1, -1, -1], 12)
    data, flipped = (two_sample(on_outcome * s, on_exposure * s, outcome_se, outcome_se) for s in (1, sign))
    np.testing.assert_allclose([*egger(data), ivw(data)], [*egger(flipped), ivw(flipped)])
    assert i2_gx(data) == pytest.approx(i2_gx(flipped))
    assert weighted_mode(data, 1).estimate == pytest.approx(weighted_mode(flipped, 1).estimate)


@pytest.mark.parametrize("method", [lambda data, _: ivw(data), weighted_median, weighted_mode])
def test_noise_shared_by_exposure_and_outcome_cancels(invented, method):
    """With Γ = 2γ and correlation 0.9, var(Γ − 2γ) is a tenth of what two samples would give."""
    _, on_exposure, se = invented
    errors = []
    for shared in (0.9, 0):
        covariance = np.kron([[4, 2 * shared], [2 * shared, 1]], np.diag(se**2))
        errors.append(method(Associations(2 * on_exposure, on_exposure, covariance), 1).se)
    assert errors[0] / errors[1] == pytest.approx(0.1**0.5, rel=0.15)


def test_i2_gx_is_the_reliability_of_the_effects_on_the_exposure():
    rng, ones = np.random.default_rng(1), np.ones(1_000)
    measured = 50 + 2 * rng.normal(size=1_000) + rng.normal(size=1_000)
    assert i2_gx(two_sample(ones, measured, ones, ones)) == pytest.approx(4 / 5, abs=0.03)
