"""A Weibull regression with delayed entry, as the start of the truncated rank fit."""

import numpy as np

from ctsls.common.algebra import Array, inverse, weighted_gram
from ctsls.survival.outcome import Outcome

_SMALLEST_SHAPE = 0.05


def weibull_slopes(regressors: Array, outcome: Outcome, weights: Array) -> Array:
    """The effects on log time. With hazard exp(a + ks + b'x) at log time s, the likelihood is concave."""
    assert outcome.entry is not None
    centre, late, failed = outcome.log_time[outcome.event].mean(), outcome.entry > 0, weights * outcome.event
    ends = np.array(
        [outcome.log_time - centre, np.log(outcome.entry, where=late, out=np.full(len(late), centre)) - centre]
    )
    signs = np.array([np.ones(len(late)), -1.0 * late])
    observed = np.concatenate([[failed.sum(), failed @ ends[0]], regressors @ failed])

    def likelihood(point: Array) -> tuple[float, Array]:
        """With each person's expected events from the start of time to their exit, and less those to their entry."""
        exponent = point[0] + point[1] * ends + point[2:] @ regressors
        parts = signs * weights * np.exp(np.minimum(exponent, 300)) / point[1]
        return float(observed @ point - parts.sum()), parts

    point = np.append([0.0, 1.0], np.zeros(len(regressors)))
    point[0] = np.log(failed.sum() / likelihood(point)[1].sum())
    value, parts = likelihood(point)
    for _ in range(50):
        expected, information = _moments(regressors, ends, parts, point[1])
        step = inverse(information) @ (observed - expected)
        if step @ (observed - expected) < 0.1:
            break
        trials = (point + step / 2**halvings for halvings in range(20))
        tried = ((trial, *likelihood(trial)) for trial in trials if trial[1] >= _SMALLEST_SHAPE)
        if (better := next((trial for trial in tried if trial[1] > value), None)) is None:
            break
        point, value, parts = better
    return -point[2:] / point[1]


def _moments(regressors: Array, ends: Array, parts: Array, shape: float) -> tuple[Array, Array]:
    """The expected sums of (1, s, x) and of their products."""
    events = parts.sum(axis=0).clip(0)
    first = (parts * ends).sum(axis=0) - events / shape
    second = (parts * ends**2).sum() - 2 * first.sum() / shape
    corner, side = (
        np.array([[events.sum(), first.sum()], [first.sum(), second]]),
        regressors @ np.array([events, first]).T,
    )
    information = np.block([[corner, side.T], [side, weighted_gram(regressors, events)]])
    return information[0], information
