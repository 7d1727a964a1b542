"""What cohort extraction returns, whatever the source."""

from dataclasses import dataclass, field

import pandas as pd

from ctsls.cohort.matched_code import MatchedCode
from ctsls.common.findings import Exclusion, Note

# Boolean columns of the cohort, present only when the source can tell.
BEFORE_ENTRY = "_clock_before_entry"
BEFORE_EXPOSURE = "_clock_before_exposure"


@dataclass(frozen=True)
class AlternativeOutcome:
    """Another time and event for the same people, for a row of sensitivity.tsv.

    `time` and `event` name columns of the cohort, missing for people who are not eligible for this
    outcome. Both are None when the analysis does not apply, and `note` then says why.
    """

    analysis: str
    setting: str
    time: str | None
    event: str | None
    note: str = ""


@dataclass
class Cohort:
    """Everyone eligible, before missing covariates are dropped.

    `frame` holds `id` (text), `time` (positive, natural scale), `event` (0 or 1) and each requested
    variable under its name in the config, as floats or as categories. The first category is the default
    reference level. Columns that start with an underscore belong to the pipeline.
    """

    frame: pd.DataFrame
    attrition: list[Exclusion]
    notes: list[Note] = field(default_factory=list)
    alternatives: list[AlternativeOutcome] = field(default_factory=list)
    time_unit: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    codes: list[MatchedCode] = field(default_factory=list)
