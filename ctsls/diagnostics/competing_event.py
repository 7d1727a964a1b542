"""Whether the exposure causes the competing event, in which case treating that as censoring misleads."""

from dataclasses import replace

import numpy as np

from ctsls.common.findings import Check
from ctsls.common.masks import coarsened
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.grading import grade, p_text, unremarkable
from ctsls.errors import InputError
from ctsls.estimators.fitting import estimate
from ctsls.estimators.stages import Estimate
from ctsls.survival.outcome import COMPETING

NAME = "competing_event"
MIN_EVENTS = 10
# The share of people whose competing event one SD of exposure adds or prevents, from which bias costs coverage.
LARGE_SHARE = 0.03
TOTAL_EFFECT = (
    "The exposure also moves the competing event. A change in risk is then a total effect: it includes the cases "
    "that never happen because the competing event came first, so an exposure that only kills lowers it."
)


def check(assessment: Assessment) -> Check:
    """A two-stage Cox model of the competing event's own hazard."""
    if not assessment.frame.terms.competing:
        message = "No competing event is named, by `outcome.competing_values` or, with `origin`, by `outcome.death`."
        return Check(NAME, "not_applicable", None, message)
    sample = assessment.sample
    design, outcome = sample.design, sample.outcome.counting(COMPETING)
    if outcome.events < max(MIN_EVENTS, assessment.frame.terms.min_count):
        return Check(NAME, "not_applicable", None, "There are too few competing events to test, or to matter.")
    try:
        fit = estimate(replace(sample, outcome=outcome), "cox")
    except InputError as error:
        return Check(NAME, "not_applicable", None, f"The competing event could not be modelled. {error}")
    share = float(np.average(outcome.event, weights=design.weights))
    found = _for_the_exposure(fit, share, assessment.frame.terms.min_count)
    if found.status == "fail" or not (others := _harmful_co_exposures(fit, share)):
        return found
    caveat = (
        f"The competing event is also moved by {', '.join(others)}, so the direct effect shown for that can be biased."
    )
    return Check(NAME, "warn", found.value, f"{found.message} {caveat}", caveat)


def _harmful_co_exposures(fit: Estimate, share: float) -> list[str]:
    design, harmful = fit.sample.design, []
    for row, name in enumerate(design.exposure_names[1:], 1):
        per_sd = fit.params[row] * np.sqrt(design.gram[row, row] / design.size)
        if grade(fit.table()["p_value"][row], abs(per_sd) * share > LARGE_SHARE) == "fail":
            harmful.append(str(name))
    return harmful


def _for_the_exposure(fit: Estimate, share: float, min_count: int) -> Check:
    design, effect = fit.sample.design, fit.effect
    per_sd = effect.estimate * design.exposure_sd
    status = grade(effect.p_value, abs(per_sd) * share > LARGE_SHARE)
    if status == "pass":
        message = f"There is no sign that the exposure moves the competing event ({unremarkable(effect.p_value)})."
        return Check(NAME, status, effect.p_value, message)
    share = coarsened(share, design.size, min_count)
    facts = (
        f"Each SD of the exposure multiplies the hazard of the competing event by {np.exp(per_sd):.2f} "
        f"({p_text(effect.p_value)}), and that event ends follow-up for {share:.0%} of people."
    )
    if status == "warn":
        return Check(NAME, status, effect.p_value, f"{facts} That is too little to bias the estimates much.")
    advice = "Methods that treat it as censoring can be biased; risk and time lost are not."
    return Check(NAME, status, effect.p_value, f"{facts} {advice}", TOTAL_EFFECT)
