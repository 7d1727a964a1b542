import numpy as np
import pytest
from scipy import stats

import ctsls
from ctsls.diagnostics.density.akritas import Residuals
from ctsls.diagnostics.density.normality import MAX_PEOPLE, normality_check
from ctsls.diagnostics.density.residuals import ResidualDensity
from tests import trials


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_mixture_is_recovered_through_censoring(seed):
    assert trials.density_error(seed) < 0.10


def test_mass_past_the_end_of_follow_up_is_reported_and_not_spread():
    stage1, stage2 = np.random.default_rng(1).standard_normal((2, 30_000))
    found = ResidualDensity(Residuals(stage1, np.minimum(stage2, -0.5), stage2 <= -0.5))
    last_whole_cell = -0.5 - (-0.5 - found.axes[1].start) % found.axes[1].step
    assert found.akritas.identified_share == pytest.approx(stats.norm.cdf(last_whole_cell), abs=0.01)
    assert found.density.sum() * found.cell_area == pytest.approx(found.akritas.identified_share, abs=0.005)
    assert not found.akritas.region[:, found.axes[1].centres > -0.4].any()
    assert (found.normal.intercept, found.normal.slope, found.normal.spread) == pytest.approx((0, 0, 1), abs=0.03)
    check = normality_check(found, seed=1)
    assert check.status == "pass"
    assert f"{MAX_PEOPLE:,} people" in check.message


def test_rank_slopes_give_the_errors_correlation_under_limited_follow_up():
    normal = trials.density_of(trials.sample_of(ctsls.simulate(20_000, **trials.STUDY_END)), "rank").normal
    assert normal.slope / np.hypot(normal.slope, normal.spread) == pytest.approx(-0.42, abs=0.05)
