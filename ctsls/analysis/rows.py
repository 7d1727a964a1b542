"""The rows of sensitivity.tsv."""

from dataclasses import asdict, dataclass
from typing import Any

from ctsls.common.findings import masked
from ctsls.design.sample import Sample
from ctsls.estimators.inference import Summary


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
