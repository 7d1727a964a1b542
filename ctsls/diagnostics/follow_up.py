"""Whether follow-up lasts long enough for cTSLS."""

import numpy as np

from ctsls.common.algebra import Array
from ctsls.common.findings import Check
from ctsls.common.masks import coarsened
from ctsls.design.sample import Sample
from ctsls.diagnostics.assessment import Assessment
from ctsls.survival.risk_sets import Queue

MIN_AT_RISK = 10
PASS_BELOW, FAIL_ABOVE = 0.05, 0.15


def check(assessment: Assessment) -> Check:
    return follow_up_check(assessment.sample, assessment.frame.terms.min_count)


def follow_up_check(sample: Sample, min_count: int = 0) -> Check:
    """The share still free of the event at the last time with 10 at risk, in the stratum where it is highest."""
    outcome, weights = sample.restarted.outcome, sample.restarted.design.weights
    left, people = max(
        (_share_left(outcome.time[x], Queue(outcome.event[x], weights[x])), len(weights[x])) for x in outcome.strata
    )
    value = float(coarsened(left, people, min_count, np.ceil))
    if outcome.event.all():
        return Check("follow_up", "pass", value, "Nobody is censored, so every event time is seen.")
    where = "" if outcome.stratum is None else " in the censoring stratum where that share is highest"
    clock = "" if sample.outcome.entry is None else " after entry"
    bound = "at most " if min_count > 1 else ""
    fact = f"When follow-up{clock} runs out, {bound}{value:.1%} are still free of the event{where}"
    if left < PASS_BELOW:
        return Check("follow_up", "pass", value, f"{fact}. That is few enough for cTSLS.")
    extent = "are shrunk toward zero, on average by up to about that share, and their intervals can miss the effect"
    if left <= FAIL_ABOVE or outcome.stratum is not None:
        extent = "may be shrunk toward zero, by up to about that share"
    message = f"{fact}. With such limited follow-up, cTSLS and cOLS {extent}. Rank and RMST do not need long follow-up."
    return Check("follow_up", "warn" if left <= FAIL_ABOVE else "fail", value, message)


def _share_left(time: Array, queue: Queue) -> float:
    return float(queue.survival()[np.searchsorted(time, time[-MIN_AT_RISK:][0], side="right") - 1])
