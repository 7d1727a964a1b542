"""How strongly the instruments predict the exposure."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ctsls.catalogue.methods import MIN_F
from ctsls.common.algebra import inverse
from ctsls.common.findings import Check, blurred, masked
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
    df_numerator: int
    df_denominator: int

    @property
    def lowest(self) -> float:
        """A rare instrument can make the sandwich variance far too small, so the classical F counts too."""
        return min(self.effective_f, self.f_statistic)

    def shown(self, min_count: int) -> "Strength":
        figures: dict[str, Any] = {key: blurred(x, min_count) for key, x in vars(self).items() if isinstance(x, float)}
        return replace(self, **figures)


def check(assessment: Assessment) -> Check:
    return strength_check(assessment.sample.design, assessment.min_f, assessment.frame.terms.min_count)


def strength(design: Design, exposure: int = 0, conditional: bool = False, min_count: int = 0) -> Strength:
    """Of one exposure. If `conditional`, apart from the others, by Sanderson and Windmeijer's F.

    Under `min_count` the classical F is for the rounded number of people, which it would otherwise give away.
    """
    stages = design.first_stages
    others = [*stages[:exposure], *stages[exposure + 1 :]] if conditional else []
    first = stages[exposure].given(others)
    effects, explained, unexplained = first.instrument_effects, first.explained, first.residuals**2 @ design.weights
    people = masked(round(design.effective_size), min_count)
    df = len(effects) - len(others), max((min_count if isinstance(people, str) else people) - len(first.exogenous), 1)
    variance = Inference(design.cluster).covariance(first.instrument_influence)
    with np.errstate(divide="ignore"):
        return Strength(
            f_statistic=float(explained / df[0] / unexplained * df[1]),
            robust_f=float(effects @ inverse(variance) @ effects / df[0]),
            effective_f=float(explained / np.sum(variance * first.instrument_gram) * len(effects) / df[0]),
            partial_r2=float(explained / (explained + unexplained)),
            df_numerator=df[0],
            df_denominator=df[1],
        )


def conditional_strengths(design: Design, min_count: int = 0) -> dict[str, Strength]:
    design.identified_stages()
    return {name: strength(design, index, True, min_count) for index, name in enumerate(design.exposure_names)}


def strength_check(design: Design, min_f: float = MIN_F, min_count: int = 0) -> Check:
    """With several exposures, the instruments must be strong for each apart from the others."""
    by_exposure = conditional_strengths(design, min_count)
    shown = {name: found.shown(min_count) for name, found in by_exposure.items()}
    main, *others = shown.values()
    facts, value = f"effective F = {main.effective_f:,.1f}, classical F = {main.f_statistic:,.1f}", main.effective_f
    if others:
        each = ", ".join(
            f"{x.f_statistic:,.1f} for {name} (effective {x.effective_f:,.1f})" for name, x in shown.items()
        )
        facts, value = f"conditional F = {each}", main.f_statistic
    facts += f", on {main.df_numerator} and {main.df_denominator:,} degrees of freedom; the threshold is {min_f:g}"
    if min(found.lowest for found in by_exposure.values()) >= min_f:
        message = f"The instrument predicts the exposure strongly enough ({facts})."
        return Check("instrument_strength", "pass", value, message)
    message = (
        f"The instrument is weak ({facts}). Estimates can lean toward the confounded association and the usual "
        "intervals can mislead: quote the Anderson-Rubin set."
    )
    return Check("instrument_strength", "warn", value, message)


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
