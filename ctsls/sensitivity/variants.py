"""The analyses of pleiotropy over the separate variants."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ctsls.analysis.rows import Row, failed_row, fitted_row, skipped_row
from ctsls.catalogue.methods import METHODS, Options
from ctsls.catalogue.scales import LOG_TIME
from ctsls.common.findings import Check
from ctsls.design.sample import Sample
from ctsls.diagnostics.agreement import LARGE_DISAGREEMENT
from ctsls.diagnostics.follow_up import follow_up_check
from ctsls.diagnostics.grading import LEVEL, bonferroni, grade, p_text
from ctsls.errors import InputError
from ctsls.estimators.anderson_rubin import AndersonRubin, Overidentification
from ctsls.estimators.fitting import estimate
from ctsls.estimators.inference import Inference
from ctsls.estimators.stages import Estimate, reduced_form
from ctsls.sensitivity import summary_mr
from ctsls.sensitivity.summary_mr import EGGER_VARIANTS, Associations, Pooled
from ctsls.sensitivity.variant_selection import select_variants

# The fewest variants for each analysis.
ANALYSES = {"ivw": 2, "egger": EGGER_VARIANTS, "weighted_median": 3, "weighted_mode": 3, "leave_one_out": 3}
MIN_EVENTS_PER_COLUMN = 2
RELIABLE_I2_GX = 0.9
# The bias from weak variants that is worth a warning, in standard errors. It brings 95% coverage to 92%.
NOTABLE_BIAS = 0.5


@dataclass(frozen=True)
class VariantResults:
    """`effects` has each method's associations for `variants`, and is empty if there are none."""

    rows: list[Row]
    check: Check
    notes: list[str] = field(default_factory=list)
    variants: list[str] = field(default_factory=list)
    effects: dict[str, Associations] = field(default_factory=dict)


def not_applicable(reason: str, notes: list[str] | None = None) -> VariantResults:
    rows = [skipped_row(analysis, reason, method=method) for analysis in ANALYSES for method in _per_variant()]
    return VariantResults(rows, Check("heterogeneity", "not_applicable", None, reason), notes or [])


def analyse_variants(sample: Sample, dosages: pd.DataFrame, options: Options, min_count: int = 0) -> VariantResults:
    """`dosages` has a column per variant, and a row per person in the sample's order."""
    names, notes = select_variants(sample, dosages)
    if not names:
        return not_applicable("No variant is common enough, among the events, to be studied alone.", notes)
    if sample.outcome.events < MIN_EVENTS_PER_COLUMN * (len(names) + len(sample.design.covariate_names)):
        return not_applicable(f"There are under {MIN_EVENTS_PER_COLUMN} events per variant and covariate.", notes)
    sample = sample.with_instruments({name: dosages[name].to_numpy() for name in names})
    rows: list[Row] = []
    effects, tests = {}, {}
    for method in _per_variant():
        try:
            fit = estimate(sample, method, options)
            effects[method] = associations(fit)
        except InputError as error:
            rows += [failed_row(analysis, error, method=method) for analysis in ANALYSES]
            continue
        rows += _rows(method, effects[method], sample, options.seed, min_count)
        if METHODS[method].scale is LOG_TIME and (test := AndersonRubin(fit).overidentification()):
            tests[method] = test
    return VariantResults(rows, heterogeneity_check(tests), notes + _cautions(effects, sample), names, effects)


def associations(fit: Estimate) -> Associations:
    """Each instrument's effects given the covariates and the other instruments, by the regression of this fit."""
    reduced = reduced_form(fit.sample, fit.regression)
    return Associations(reduced.effects[0], reduced.effects[1], reduced.covariance)


def _per_variant() -> list[str]:
    return [name for name, method in METHODS.items() if method.per_variant]


def _rows(method: str, data: Associations, sample: Sample, seed: int, min_count: int) -> Iterator[Row]:
    inference = Inference(sample.design.cluster)
    for analysis, fewest in ANALYSES.items():
        if len(data) < fewest:
            reason = f"It needs at least {fewest} variants, and only {len(data)} can be used."
            yield skipped_row(analysis, reason, method=method)
            continue
        for setting, pooled, note in _estimates(analysis, data, sample, seed):
            yield fitted_row(analysis, setting, method, inference.summary_from_se(*pooled), sample, min_count, note)


