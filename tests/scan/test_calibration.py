"""A small run of the simulation in benchmarks/scan_calibration.py."""

import numpy as np
from scipy import stats

from benchmarks.scan_calibration import false_share, p_values
from ctsls.config.scan import MIN_EVENTS

SMALL = {"people": 1500, "covariates": 2}


def test_with_no_effects_the_p_values_are_uniform_at_the_default_min_events():
    found = np.concatenate([p_values(seed, np.full(50, MIN_EVENTS), np.zeros(50), **SMALL) for seed in range(20)])
    assert stats.kstest(found, "uniform").pvalue > 0.01
    assert stats.binomtest(int(np.sum(found < 0.01)), len(found), 0.01).pvalue > 0.01


def test_with_some_effects_few_hits_are_false():
    false, power = np.array([false_share(seed, MIN_EVENTS, 500, **SMALL) for seed in range(10)]).T
    assert false.mean() < 0.05 + 2 * stats.sem(false)
    assert power.mean() > 0.5
