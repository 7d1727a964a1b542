"""How large a direct effect of the instrument on the outcome would take the interval to zero.

A direct effect θ per SD of the instrument (or of the mix of instruments that predicts the exposure) makes
the estimate too large by θ / g, where g is the exposure's rise per SD of it. The error in ĝ is carried along.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ctsls.analysis.rows import Row, fitted_row
from ctsls.common.algebra import Array, weighted_sd
from ctsls.common.masks import masked_sd
from ctsls.design.sample import Sample
from ctsls.estimators.inference import Summary
from ctsls.estimators.stages import Estimate

_POINTS = 41


@dataclass(frozen=True)
class DirectEffectCurve:
    """`tipping_point` is the θ at which the interval reaches zero: 0 if it already holds zero.

    `share` is that θ over the instrument's whole association with the outcome. θ is per SD of the
    instrument, turned so that it raises the exposure.
    """

    direct_effect: Array
    corrected: list[Summary]
    tipping_point: float
    share: float
    at_tipping_point: Summary


def direct_effect_row(method: str, curve: DirectEffectCurve, sample: Sample, min_count: int) -> Row:
    note = (
        f"The interval reaches zero if {curve.share:.0%} of the instrument's association with the outcome is direct."
        if curve.share
        else "The interval holds zero even with no direct effect."
    )
    setting = f"direct effect {curve.tipping_point:z.3g} per instrument SD"
    return fitted_row("direct_effect", setting, method, curve.at_tipping_point, sample, min_count, note)


def direct_effect_curve(estimate: Estimate, min_count: int = 0) -> DirectEffectCurve:
    design, inference, effect = estimate.sample.design, estimate.inference, estimate.effect.estimate
    first = design.first_stage
    predicted = first.instrument_effects @ design.columns[design.instruments]
    rise = masked_sd(weighted_sd(predicted, design.weights), predicted, design.weights, min_count)
    direction = first.instrument_gram @ first.instrument_effects / first.explained
    covariance = inference.covariance(
        np.column_stack([estimate.effect_influence, first.instrument_influence @ direction])
    )

    def corrected(bias: float) -> Summary:
        mix = np.array([1, bias])
        return inference.summary_from_se(effect - bias, float(np.sqrt(mix @ covariance @ mix)))

    share = 0.0
    if corrected(0).p_value < 0.05:
        share = scipy.optimize.brentq(lambda part: corrected(part * effect).p_value - 0.05, 0, 1)
    reach = np.copysign(max(abs(effect), corrected(0).se), effect)
    biases = np.linspace(-0.5, 1.25, _POINTS) * reach
    tipping = share * effect
    there = corrected(tipping)
    if share:
        # The limit that reaches zero is off it only by the root finder's rounding.
        there = replace(there, ci_low=0.0) if effect > 0 else replace(there, ci_high=0.0)
    return DirectEffectCurve(biases * rise, [*map(corrected, biases)], tipping * rise, share, there)
