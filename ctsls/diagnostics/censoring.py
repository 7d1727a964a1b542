"""Whether censoring is unrelated to the instruments, the covariates and the first-stage residual."""

from dataclasses import dataclass, replace

import numpy as np

from ctsls.catalogue.methods import METHODS
from ctsls.common.algebra import Array, Flags
from ctsls.common.findings import Check
from ctsls.design.design import Design
from ctsls.design.sample import Sample
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.grading import LEVEL, bonferroni, grade, p_text, unremarkable
from ctsls.estimators.inference import Inference
from ctsls.survival.outcome import CENSORED

NAME = "censoring_independence"
# The hazard ratio of censoring per SD that matters. Dependence on an instrument biases the effect directly.
LARGE_HAZARD_RATIO = {"instrument": 1.05, "covariate": 1.10, "residual": 1.10}
RESIDUAL_CAVEAT = (
    "Censoring depends on the part of the exposure that the instruments and covariates do not explain, as "
    "when the exposure also causes death. That can bias every method, rank included."
)
# The normal approximation needs the score's SD to be well above what one person can add to it.
_MIN_SCORE_SD = 2


@dataclass(frozen=True)
class Dependence:
    """One variable's link with censoring: a one-step Cox estimate per SD, and a Bonferroni p-value."""

    variable: str
    role: str
    log_hazard_ratio: float
    p_value: float

    @property
    def is_large(self) -> bool:
        return self.p_value < LEVEL and abs(self.log_hazard_ratio) > np.log(LARGE_HAZARD_RATIO[self.role])


def check(assessment: Assessment) -> Check:
    """A competing event counts as censoring, except for the methods that allow for it."""
    sample = assessment.sample.restarted
    found = censoring_check(*censoring_dependence(sample, ~sample.outcome.event))
    if not assessment.frame.terms.competing:
        return found
    true = censoring_check(*censoring_dependence(sample, sample.outcome.cause == CENSORED))
    true = replace(true, message=f"{true.message} The competing event is not counted as censoring here.")
    status = true.status.replace("_", " ")
    verdict = f"That counts the competing event as censoring. For risk, which does not, the status is {status}."
    instead = {name: true for name, method in METHODS.items() if method.takes_competing}
    return replace(found, message=f"{found.message} {verdict}", instead=instead)


def censoring_dependence(sample: Sample, censored: Flags) -> tuple[list[Dependence], list[str]]:
    """A log-rank test per variable, within censoring strata, and the variables with too little data for one."""
    design, outcome = sample.design, sample.outcome
    sets, inference = outcome.censoring_sets(censored, design.weights, outcome.stratum), Inference(design.cluster)
    found, p_values, untested = [], [], []
    for name, role, raw in _variables(design):
        values = _winsorised(raw)
        variance = information = sets.log_rank_variance(values)
        if information <= _MIN_SCORE_SD**2 * _reach(values):
            # A variable that is constant within each stratum needs no test.
            if any(np.ptp(values[people]) > 0 for people in outcome.strata):
                untested.append(name)
            continue
        rows = sets.log_rank_rows(values)
        if design.cluster is not None or design.sampling_weights is not None:
            variance = max(information, inference.covariance((rows - design.weights * rows.mean())[:, None])[0, 0])
        found.append((name, role, float(rows.sum() / information * values.std())))
        p_values.append(inference.p_value(rows.sum() ** 2 / variance))
    adjusted = bonferroni(np.array(p_values))
    return [Dependence(*row, float(p)) for row, p in zip(found, adjusted, strict=True)], untested


def censoring_check(dependences: list[Dependence], untested: list[str]) -> Check:
    if not dependences:
        message = "Too few people are censored before the end of follow-up for censoring to be tested."
        return Check(NAME, "not_applicable", None, message)
    p_value = min(found.p_value for found in dependences)
    status = grade(p_value, any(found.is_large for found in dependences))
    gap = f" There are too few censorings to test {', '.join(untested[:10])}." if untested else ""
    if status == "pass":
        message = "There is no sign that censoring depends on the instruments, the covariates or the exposure"
        return Check(NAME, status, p_value, f"{message} ({unremarkable(p_value)}).{gap}")
    linked = [found for found in dependences if (found.is_large if status == "fail" else found.p_value < LEVEL)]
    linked.sort(key=lambda found: -abs(found.log_hazard_ratio))
    listed = ", ".join(f"{found.variable} ({np.exp(found.log_hazard_ratio):.2f})" for found in linked[:5])
    facts = f"Censoring depends on {listed}, as hazard ratios per SD ({p_text(p_value)})."
    advice = (
        "cTSLS, RMST and risk can be biased; rank and Cox allow for dependence on instruments and covariates. Name "
        "the variables that set the length of follow-up under `censoring_strata`, with `bands` for a number."
        if status == "fail"
        else "The dependence is too small to matter much; `censoring_strata` can allow for it."
    )
    if any(found.role == "residual" and found.p_value < LEVEL for found in dependences):
        return Check(NAME, status, p_value, f"{facts} {advice} {RESIDUAL_CAVEAT}{gap}", caveat=RESIDUAL_CAVEAT)
    return Check(NAME, status, p_value, f"{facts} {advice}{gap}")


def _winsorised(values: Array) -> Array:
    """Centred, with the outer 2.5% on each side pulled in so that no outlier decides the test. A rare flag stays."""
    low, high = np.quantile(values, [0.025, 0.975])
    clipped = np.clip(values, low, high) if low < high else values
    return clipped - clipped.mean()


def _reach(values: Array) -> float:
    """The squared size of the deviations that make up the variance: 3σ² if normal, about 1 if a rare flag."""
    squares = values**2
    return float(squares @ squares / max(squares.sum(), 1e-300))


def _variables(design: Design) -> list[tuple[str, str, Array]]:
    instruments = design.named(design.instruments)
    if len(instruments) > 1:
        instruments["the instruments combined"] = design.first_stage.instrument_index()
    labels = ["the first-stage residual", *(f"the first-stage residual of {x}" for x in design.exposure_names[1:])]
    return [
        *((name, "instrument", values) for name, values in instruments.items()),
        *((name, "covariate", values) for name, values in design.named(design.covariates).items()),
        *((name, "residual", first.residuals) for name, first in zip(labels, design.first_stages, strict=True)),
    ]