def _estimates(analysis: str, data: Associations, sample: Sample, seed: int) -> list[tuple[str, Pooled, str]]:
    """The setting, the estimate and the note of each row of an analysis."""
    setting = f"{len(data)} variants"
    match analysis:
        case "ivw":
            return [(setting, summary_mr.ivw(data), "Multiplicative random effects.")]
        case "egger":
            slope, intercept = summary_mr.egger(data)
            test = Inference(sample.design.cluster).summary_from_se(*intercept)
            note = (
                f"Intercept {test.estimate:.3g} (SE {test.se:.2g}, {p_text(test.p_value)}); I²_GX = "
                f"{summary_mr.i2_gx(data):.2f}. In one sample it leans toward the confounded estimate "
                "unless I²_GX is high."
            )
            return [(setting, slope, note)]
        case "weighted_median":
            return [
                (setting, summary_mr.weighted_median(data, seed), "Holds if half of the weight is on valid variants.")
            ]
        case "weighted_mode":
            return [
                (
                    setting,
                    summary_mr.weighted_mode(data, seed),
                    "Holds if the largest group of variants that agree is valid.",
                )
            ]
    estimates = zip(sample.design.instrument_names, summary_mr.leave_one_out(data), strict=True)
    return [(f"without {name}", pooled, "") for name, pooled in estimates]


def heterogeneity_check(tests: dict[str, Overidentification]) -> Check:
    """The value is the smaller p-value of the methods, multiplied by their number."""
    if not tests:
        message = "Variants can be compared only when there are several, and more clusters than variants."
        return Check("heterogeneity", "not_applicable", None, message)
    p_values = bonferroni(np.array([test.p_value for test in tests.values()]))
    spread = max((test.spread for test, p in zip(tests.values(), p_values, strict=True) if p < LEVEL), default=0)
    status = grade(p_values.min(), spread > LARGE_DISAGREEMENT)
    facts = "; ".join(
        f"{METHODS[method].label}: Q = {test.statistic:.1f} on {test.df} df, {p_text(test.p_value)}"
        for method, test in tests.items()
    )
    if status == "pass":
        message = f"The variants agree on the effect ({facts}). Pleiotropy that they all share would not show."
    else:
        size = "more than the effect itself" if spread > 1 else f"{spread:.0%} of the effect"
        message = (
            f"The variants disagree on the effect ({facts}). Beyond chance, their estimates scatter by "
            f"{size}, so some may act on the outcome by another route. Compare the weighted median and mode "
            "with IVW."
        )
    return Check("heterogeneity", status, float(p_values.min()), message)


def _cautions(effects: dict[str, Associations], sample: Sample) -> list[str]:
    if not effects:
        return []
    data, cautions = effects.get("rank") or next(iter(effects.values())), []
    if len(data) >= EGGER_VARIANTS:
        i2 = summary_mr.i2_gx(data)
        verdict = "so do not rely on it" if i2 < RELIABLE_I2_GX else "so that bias should be small"
        cautions.append(
            "Exposure and outcome come from the same people, where MR-Egger leans toward the confounded "
            f"estimate unless I²_GX is at least {RELIABLE_I2_GX}. Here it is {i2:.2f}, {verdict}."
        )
    pooled = summary_mr.ivw(data)
    if (bias := abs(summary_mr.one_sample_bias(data, pooled.estimate)) / pooled.se) > NOTABLE_BIAS:
        strength = np.mean((data.on_exposure / data.exposure_se) ** 2)
        cautions.append(
            f"The variants are weak one by one (mean F = {strength:.1f}), which pulls the per-variant "
            f"estimates toward the confounded one: IVW by about {bias:.1f} standard errors. A score with "
            "external weights escapes this."
        )
    if follow_up_check(sample).status != "pass":
        cautions.append("Follow-up is limited, so the per-variant cTSLS effects are on capped log time, and shrunk.")
    return cautions
