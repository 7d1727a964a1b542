"""Whether the people analysed stand for those who were eligible, and whether the instrument chose the cohort."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ctsls.cohort.result import MEMBER
from ctsls.common.algebra import Array, Flags
from ctsls.common.findings import Check
from ctsls.common.masks import coarsened
from ctsls.design.intake import Intake, Variables
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.grading import LEVEL, bonferroni, p_text, unremarkable
from ctsls.estimators.inference import Inference

NAME = "selection"
# What matters: a ratio between the odds of the event, and a shift of the instrument's mean in SDs.
LARGE_ODDS_RATIO, LARGE_SHIFT = 1.15, 0.05
_FEWEST = 10
_UNSEEN = "It cannot see people who are not in the file."
_REWEIGHT = "Name the inverse of each person's chance of being analysed under `sampling_weights`."
_WIDEN = "That can bias every method. Compare an analysis of everyone, with the clock started at birth or at entry."


@dataclass(frozen=True)
class Gap:
    """A difference between the people chosen and everyone."""

    finding: str
    advice: str
    p_value: float
    large: bool


def check(assessment: Assessment) -> Check:
    intake = assessment.intake
    assert intake is not None
    design = assessment.sample.design
    effects = dict(zip(design.instrument_names, design.first_stage.instrument_effects, strict=True))
    gaps = _left_out(intake, effects) + _membership(intake, effects)
    if not gaps:
        return Check(NAME, "not_applicable", None, f"Too few eligible people are left out to compare. {_UNSEEN}")
    p_values = bonferroni(np.array([gap.p_value for gap in gaps]))
    p_value, found = float(p_values.min()), [gap for gap, p in zip(gaps, p_values, strict=True) if p < LEVEL]
    if not found:
        message = (
            f"There is no sign that being analysed depends on the event or the instrument ({unremarkable(p_value)})."
        )
        return Check(NAME, "pass", p_value, f"{message} {_UNSEEN}")
    large = [gap for gap in found if gap.large]
    findings = " ".join(gap.finding for gap in (large or found)[:3])
    if not large:
        return Check(
            NAME, "warn", p_value, f"{findings} That is too little to matter much ({p_text(p_value)}). {_UNSEEN}"
        )
    caveat = f"{findings} {' '.join(dict.fromkeys(gap.advice for gap in large))}"
    return Check(NAME, "fail", p_value, f"{caveat} The test gives {p_text(p_value)}. {_UNSEEN}", caveat)


def _left_out(intake: Intake, effects: dict[str, float]) -> list[Gap]:
    """Weights may make up for those left out, or reach beyond the file. The reading that fits better is taken."""
    chosen, spec = intake.selected, intake.spec
    readings = [chosen.astype(float)]
    if spec.sampling_weights is not None:
        readings.insert(0, np.where(chosen, intake.variables[spec.sampling_weights], 0))
    advice = _REWEIGHT if len(readings) == 1 else "The `sampling_weights` do not make up for that: check them."
    cluster = None if spec.cluster is None else _clusters(intake.variables[spec.cluster])

    def gaps(weights: Array) -> Iterator[Gap]:
        if found := _compare(1.0 * intake.follow_up["event"], weights, cluster):
            here, everywhere, _, p_value = found
            shares = coarsened(np.array([here, everywhere]), np.array([chosen.sum(), len(chosen)]), spec.min_count)
            finding = (
                f"Of the people analysed {shares[0]:.0%} had the event, against {shares[1]:.0%} of all who were "
                "eligible."
            )
            odds = sorted([here * (1 - everywhere), everywhere * (1 - here)])
            yield Gap(finding, advice, p_value, odds[1] > LARGE_ODDS_RATIO * odds[0])
        for name, values in _instruments(intake, intake.variables, effects):
            if found := _compare(values, weights, cluster):
                yield _shifted(f"Among the people analysed, {name}", "all who were eligible", advice, found)

    return max(
        (list(gaps(weights)) for weights in readings), key=lambda gaps: min((x.p_value for x in gaps), default=1)
    )


def _membership(intake: Intake, effects: dict[str, float]) -> list[Gap]:
    if not intake.population:
        return []
    return [
        _shifted(f"Among the people whose diagnosis defines the cohort, {name}", "the whole file", _WIDEN, found)
        for name, values in _instruments(intake, intake.population, effects)
        if (found := _compare(values, 1.0 * intake.population[MEMBER], None))
    ]


def _shifted(subject: str, others: str, advice: str, found: tuple[float, float, float, float]) -> Gap:
    here, everywhere, sd, p_value = found
    shift = (here - everywhere) / sd
    finding = f"{subject} is {abs(shift):.2f} SD {'higher' if shift > 0 else 'lower'} than in {others}."
    return Gap(finding, advice, p_value, abs(shift) > LARGE_SHIFT)


def _instruments(intake: Intake, variables: Variables, effects: dict[str, float]) -> Iterator[tuple[str, Array]]:
    """Each instrument, or each level of one, and the mix of the numeric ones that predicts the exposure."""
    numeric = []
    # Where the variants are the instruments, only their score is known for people outside the cohort.
    held = [name for name in intake.instruments if name in variables] or [
        x for x in variables if x not in ("id", MEMBER)
    ]
    for name in held:
        if isinstance(values := variables[name], np.ndarray):
            numeric += [name] if name in effects and name not in intake.spec.transforms else []
            yield str(name), values
            continue
        for code, level in enumerate((categories := pd.Categorical(values)).categories[1:], 1):
            yield f"the share with {name} {level}", np.where(categories.codes < 0, np.nan, categories.codes == code)
    if len(numeric) > 1:
        yield "the mix of the instruments", np.sum([effects[name] * variables[name] for name in numeric], axis=0)


def _compare(values: Array, weights: Array, cluster: np.ndarray | None) -> tuple[float, float, float, float] | None:
    """The weighted mean of the chosen, the mean and SD of everyone with a value, and the p-value of their gap."""
    known: Flags = np.isfinite(values)
    values, weights = np.where(known, values, 0), weights * known
    if min(np.count_nonzero(known & (weights == 0)), np.count_nonzero(weights)) < _FEWEST or np.ptp(values[known]) == 0:
        return None
    shares = np.array([weights / weights.sum(), known / known.sum()])
    here, everywhere = shares @ values
    influence = shares[0] * (values - here) - shares[1] * (values - everywhere)
    sd = values[known].std()
    # With few people left out the sandwich can be far too small, so it may not go below that of random sampling.
    by_chance = sd * np.sqrt(1 / np.count_nonzero(weights) - 1 / known.sum())
    inference = Inference(cluster)
    se = max(inference.standard_errors(influence[:, None])[0], by_chance)
    return here, everywhere, sd, inference.summary_from_se(here - everywhere, se).p_value


def _clusters(labels: object) -> np.ndarray:
    """Whoever lacks a cluster is one of their own."""
    codes = pd.factorize(pd.Series(labels))[0]
    return np.where(codes < 0, codes.max() + np.cumsum(codes < 0), codes)
