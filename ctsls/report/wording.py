"""Numbers as a reader wants them, and the sentences that answer the question."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from ctsls.common.findings import shown
from ctsls.diagnostics.grading import p_text
from ctsls.methods import LABELS
from ctsls.report.results import Results


def number(value: float | None) -> str:
    """Three significant digits, in plain notation where that is short."""
    if value is None:
        return ""
    if value == 0 or not 1e-6 <= abs(value) < 1e7:
        return f"{value:z.3g}".replace("-", "−")
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}".replace("-", "−")


def ratio(log_ratio: float, scale: float | None = None) -> str:
    """With enough decimals to show a log ratio the size of `scale`, which by default is its own size."""
    if abs(log_ratio) > 2:
        return number(math.exp(log_ratio)) if log_ratio < 700 else "infinity"
    decimals = min(8, max(2, 1 - math.floor(math.log10(scale or abs(log_ratio) or 1))))
    return f"{math.exp(log_ratio):.{decimals}f}"


def interval(row: dict[str, Any]) -> str:
    ends = [row["ci_low"], row["ci_high"]]
    return "" if None in ends else " to ".join(map(number, ends))


def ratio_with_interval(row: dict[str, Any], per: float = 1) -> str:
    return "{} ({})".format(*_ratios(row, per))


def _ratios(row: dict[str, Any], per: float = 1) -> tuple[str, str]:
    """The time ratio and its interval, to the same number of decimals."""
    width = (row["ci_high"] - row["ci_low"]) * per
    middle, low, high = (ratio(row[key] * per, width) for key in ("estimate", "ci_low", "ci_high"))
    return middle, f"{low} to {high}"


def p_value(value: float | None) -> str:
    return "" if value is None else p_text(value).removeprefix("p ").removeprefix("= ")


def count(value: int | str | None) -> str:
    return "" if value is None else shown(value)


def listed(items: Sequence[str], most: int = 30) -> str:
    if len(items) > most:
        return f"{', '.join(items[:most])} and {len(items) - most} more"
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def answer(results: Results) -> str:
    """With a weak instrument, the Anderson-Rubin set stands in for the usual interval."""
    if results.lead is None:
        return "None of the estimates can be trusted to answer the question."
    row, unit = results.estimates[results.lead], results.time_unit
    if results.lead == "rmst":
        claim = f"changes the time free of {results.event}, within the first {number(row['tau'])} {unit}, by"
        size, limits = f"{number(row['estimate'])} {unit}", interval(row)
    else:
        claim = f"multiplies the time to {results.event} by"
        size, limits = _ratios(row)
    if results.weak:
        limits = f"weak instrument; 95% Anderson-Rubin set: {_robust_set(results)}"
    return f"Each extra {results.exposure_step} {claim} {size} ({'' if results.weak else '95% CI '}{limits})."


def qualifications(results: Results) -> Iterator[str]:
    """The lines under the answer: a weak instrument first, then the size of the effect and why this method."""
    if results.weak:
        yield _weak_instrument(results)
    elif results.lead is not None:
        yield _size_of_effect(results, results.estimates[results.lead])
    yield results.fit["lead"]["reason"]
    if results.lead != "ctsls":
        size, limits = _ratios(results.estimates["ctsls"])
        yield f"For comparison, cTSLS gives a time ratio of {size} (95% CI {limits})."


def _size_of_effect(results: Results, row: dict[str, Any]) -> str:
    sd = row["exposure_sd"]
    per_sd = f"Per SD ({number(sd)} {'units' if results.exposure_unit == 'unit' else results.exposure_unit})"
    if row["method"] == "rmst":
        size = f"{per_sd} that is {number(row['estimate'] * sd)} {results.time_unit}"
    else:
        size = f"That is a change of {number(row['estimate'])} in log time ({interval(row)})"
        if results.exposure_unit != "SD":
            size += f". {per_sd} the time ratio is {ratio_with_interval(row, sd)}"
    null = " The interval includes a zero effect." * (row["ci_low"] <= 0 <= row["ci_high"])
    return f"{size}; {p_text(row['p_value'])}.{null}"


def _robust_set(results: Results) -> str:
    """The shown method's Anderson-Rubin set, as time ratios or, for RMST, as time."""
    write = number if results.shown_method == "rmst" else ratio
    pieces = []
    for low, high in results.fit["anderson_rubin"][results.shown_method]:
        if low is None:
            pieces.append("every value" if high is None else f"up to {write(high)}")
        else:
            pieces.append(f"{write(low)} and above" if high is None else f"{write(low)} to {write(high)}")
    return " or ".join(pieces) or "empty"


def _weak_instrument(results: Results) -> str:
    pieces = results.fit["anderson_rubin"][results.shown_method]
    f_statistic = min(results.first_stage["strength"][name] for name in ("effective_f", "f_statistic"))
    if not pieces:
        meaning = "The instruments agree on no effect size."
    elif any((low is None or low <= 0) and (high is None or high >= 0) for low, high in pieces):
        meaning = "It includes a zero effect."
    else:
        meaning = "It excludes a zero effect."
    return (
        f"The instrument is weak (F = {f_statistic:.1f}), so the usual intervals, drawn in the plot, can mislead. "
        f"Quote the Anderson-Rubin set, which for {LABELS[results.shown_method]} is {_robust_set(results)}. {meaning}"
    )


def cautions(results: Results) -> list[str]:
    """The steps' notes, and the biases that follow from the design of a genetic analysis."""
    analysis, notes = results.analysis, list(results.notes)
    if not analysis.genetic:
        return notes
    if selected := [name for name in (analysis.outcome.origin, *analysis.include) if name and name != "baseline"]:
        notes.append(
            f"People were selected on {listed(selected)}. If the variants or the exposure affect who is "
            "selected, as they may for a disease, that biases a genetic analysis."
        )
    fixed_at_birth = ("age", "sex", "male", "female", "pc", "batch", "array", "birth")
    if heritable := [name for name in analysis.covariates if not name.lower().startswith(fixed_at_birth)]:
        notes.append(
            f"The models adjust for {listed(heritable)}. Adjusting for a heritable trait, such as BMI, can bias "
            "a genetic analysis: compare a set with only age, sex and ancestry."
        )
    return notes


def row_label(row: dict[str, Any]) -> str:
    """A row of sensitivity.tsv by its analysis and setting."""
    name = row["analysis"].replace("_", " ")
    return f"{name}, {row['setting']}" if row["setting"] else name
