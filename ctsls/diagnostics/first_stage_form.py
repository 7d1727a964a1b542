"""Whether the exposure is linear in the instruments and covariates, with errors of one spread.

Plain two-stage least squares needs neither, and nor do unweighted cTSLS and RMST. But the first-stage
residual is part of the second stage's error: weights bias cTSLS if its mean bends, and rank is biased if
its distribution changes at all. A binary or skewed exposure does both.
"""

from collections.abc import Mapping

import numpy as np

from ctsls.catalogue.methods import METHODS
from ctsls.common.findings import Check
from ctsls.design.design import Design
from ctsls.design.first_stage import FirstStage
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.grading import LEVEL, bonferroni, grade, p_text, unremarkable
from ctsls.errors import InputError
from ctsls.estimators.inference import Inference
from ctsls.estimators.least_squares import LeastSquares
from ctsls.estimators.stages import Estimate

NAME = "first_stage_form"
# A move matters when it is over this share of the effect, and over one standard error.
LARGE_SHIFT = 0.10


def check(assessment: Assessment) -> Check:
    return first_stage_form_check(assessment.sample.design, assessment.two_stage())


def first_stage_form_check(design: Design, fits: Mapping[str, Estimate]) -> Check:
    """It fails when a method moves too much on being refitted in a way that allows for the fault."""
    p_value = float(bonferroni(np.array([_p_value(first, design) for first in design.first_stages])).min())
    if p_value >= LEVEL:
        message = f"The first stage shows no bend, and no change in its errors' spread ({unremarkable(p_value)})."
        return Check(NAME, "pass", p_value, message)
    moves, biased = [], []
    for name in (name for name in _REFITS if name in fits):
        effect, refitted, label = fits[name].effect, _REFITS[name](fits[name]), METHODS[name].label
        moves.append(
            f"{label} from {effect.estimate:.3g} to {f'{refitted:.3g}' if np.isfinite(refitted) else 'no root at all'}"
        )
        if not abs(refitted - effect.estimate) <= max(LARGE_SHIFT * abs(effect.estimate), effect.se):
            biased.append(label)
    advice = (
        f"That is enough to distrust {' and '.join(biased)}. Take the log of a skewed "
        "exposure, or add squares of covariates; for a binary exposure, prefer RMST, which is not affected."
        if biased
        else "That is too small to matter."
    )
    message = (
        f"The first stage bends, or its errors differ in spread ({p_text(p_value)}). Allowing for that moves "
        f"{', and '.join(moves)}. {advice}"
    )
    return Check(NAME, grade(p_value, bool(biased)), p_value, message)


def _p_value(first: FirstStage, design: Design) -> float:
    """Score tests of the residual against the squared fitted value, and of its square against the fitted value."""
    fitted, residual, weights = first.fitted, first.residuals, design.weights
    bend = fitted**2 - first.inverse_gram @ (first.exogenous @ (weights * fitted**2)) @ first.exogenous
    square = residual**2
    if square.sum() <= 1e-20 * (fitted @ fitted):
        return 1.0
    scores = [(square - square @ weights / design.size) * fitted]
    # With two fitted values, as from a binary instrument alone, the first stage cannot bend.
    if bend @ bend > 1e-12 * (fitted @ fitted) ** 2 / len(fitted):
        scores.append(residual * bend)
    rows, inference = np.array(scores) * weights, Inference(design.cluster)
    statistics = (rows.sum(axis=1) / (inference.standard_errors(rows.T) + 1e-300)) ** 2
    return float(bonferroni(inference.p_value(statistics)).min())


def _with_observed_exposure(fit: Estimate) -> float:
    """cTSLS with the same weights, X itself in the residual, and μ_X only as its instrument."""
    design, regression, regressors = fit.sample.design, fit.regression, fit.basis @ fit.regressors
    assert isinstance(regression, LeastSquares) and regression.variance is not None
    instruments = regressors * design.weights * regression.variance.weights(fit.fitted)
    regressors[1 : 1 + design.exposures.stop] = design.columns[design.exposures]
    return float(np.linalg.solve(instruments @ regressors.T, instruments @ regression.outcome.values)[1])


def _with_residual_as_covariate(fit: Estimate) -> float:
    """Rank with the first-stage residual taken out of the error, as a control function."""
    try:
        return float(Estimate(fit.sample, fit.regression, "control_function").params[0])
    except (InputError, np.linalg.LinAlgError):
        return np.nan


_REFITS = {"ctsls": _with_observed_exposure, "rank": _with_residual_as_covariate}
