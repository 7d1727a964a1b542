"""Whether follow-up lasts long enough for cTSLS, and the curves that show it."""

from dataclasses import dataclass

import numpy as np

from ctsls.common.findings import Check
from ctsls.estimators.algebra import Array, Flags
from ctsls.estimators.kaplan_meier import survival_at
from ctsls.estimators.sample import Sample

MIN_AT_RISK = 10
PASS_BELOW, FAIL_ABOVE = 0.05, 0.15
_CURVE_POINTS = 100


@dataclass(frozen=True)
class FollowUpCurves:
    """Kaplan-Meier curves of everyone, on a regular grid that stops before the last few people."""

    time: Array
    event_free: Array
    uncensored: Array


def follow_up_check(sample: Sample) -> Check:
    """The share still free of the event at the last time with 10 at risk, in the stratum where it is highest."""
    left = max(_share_left(sample.log_time[people], sample.event[people]) for people in sample.strata)
    if sample.event.all():
        return Check("follow_up", "pass", left, "Nobody is censored, so every event time is seen.")
    where = "" if sample.stratum is None else " in the censoring stratum where that share is highest"
    fact = f"When follow-up runs out, {left:.1%} are still free of the event{where}"
    if left < PASS_BELOW:
        return Check("follow_up", "pass", left, f"{fact}. That is few enough for cTSLS.")
    extent = "are shrunk toward zero, on average by up to about that share, and their intervals can miss the effect"
    if left <= FAIL_ABOVE or sample.stratum is not None:
        extent = "may be shrunk toward zero, by up to about that share"
    message = f"{fact}. With such limited follow-up, cTSLS and cOLS {extent}. Rank and RMST do not need long follow-up."
    return Check("follow_up", "warn" if left <= FAIL_ABOVE else "fail", left, message)


def follow_up_curves(sample: Sample, min_count: int = 0) -> FollowUpCurves:
    order = np.lexsort((~sample.event, sample.log_time))
    time, event = np.exp(sample.log_time[order]), sample.event[order]
    at_risk = max(MIN_AT_RISK, min_count)
    grid = np.linspace(0, time[-2 * at_risk :][:at_risk].mean(), _CURVE_POINTS)
    return FollowUpCurves(grid, survival_at(grid, time, event), survival_at(grid, time, ~event))


def _share_left(log_time: Array, event: Flags) -> float:
    return float(survival_at(log_time[-MIN_AT_RISK:][:1], log_time, event)[0])
