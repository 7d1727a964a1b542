"""Whether the exposure's hazard ratio is the same throughout follow-up (Grambsch and Therneau 1994)."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ctsls.common.algebra import inverse
from ctsls.common.findings import Check
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.grading import grade, p_text, unremarkable
from ctsls.errors import InputError
from ctsls.estimators.cox import Cox
from ctsls.estimators.fitting import estimate
from ctsls.estimators.inference import Summary
from ctsls.estimators.stages import Estimate
from ctsls.survival.curves import enough_at_risk, survival_at

NAME = "proportional_hazards"
MIN_EVENTS = 30
# The range of the periods' log hazard ratios that matters, as a share of the overall one.
LARGE_CHANGE = 0.5


@dataclass(frozen=True)
class Period:
    """`start` is None for the first period, and `stop` for the last."""

    start: float | None
    stop: float | None
    effect: Summary


def check(assessment: Assessment) -> Check:
    if (cox := assessment.two_stage().get("cox")) is None:
        return Check(NAME, "not_applicable", None, assessment.failed["cox"])
    if cox.sample.outcome.events < MIN_EVENTS or np.isnan(p_value := trend_test(cox)):
        return Check(NAME, "not_applicable", None, "There are too few event times to compare hazard ratios over time.")
    effects = [period.effect.estimate for period in assessment.once(effects_by_period)]
    status = grade(p_value, len(effects) > 1 and np.ptp(effects) > LARGE_CHANGE * abs(cox.effect.estimate))
    if status == "pass":
        message = f"There is no sign that the hazard ratio changes over time ({unremarkable(p_value)})."
        return Check(NAME, status, p_value, message)
    advice = (
        "The Cox estimate is then an average that depends on the length of follow-up: quote the periods, or risk."
        if status == "fail"
        else "The change is small beside the effect."
    )
    by_period = ", then ".join(f"{effect:.3g}" for effect in effects)
    message = f"The hazard ratio changes over time ({p_text(p_value)}). By period its log is {by_period}. {advice}"
    return Check(NAME, status, p_value, message)


def trend_test(fit: Estimate) -> float:
    """The score test of an effect that moves with the Kaplan-Meier curve, as in R's `cox.zph`."""
    design, model, regressors = fit.sample.design, fit.regression, fit.basis @ fit.regressors
    assert isinstance(model, Cox)
    pooled = fit.sample.outcome.risk_sets(design.weights)
    clock = survival_at(
        model.sets.times, pooled, 0 if fit.sample.outcome.entry is None else enough_at_risk(pooled), "left"
    )
    clock -= np.average(clock, weights=model.failed_weight)
    constant = model.at(regressors, fit.fitted)
    moving = constant.scaled(clock)
    explained = moving.information[:1] @ inverse(constant.information)
    rows = moving.contributions(np.eye(len(regressors))[:1]) - constant.contributions(explained)
    variance = constant.scaled(clock**2).information[0, 0] - (explained @ moving.information[0]).item()
    if variance <= 1e-12 * constant.information[0, 0]:
        return np.nan
    if design.cluster is not None or design.sampling_weights is not None:
        variance = fit.inference.covariance(rows.T)[0, 0]
    return float(fit.inference.p_value(rows.sum() ** 2 / variance))


def effects_by_period(assessment: Assessment) -> list[Period]:
    """Cox refitted in three periods with about equal numbers of events. Their limits are rounded."""
    sample, outcome = assessment.sample, assessment.sample.outcome
    if outcome.events < max(MIN_EVENTS, 3 * assessment.frame.terms.min_count):
        return []
    cuts = sorted({float(f"{cut:.3g}") for cut in np.quantile(outcome.time[outcome.event], [1 / 3, 2 / 3])})
    periods = []
    for start, stop in pairwise([None, *cuts, None]):
        # A period with no estimate of its own is left off the figure.
        with suppress(InputError):
            if (during := outcome.during(start or 0, stop or np.inf)).events:
                periods.append(Period(start, stop, estimate(replace(sample, outcome=during), "cox").effect))
    return periods
