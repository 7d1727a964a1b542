"""Whether the errors have one distribution for everyone, as the rank estimator assumes.

If they do, any weighting of the rank equations estimates the same slopes. The check takes one Newton step
from the Gehan solution toward the log-rank solution and tests its length (Wei, Ying and Lin 1990).
"""

import numpy as np

from ctsls.common.algebra import Array, Flags, inverse
from ctsls.common.findings import Check
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.grading import LEVEL, bonferroni, grade, p_text, unremarkable
from ctsls.estimators.gehan import Gehan
from ctsls.estimators.stages import Estimate
from ctsls.survival.risk_sets import RiskSets

NAME = "error_spread"
# The move in the exposure's effect that matters, as a share of the effect.
LARGE_SHIFT = 0.10
MIN_EVENTS = 30
_ENOUGH_EVENTS = 25_000


def check(assessment: Assessment) -> Check:
    rank = assessment.two_stage().get("rank")
    return error_spread_check(rank) if rank else Check(NAME, "not_applicable", None, assessment.failed["rank"])


def error_spread_check(rank: Estimate) -> Check:
    outcome, inference, effect = rank.sample.outcome, rank.inference, rank.effect.estimate
    if outcome.events < max(MIN_EVENTS, 5 * len(rank.names)):
        return Check(NAME, "not_applicable", None, "There are too few events to compare the spread of errors.")
    regressors = rank.basis @ rank.regressors
    shift, influence = _shift_to_log_rank(regressors, rank)
    tested = [0, *(row for row in range(1, len(shift)) if _has_events_throughout(regressors[row], outcome.event))]
    se = inference.standard_errors(influence[tested].T)
    p_values = bonferroni(inference.p_value((shift[tested] / se) ** 2))
    p_value = float(p_values.min())
    status = grade(p_value, p_values[0] < LEVEL and abs(shift[0]) > LARGE_SHIFT * abs(effect))
    if status == "pass":
        message = f"There is no sign that the spread of the errors differs between people ({unremarkable(p_value)})."
        return Check(NAME, status, p_value, message)
    culprits = ", ".join(rank.names[row] for row, p in zip(tested, p_values, strict=True) if p < LEVEL)
    advice = (
        "That is enough to distrust the rank estimate. cTSLS and RMST allow for unequal spread."
        if status == "fail"
        else "That is small, or within chance, so the rank estimate stands."
    )
    message = (
        f"The distribution of the errors changes with {culprits} ({p_text(p_value)}). Giving late events more "
        f"weight moves the rank estimate from {effect:.3g} to {effect + shift[0]:.3g}. {advice}"
    )
    return Check(NAME, status, p_value, message)


def _shift_to_log_rank(regressors: Array, rank: Estimate) -> tuple[Array, Array]:
    """The step and its influence, a column per person. Both fits share the first stage, which cancels."""
    outcome, weights = rank.sample.outcome, rank.sample.design.weights
    pairs = Gehan(outcome, weights).pairs(regressors, rank.solution.coefficients)

    def risk_sets(move: Array | float, people: slice = slice(None)) -> RiskSets:
        fitted = rank.fitted[people] + move
        entry = None if outcome.log_entry is None else outcome.log_entry[people] - fitted
        return RiskSets(outcome.log_time[people] - fitted, outcome.event[people], weights[people], entry)

    gehan = pairs.contributions(inverse(pairs.slope()))
    # Central differences along the principal axes of the estimate, two standard errors each way.
    se = np.linalg.norm(gehan, axis=1) + 1e-300
    values, vectors = np.linalg.eigh(gehan @ gehan.T / np.outer(se, se))
    # In a very large cohort every k-th person serves for this slope, with steps that are wider to match.
    every = max(1, outcome.events // _ENOUGH_EVENTS)
    steps = 2 * every**0.5 * (se[:, None] * (vectors * np.sqrt(np.abs(values))) @ vectors.T).T
    some, theirs = slice(None, None, every), np.ascontiguousarray(regressors[:, ::every])
    changes = [
        theirs @ (risk_sets(move, some).martingale - risk_sets(-move, some).martingale) * every / 2
        for move in (step @ theirs for step in steps)
    ]
    scale = np.linalg.norm(regressors, axis=1)
    newton = -steps.T @ np.linalg.pinv(np.array(changes).T / scale[:, None]) / scale
    log_rank = newton @ np.array(list(map(risk_sets(0).log_rank_rows, regressors)))
    shift = log_rank.sum(axis=1)
    return shift, log_rank - np.outer(shift, weights) / len(weights) - gehan


def _has_events_throughout(values: Array, event: Flags) -> bool:
    """False for a rare category, where the test would fire too often."""
    above = np.count_nonzero(values[event] > 0)
    return bool(MIN_EVENTS <= above <= np.count_nonzero(event) - MIN_EVENTS)
