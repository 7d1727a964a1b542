"""Survival and incidence curves for the report, on regular grids that stop before the last few people."""

from typing import Any

import numpy as np

from ctsls.common.algebra import Array, Flags
from ctsls.common.masks import coarsened
from ctsls.design.sample import Sample
from ctsls.diagnostics.follow_up import MIN_AT_RISK
from ctsls.survival.curves import enough_at_risk, incidence_at, survival_at
from ctsls.survival.outcome import COMPETING, Outcome

_POINTS = 100


def follow_up_curves(sample: Sample, min_count: int = 0) -> dict[str, Any]:
    """Of everyone since entry and, if some enter late, on the original clock too."""
    outcome, weights = sample.restarted.outcome, sample.restarted.design.weights
    grid = _grid(outcome, min_count)
    curves = {
        "event_free": survival_at(grid, outcome.risk_sets(weights)),
        "uncensored": survival_at(grid, outcome.censoring_sets(~outcome.event, weights)),
    }
    found: dict[str, Any] = {name: coarsened(curve, len(weights), min_count) for name, curve in curves.items()}
    return found | {
        "time": grid,
        "from_origin": None if sample.outcome.entry is None else _from_origin(sample, min_count),
    }


def _from_origin(sample: Sample, min_count: int) -> dict[str, Array]:
    """The curve starts once enough people are at risk, and describes those who are free of the event then."""
    outcome, people = sample.outcome, sample.design.size
    everyone = outcome.risk_sets(sample.design.weights, every_time=True)
    enough = enough_at_risk(everyone, max(MIN_AT_RISK, min_count))
    start = everyone.times[np.argmax(everyone.people >= enough)]
    grid = np.linspace(float(f"{start:.3g}"), _grid(outcome, min_count)[-1], _POINTS)
    at_risk = everyone.people[np.searchsorted(everyone.times, grid).clip(max=len(everyone.times) - 1)]
    curves = {"event_free": survival_at(grid, everyone, enough), "at_risk": at_risk / people}
    return {"time": grid} | {name: coarsened(curve, people, min_count) for name, curve in curves.items()}


def incidence_curves(sample: Sample, min_count: int = 0) -> list[dict[str, Any]]:
    """Since entry, in each third of the instrument: of the event, and of the competing one."""
    design, outcome, found = sample.restarted.design, sample.restarted.outcome, []
    first = design.first_stage
    for label, members in _thirds(
        first.instrument_effects @ design.columns[design.instruments], design.weights
    ).items():
        if np.count_nonzero(members) < 2 * max(MIN_AT_RISK, min_count):
            continue
        own, weights = outcome.take(np.flatnonzero(members)), design.weights[members]
        grid = _grid(own, min_count)
        curves = {"event": own, "competing": own.counting(COMPETING)}
        found.append(
            {"label": label, "time": grid}
            | {name: coarsened(incidence_at(grid, x, weights), len(weights), min_count) for name, x in curves.items()}
        )
    return found


def _thirds(predicted: Array, weights: Array) -> dict[str, Flags]:
    """By the exposure that the instrument predicts. An instrument with two or three values gives a group for each."""
    cuts = np.unique(predicted)[:-1]
    if len(cuts) > 2:
        cuts = np.unique(np.quantile(predicted, [1 / 3, 2 / 3], weights=weights, method="inverted_cdf"))
    labels = ["Lowest", "Middle", "Highest"] if len(cuts) == 2 else ["Lower", "Higher"]
    return {label: np.searchsorted(cuts, predicted) == index for index, label in enumerate(labels)}


def _grid(outcome: Outcome, min_count: int) -> Array:
    few = max(MIN_AT_RISK, min_count)
    return np.linspace(0, np.sort(outcome.time)[-2 * few :][:few].mean(), _POINTS)
