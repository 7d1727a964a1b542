"""Product-limit curves, for risk sets and for counts on a grid."""

import numpy as np

from ctsls.common.algebra import Array, tail_sums
from ctsls.survival.risk_sets import RiskSets


def survival_at(times: Array, sets: RiskSets) -> Array:
    """The Kaplan-Meier curve at the given times, counting failures at those times."""
    return np.append(1.0, np.cumprod(1 - sets.hazard).clip(0))[np.searchsorted(sets.times, times, side="right")]


def binned_masses(failed: Array, censored: Array) -> Array:
    """The Kaplan-Meier mass in each bin of the last axis. Those censored in a bin are at risk for half of it."""
    at_risk = tail_sums(failed + censored) - censored / 2
    hazard = np.divide(failed, at_risk, out=np.zeros_like(at_risk), where=at_risk > 0)
    return -np.diff(np.cumprod(1 - hazard, axis=-1), prepend=1.0)
