"""How strongly the instruments predict the exposure."""

from dataclasses import dataclass

import numpy as np

from ctsls.catalogue.methods import MIN_F
from ctsls.common.algebra import inverse
from ctsls.common.findings import Check
from ctsls.design.design import Design
from ctsls.diagnostics.assessment import Assessment
from ctsls.errors import InputError
from ctsls.estimators.inference import Inference

# The effective number of people, or clusters, in whom the instrument varies: too few, and few.
MIN_SUPPORT, THIN_SUPPORT = 2.5, 15


@dataclass(frozen=True)
class Strength:
    """`effective_f` is that of Montiel Olea and Pflueger. It and `robust_f` use the sandwich variance."""

    f_statistic: float
    robust_f: float
    effective_f: float
    partial_r2: float


def check(assessment: Assessment) -> Check:
    return strength_check(strength(assessment.sample.design), assessment.min_f)


def strength(design: Design) -> Strength:
    first = design.first_stages[0]
    effects, explained = first.instrument_effects, first.explained
    unexplained = first.residuals**2 @ design.weights
    variance = Inference(design.cluster).covariance(first.instrument_influence)
    with np.errstate(divide="ignore"):
        return Strength(
            f_statistic=float(explained / len(effects) / unexplained * (design.effective_size - len(first.exogenous))),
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


def support_cautions(design: Design) -> list[str]:
    """Warn of an instrument that only a few carry, and refuse one that leaves no way to estimate a variance."""
    index, controls, weights = design.first_stage.instrument_index(), design.columns[design.controls], design.weights
    explained = inverse(design.gram[design.controls, design.controls]) @ (controls @ (weights * index)) @ controls
    share = weights * (index - explained) ** 2
    if design.cluster is not None:
        share = np.bincount(design.cluster, share).astype(float)
    support, units = share.sum() ** 2 / (share @ share), "people" if design.cluster is None else "clusters"
    if support < MIN_SUPPORT:
        raise InputError(
            f"The variation in {design.instrument_names} comes from one or two {units}, so no standard error can be "
            "estimated. Look for an outlier, or use an instrument that more of them carry."
        )
    caution = (
        f"The instrument's variation comes from fewer than {THIN_SUPPORT} {units}, in effect. Every interval, the "
        "Anderson-Rubin set included, can then be too narrow."
    )
    return [caution] if support < THIN_SUPPORT else []
