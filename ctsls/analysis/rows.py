"""The rows of sensitivity.tsv."""

from dataclasses import asdict, dataclass
from typing import Any

from ctsls.catalogue.methods import METHODS, Options
from ctsls.common.findings import masked
from ctsls.design.sample import Sample
from ctsls.errors import InputError
from ctsls.estimators.fitting import estimate, with_horizon
from ctsls.estimators.inference import Summary
from ctsls.estimators.stages import Estimate, Form


@dataclass(frozen=True)
class Row:
    analysis: str
    setting: str
    method: str
    estimate: float | None = None
    se: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    p_value: float | None = None
    n: int | str | None = None
    events: int | str | None = None
    note: str = ""


def counts(sample: Sample, min_count: int) -> dict[str, Any]:
    return {"n": masked(sample.design.size, min_count), "events": masked(sample.outcome.events, min_count)}


def fitted_row(
    analysis: str, setting: str, method: str, summary: Summary, sample: Sample, min_count: int, note: str = ""
) -> Row:
    return Row(analysis, setting, method, **(asdict(summary) | counts(sample, min_count)), note=note)


def skipped_row(analysis: str, reason: str, setting: str = "", method: str = "") -> Row:
    """For an analysis that does not apply. `reason` is a sentence."""
    return Row(analysis, setting, method, note=f"Does not apply. {reason}")


def failed_row(analysis: str, error: Exception, setting: str = "", method: str = "") -> Row:
    return Row(analysis, setting, method, note=f"The refit failed. {error}")


def refit_row(
    analysis: str,
    setting: str,
    method: str,
    sample: Sample,
    options: Options,
    min_count: int,
    note: str = "",
    form: Form = "two_stage",
) -> tuple[Row, Estimate | None]:
    """One method on one sample, or why it failed. With no `tau` in the options, the sample chooses its own."""
    notes = [note]
    try:
        if METHODS[method].scale.horizon and options.tau is None:
            options = with_horizon(options, sample)
            notes.append(f"Horizon {options.tau:.4g}.")
        refit = estimate(sample, method, options, form)
    except InputError as error:
        return failed_row(analysis, error, setting, method), None
    if not refit.converged:
        notes.append("Did not converge.")
    return fitted_row(analysis, setting, method, refit.effect, sample, min_count, " ".join(filter(None, notes))), refit
