"""What the fit finds: the rows of estimates.tsv, the lead, and the tests that go with each estimate."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ctsls.analysis.comparisons import competing_risks, effects_by_exposure, entry_ignored, observational_twins
from ctsls.analysis.direct_effect import direct_effect_curve, direct_effect_row
from ctsls.analysis.rows import Row, counts, skipped_row
from ctsls.catalogue.methods import METHODS, estimand
from ctsls.common.findings import blurred, masked
from ctsls.common.masks import masked_sd, rounded_count
from ctsls.diagnostics.agreement import agreement_check
from ctsls.diagnostics.assessment import Assessment
from ctsls.estimators.anderson_rubin import AndersonRubin, ConfidenceSet

ESTIMATE_COLUMNS = [
    *("method", "estimand", "estimate", "se", "ci_low", "ci_high", "p_value", "n", "events", "leads"),
    *("time_ratio", "time_ratio_low", "time_ratio_high"),
    *("time_ratio_per_sd", "time_ratio_per_sd_low", "time_ratio_per_sd_high"),
    *("exposure_sd", "tau", "anderson_rubin", "converged", "note"),
    *("hazard_ratio", "hazard_ratio_low", "hazard_ratio_high"),
    *("hazard_ratio_per_sd", "hazard_ratio_per_sd_low", "hazard_ratio_per_sd_high"),
]


def fit_findings(assessment: Assessment) -> dict[str, Any]:
    """As plain data, with counts masked."""
    terms = assessment.frame.terms
    sizes = counts(assessment.sample, terms.min_count)
    (twins, differences), (competing, risks) = observational_twins(assessment), competing_risks(assessment)
    sets = {name: test.confidence_set() for name, test in assessment.tests.items()}
    curves = {name: direct_effect_curve(fit, terms.min_count) for name, fit in assessment.two_stage().items()}
    rows = [
        *(direct_effect_row(name, curve, assessment.sample, terms.min_count) for name, curve in curves.items()),
        *(_set_row(name, test, sets[name]) for name, test in assessment.tests.items()),
        *(_agreement_row(name, test) for name, test in assessment.tests.items()),
    ]
    return {
        "lead": asdict(assessment.lead),
        "primary": assessment.primary,
        "shown": assessment.shown,
        "tau": assessment.resolved.tau,
        "estimates": [
            dict.fromkeys(ESTIMATE_COLUMNS) | sizes | dict(_cells(assessment, name, sets))
            for name in assessment.methods
        ],
        "anderson_rubin": {name: found.intervals for name, found in sets.items()},
        "rows": [
            asdict(row)
            for row in (*(replace(x, **sizes) for x in rows), *twins, *entry_ignored(assessment), *competing)
        ],
        "twin_p_values": differences,
        "faults": {
            name: [x for x in METHODS[name].relies_on if assessment.status(x, name) == "fail"]
            for name in assessment.two_stage()
        },
        "risks": risks,
        "direct_effect": curves,
        "by_exposure": effects_by_exposure(assessment),
        "weights": _weights(assessment),
        "entry": terms.entry,
        "yes_no": terms.yes_no,
    } | sizes


def _cells(assessment: Assessment, name: str, sets: dict[str, ConfidenceSet]) -> Iterator[tuple[str, Any]]:
    method, fit, terms = METHODS[name], assessment.fits.get(name), assessment.frame.terms
    sd = assessment.once(_exposure_sd)
    tau = assessment.resolved.tau if method.scale.horizon else None
    shrunk = assessment.status("follow_up", name) != "pass"
    yield from {"method": name, "leads": name == assessment.lead.method, "exposure_sd": sd, "tau": tau}.items()
    yield "estimand", estimand(name, tau, terms.time_unit, terms.entry, shrunk)
    posterior = "Posterior mean, SD and credible interval. The p-value cannot fall below 2 / draws."
    yield "note", assessment.failed.get(name, posterior if method.bayesian else "")
    if fit is None:
        return
    yield from asdict(fit.effect).items()
    yield "converged", fit.converged
    yield "anderson_rubin", str(sets[name]) if name in sets else None
    ratio = (method.scale.ratio or "").replace(" ", "_")
    for column, per in ((ratio, 1), (f"{ratio}_per_sd", sd)) if ratio else ():
        with np.errstate(over="ignore"):
            ratios = np.exp(per * np.array([fit.effect.estimate, fit.effect.ci_low, fit.effect.ci_high]))
        yield from zip([column, f"{column}_low", f"{column}_high"], ratios.tolist(), strict=True)


def _exposure_sd(assessment: Assessment) -> float:
    design, min_count = assessment.sample.design, assessment.frame.terms.min_count
    return blurred(masked_sd(design.exposure_sd, design.columns[0], design.weights, min_count), min_count)


def _weights(assessment: Assessment) -> dict[str, Any] | None:
    design, min_count = assessment.sample.design, assessment.frame.terms.min_count
    if design.sampling_weights is None:
        return None
    share = float(f"{design.weights.max() / rounded_count(design.size, min_count):.2g}")
    return {"effective_size": masked(round(design.effective_size), min_count), "largest_share": share}


def _set_row(method: str, test: AndersonRubin, found: ConfidenceSet) -> Row:
    low, high = found.intervals[0] if len(found.intervals) == 1 else (None, None)
    p_value = float(test.inference.p_value(test.statistic(0.0), test.df)) if test.testable else None
    return Row("anderson_rubin", "", method, None, None, low, high, p_value, note=f"The 95% set is {found}.")


def _agreement_row(method: str, test: AndersonRubin) -> Row:
    if (agreement := test.overidentification()) is None:
        return skipped_row("overidentification", agreement_check(None).message, method=method)
    note = f"Statistic {agreement.statistic:.2f} on {agreement.df} df."
    return Row("overidentification", "", method, p_value=agreement.p_value, note=note)
