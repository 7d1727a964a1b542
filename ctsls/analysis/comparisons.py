"""What each estimate is read against: its observational twin, its uncorrected form, and the competing risks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ctsls.analysis.rows import Row, refit_row, skipped_row
from ctsls.catalogue.methods import METHODS
from ctsls.common.masks import coarsened
from ctsls.design.sample import Sample
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.grading import p_text
from ctsls.survival.curves import incidence_at
from ctsls.survival.outcome import COMPETING, EVENT

_CAUSES = {"event": (EVENT,), "competing event": (COMPETING,), "either": (EVENT, COMPETING)}


def observational_twins(assessment: Assessment) -> tuple[list[Row], dict[str, float]]:
    """Each method on the exposure itself, and by method the p-value of its difference from the two-stage estimate."""
    rows, differences, min_count = [], {}, assessment.frame.terms.min_count
    for name, fit in assessment.two_stage().items():
        row, twin = refit_row(
            "observational", "", name, assessment.sample, assessment.resolved, min_count, form="observational"
        )
        if twin is not None:
            gap = fit.inference.summary(
                fit.effect.estimate - twin.effect.estimate, fit.effect_influence - twin.effect_influence
            )
            differences[name] = gap.p_value
            note = f"The instrument moves it by {gap.estimate:.3g} (SE {gap.se:.2g}, {p_text(gap.p_value)})."
            row = replace(row, note=f"No instrument, so confounded. {note} {row.note}".strip())
        rows.append(row)
    return rows, differences


def entry_ignored(assessment: Assessment) -> Iterator[Row]:
    """On everyone with complete data, at risk from the origin."""
    terms = assessment.frame.terms
    if terms.entry == "none":
        yield skipped_row("entry_ignored", "Nobody is known to enter late.")
        return
    sample = assessment.uncorrected.sample() if assessment.uncorrected else assessment.sample
    note = "Everyone is at risk from the origin, as in the paper."
    for name in (name for name in assessment.methods if METHODS[name].two_stage):
        yield refit_row("entry_ignored", "", name, sample, assessment.options, terms.min_count, note)[0]


def competing_risks(assessment: Assessment) -> tuple[list[Row], dict[str, float]]:
    """The effects on the risks and hazards of the event, the competing event and either; and those risks by τ."""
    terms, sample, options = assessment.frame.terms, assessment.sample, assessment.resolved
    if not terms.competing:
        return [skipped_row("competing_risk", "No competing event is named.")], {}
    rows, risks = [], {}
    for setting, causes in _CAUSES.items():
        # A cause's place in a tie matters only beside censoring, so the order still serves.
        other = replace(sample, outcome=sample.outcome.counting(*causes))
        if other.outcome.events < max(1, terms.min_count):
            rows.append(skipped_row("competing_risk", "There are too few events.", setting))
            continue
        rows += [
            refit_row("competing_risk", setting, name, other, options, terms.min_count)[0] for name in ("risk", "cox")
        ]
        risks[setting] = _risk_by(float(options.tau or 0), other.restarted, terms.min_count)
    return rows, risks


def _risk_by(tau: float, sample: Sample, min_count: int) -> float:
    """To three digits, over the censoring strata."""
    outcome, weights = sample.outcome, sample.design.weights
    parts = [np.arange(len(weights))[people] for people in outcome.strata]
    cases = sum(weights[x].sum() * incidence_at(np.array([tau]), outcome.take(x), weights[x])[0] for x in parts)
    return float(f"{coarsened(cases / weights.sum(), len(weights), min_count):.3g}")


def effects_by_exposure(assessment: Assessment) -> list[dict[str, Any]]:
    """Each exposure's effect with the others held fixed, where there are several."""
    names, rows = assessment.sample.design.exposure_names, []
    for method, fit in assessment.two_stage().items() if len(names) > 1 else ():
        table = fit.table()
        for name in names:
            rows.append(
                {"method": method, "exposure": name} | {key: x[fit.names.index(name)] for key, x in table.items()}
            )
    return rows
