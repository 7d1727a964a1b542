"""How strongly the instruments predict the exposure."""

from dataclasses import dataclass

import numpy as np

from ctsls.common.findings import Check
from ctsls.errors import InputError
from ctsls.estimators.algebra import inverse
from ctsls.estimators.first_stage import FirstStage
from ctsls.estimators.inference import Inference
from ctsls.methods import MIN_F

# The effective number of people, or clusters, in whom the instrument varies: too few, and few.
MIN_SUPPORT, THIN_SUPPORT = 2.5, 15


@dataclass(frozen=True)
class Strength:
    """`effective_f` is that of Montiel Olea and Pflueger. It and `robust_f` use the sandwich variance."""

    f_statistic: float
    robust_f: float
    effective_f: float
    partial_r2: float


def strength(first: FirstStage) -> Strength:
    sample, effects = first.sample, first.instrument_effects
    explained = effects @ first.instrument_gram @ effects
    unexplained = first.residuals @ first.residuals
    variance = Inference(sample.cluster).covariance(first.instrument_influence)
    with np.errstate(divide="ignore"):
        return Strength(
            f_statistic=float(explained / len(effects) / unexplained * (sample.size - len(first.coefficients))),
            robust_f=float(effects @ inverse(variance) @ effects / len(effects)),
            effective_f=float(explained / np.sum(variance * first.instrument_gram)),
            partial_r2=float(explained / (explained + unexplained)),
        )


def strength_check(found: Strength, min_f: float = MIN_F) -> Check:
    """Weak when either F is low: a rare instrument can make the sandwich variance far too small."""
    facts = f"effective F = {found.effective_f:,.1f}, classical F = {found.f_statistic:,.1f}"
    if min(found.effective_f, found.f_statistic) >= min_f:
        message = f"The instrument predicts the exposure strongly enough ({facts}; the threshold is {min_f:g})."
        return Check("instrument_strength", "pass", found.effective_f, message)
    message = (
        f"The instrument is weak ({facts}; the threshold is {min_f:g}). Estimates can lean toward the "
        "confounded association and the usual intervals can mislead: quote the Anderson-Rubin set."
    )
    return Check("instrument_strength", "warn", found.effective_f, message)


def support_cautions(first: FirstStage) -> list[str]:
    """Warn of an instrument that only a few carry, and refuse one that leaves no way to estimate a variance."""
    sample, controls = first.sample, slice(first.instruments.start)
    index, regressors = first.instrument_index(), sample.exogenous[controls]
    share = (index - inverse(sample.gram[1:, 1:][controls, controls]) @ (regressors @ index) @ regressors) ** 2
    if sample.cluster is not None:
        share = np.bincount(sample.cluster, share).astype(float)
    support, units = share.sum() ** 2 / (share @ share), "people" if sample.cluster is None else "clusters"
    if support < MIN_SUPPORT:
        raise InputError(
            f"The variation in {sample.instrument_names} comes from one or two {units}, so no standard error can be "
            "estimated. Look for an outlier, or use an instrument that more of them carry."
        )
    caution = (
        f"The instrument's variation comes from fewer than {THIN_SUPPORT} {units}, in effect. Every interval, the "
        "Anderson-Rubin set included, can then be too narrow."
    )
    return [caution] * bool(support < THIN_SUPPORT)
