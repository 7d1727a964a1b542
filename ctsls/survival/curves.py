"""Product-limit curves, for risk sets and for counts on a grid."""

from typing import Literal

import numpy as np

from ctsls.common.algebra import Array, tail_sums
from ctsls.survival.outcome import COMPETING, EVENT, Outcome
from ctsls.survival.risk_sets import RiskSets

Side = Literal["left", "right"]


def survival_at(times: Array, sets: RiskSets, fewest: float = 0, side: Side = "right") -> Array:
    """The Kaplan-Meier curve at the given times, counting failures at those times unless `side` is left.

    Failures among under `fewest` people are passed over: with delayed entry, one would drag the whole curve down.
    """
    return _step(times, sets, _survival(sets.hazard * (sets.people >= fewest)), side)


def enough_at_risk(sets: RiskSets, least: int = 10) -> float:
    """The `fewest` for a curve with delayed entry."""
    return min(max(least, np.sqrt(len(sets.last))), sets.people.max() / 2)


def incidence_at(times: Array, outcome: Outcome, weights: Array) -> Array:
    """Aalen and Johansen's cumulative incidence of the event, which a competing event rules out."""
    sets = outcome.counting(EVENT, COMPETING).risk_sets(weights)
    own_hazard = sets.failure_sums((weights * outcome.event)[sets.failed]) * sets.per_weight
    return _step(times, sets, np.append(0, np.cumsum(_survival(sets.hazard)[:-1] * own_hazard)), "right")


def _survival(hazard: Array) -> Array:
    return np.append(1.0, np.cumprod(1 - hazard).clip(0))


def _step(times: Array, sets: RiskSets, curve: Array, side: Side) -> Array:
    return curve[np.searchsorted(sets.times, times, side=side)]


def binned_masses(failed: Array, censored: Array) -> Array:
    """The Kaplan-Meier mass in each bin of the last axis. Those censored in a bin are at risk for half of it."""
    at_risk = tail_sums(failed + censored) - censored / 2
    hazard = np.divide(failed, at_risk, out=np.zeros_like(at_risk), where=at_risk > 0)
    return -np.diff(np.cumprod(1 - hazard, axis=-1), prepend=1.0)
