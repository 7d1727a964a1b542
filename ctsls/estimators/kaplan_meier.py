"""Product-limit curves, for sorted people and for counts on a grid."""

import numpy as np

from ctsls.estimators.algebra import Array, Flags, tail_sums


def survival_after_each(fails: Flags) -> Array:
    """The Kaplan-Meier curve just after each person, for people in the order that they leave the risk set.

    Tied people are taken one at a time. The product over a tie is the usual 1 − d / Y, so the curve is
    right after the last of them.
    """
    return np.cumprod(1 - fails / np.arange(len(fails), 0, -1), dtype=np.float64)


def survival_at(times: Array, sorted_times: Array, fails: Flags) -> Array:
    """The Kaplan-Meier curve at the given times, counting failures at those times."""
    curve = np.concatenate([[1.0], survival_after_each(fails)])
    return curve[np.searchsorted(sorted_times, times, side="right")]


def binned_masses(failed: Array, censored: Array) -> Array:
    """The Kaplan-Meier mass in each bin of the last axis. Those censored in a bin are at risk for half of it."""
    at_risk = tail_sums(failed + censored) - censored / 2
    hazard = np.divide(failed, at_risk, out=np.zeros_like(at_risk), where=at_risk > 0)
    return -np.diff(np.cumprod(1 - hazard, axis=-1), prepend=1.0)
