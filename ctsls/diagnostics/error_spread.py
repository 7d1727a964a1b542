"""Whether the errors have one distribution for everyone, as the rank estimator assumes.

If they do, any weighting of the rank equations estimates the same slopes. The check takes one Newton step
from the Gehan solution toward the log-rank solution and tests its length (Wei, Ying and Lin 1990).
"""

import numpy as np

from ctsls.common.findings import Check
from ctsls.diagnostics.grading import LEVEL, bonferroni, grade, p_text, unremarkable
from ctsls.diagnostics.log_rank import RiskSets
from ctsls.estimators.algebra import Array, Flags, inverse
from ctsls.estimators.first_stage import FirstStage
from ctsls.estimators.gehan import Gehan
from ctsls.estimators.inference import Inference
from ctsls.estimators.stages import Estimate, second_stage_basis

NAME = "error_spread"
# The move in the exposure's effect that matters, as a share of the effect.
LARGE_SHIFT = 0.10
MIN_EVENTS = 30


def error_spread_check(first: FirstStage, rank: Estimate) -> Check:
    sample = first.sample
    if sample.events < max(MIN_EVENTS, 5 * len(rank.names)):
        return Check(NAME, "not_applicable", None, "There are too few events to compare the spread of errors.")
    regressors = second_stage_basis(first, has_intercept=False) @ sample.exogenous
    shift, influence = _shift_to_log_rank(sample.log_time, sample.event, regressors, rank)
    inference = Inference(sample.cluster)
    tested = [0, *(row for row in range(1, len(shift)) if _has_events_throughout(regressors[row], sample.event))]
    se = inference.standard_errors(influence[tested].T)
    p_values = bonferroni(inference.p_value((shift[tested] / se) ** 2))
    p_value = float(p_values.min())
    status = grade(p_value, p_values[0] < LEVEL and abs(shift[0]) > LARGE_SHIFT * abs(rank.effect))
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
        f"weight moves the rank estimate from {rank.effect:.3g} to {rank.effect + shift[0]:.3g}. {advice}"
    )
    return Check(NAME, status, p_value, message)


def _shift_to_log_rank(log_time: Array, event: Flags, regressors: Array, rank: Estimate) -> tuple[Array, Array]:
    """The step and its influence, a column per person. Both fits share the first stage, which cancels."""
    residual = log_time - rank.params @ regressors
    pairs = Gehan(log_time, event).pairs(regressors, rank.params)
    gehan = pairs.contributions(inverse(pairs.slope()))
    # Central differences along the principal axes of the estimate, two standard errors each way.
    se = np.linalg.norm(gehan, axis=1) + 1e-300
    values, vectors = np.linalg.eigh(gehan @ gehan.T / np.outer(se, se))
    steps = 2 * (se[:, None] * (vectors * np.sqrt(np.abs(values))) @ vectors.T).T
    changes = [
        regressors @ (_martingales(residual - move, event) - _martingales(residual + move, event)) / 2
        for move in (step @ regressors for step in steps)
    ]
    scale = np.linalg.norm(regressors, axis=1)
    newton = -steps.T @ np.linalg.pinv(np.array(changes).T / scale[:, None]) / scale
    order = np.argsort(residual)
    sets = RiskSets(residual[order], event[order])
    rows = np.empty_like(regressors)
    for row, regressor in zip(rows, regressors, strict=True):
        row[order] = sets.contributions(regressor[order])
    log_rank = newton @ rows
    shift = log_rank.sum(axis=1)
    return shift, log_rank - shift[:, None] / len(event) - gehan


def _martingales(residual: Array, event: Flags) -> Array:
    order = np.argsort(residual)
    martingale = np.empty_like(residual)
    martingale[order] = RiskSets(residual[order], event[order]).martingale
    return martingale


def _has_events_throughout(values: Array, event: Flags) -> bool:
    """False for a rare category, where the test would fire too often."""
    above = np.count_nonzero(values[event] > 0)
    return bool(MIN_EVENTS <= above <= np.count_nonzero(event) - MIN_EVENTS)
