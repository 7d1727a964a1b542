"""Whether the exposure is linear in the instruments and covariates, with errors of one spread.

Plain two-stage least squares needs neither, and nor do unweighted cTSLS and RMST. But the first-stage
residual is part of the second stage's error: weights bias cTSLS if its mean bends, and rank is biased if
its distribution changes at all. A binary or skewed exposure does both.
"""

from collections.abc import Mapping

import numpy as np

from ctsls.common.findings import Check
from ctsls.diagnostics.grading import LEVEL, bonferroni, grade, p_text, unremarkable
from ctsls.estimators.algebra import Array
from ctsls.estimators.first_stage import FirstStage
from ctsls.estimators.fit import Fit
from ctsls.estimators.gehan import Gehan
from ctsls.estimators.inference import Inference
from ctsls.estimators.stages import second_stage_basis, uncentring
from ctsls.estimators.synthetic import SyntheticOutcome
from ctsls.estimators.weights import VarianceModel
from ctsls.methods import LABELS

NAME = "first_stage_form"
AFFECTED = ("ctsls", "rank")
# A move matters when it is over this share of the effect, and over one standard error.
LARGE_SHIFT = 0.10


def first_stage_form_check(first: FirstStage, fits: Mapping[str, Fit]) -> tuple[Check, list[str]]:
    """The check, and the methods that move too much when refitted in a way that allows for the fault."""
    p_value = _p_value(first)
    if p_value >= LEVEL:
        message = f"The first stage shows no bend, and no change in its errors' spread ({unremarkable(p_value)})."
        return Check(NAME, "pass", p_value, message), []
    moves, biased = [], []
    for method in (method for method in AFFECTED if method in fits):
        effect, refitted = fits[method].effect, _REFITS[method](first, fits[method])
        moves.append(f"{LABELS[method]} from {effect.estimate:.3g} to {refitted:.3g}")
        if abs(refitted - effect.estimate) > max(LARGE_SHIFT * abs(effect.estimate), effect.se):
            biased.append(method)
    advice = (
        f"That is enough to distrust {' and '.join(LABELS[method] for method in biased)}. Take the log of a skewed "
        "exposure, or add squares of covariates; for a binary exposure, prefer RMST, which is not affected."
        if biased
        else "That is too small to matter."
    )
    message = (
        f"The first stage bends, or its errors differ in spread ({p_text(p_value)}). Allowing for that moves "
        f"{', and '.join(moves)}. {advice}"
    )
    return Check(NAME, grade(p_value, bool(biased)), p_value, message), biased


def _p_value(first: FirstStage) -> float:
    """Score tests of the residual against the squared fitted value, and of its square against the fitted value."""
    exogenous, residual = first.sample.exogenous, first.residuals
    fitted = first.sample.exposure - residual
    bend = fitted**2 - first.inverse_gram @ (exogenous @ fitted**2) @ exogenous
    square = residual**2
    if square.sum() <= 1e-20 * (fitted @ fitted):
        return 1.0
    scores = [(square - square.mean()) * fitted]
    # With two fitted values, as from a binary instrument alone, the first stage cannot bend.
    if bend @ bend > 1e-12 * (fitted @ fitted) ** 2 / len(fitted):
        scores.append(residual * bend)
    rows, inference = np.array(scores), Inference(first.sample.cluster)
    statistics = (rows.sum(axis=1) / (inference.standard_errors(rows.T) + 1e-300)) ** 2
    return float(bonferroni(inference.p_value(statistics)).min())


def _with_observed_exposure(first: FirstStage, fit: Fit) -> float:
    """cTSLS with the same weights, X itself in the residual, and μ_X only as its instrument."""
    sample = first.sample
    regressors = second_stage_basis(first, has_intercept=True) @ sample.exogenous
    outcome = SyntheticOutcome(sample.log_time, sample.event, sample.strata)
    fitted = np.linalg.solve(uncentring(sample), fit.params) @ regressors
    instruments = regressors * VarianceModel(outcome, fit.options.residuals).weights(fitted)
    regressors[1] = sample.exposure
    return float(np.linalg.solve(instruments @ regressors.T, instruments @ outcome.values)[1])


def _with_residual_as_covariate(first: FirstStage, fit: Fit) -> float:
    """Rank with the first-stage residual taken out of the error, as a control function."""
    sample = first.sample
    regressors: Array = np.vstack([second_stage_basis(first, has_intercept=False) @ sample.exogenous, first.residuals])
    solution = Gehan(sample.log_time, sample.event).solve(
        regressors, regressors @ regressors.T, np.eye(len(regressors))
    )
    return float(solution.coefficients[0])


_REFITS = {"ctsls": _with_observed_exposure, "rank": _with_residual_as_covariate}
