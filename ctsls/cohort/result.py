"""What cohort extraction returns, whatever the source."""

from dataclasses import dataclass, field

import pandas as pd

from ctsls.cohort.matched_code import MatchedCode
from ctsls.common.findings import Exclusion, Note

# Boolean columns of the cohort, present only when the source can tell.
BEFORE_ENTRY = "_clock_before_entry"
BEFORE_EXPOSURE = "_clock_before_exposure"
# When each person comes under observation, 0 if not late; and 1 where a competing event ended follow-up.
ENTRY, COMPETING_FLAG = "_entry", "_competing"
# The column of the population that says who has the diagnosis that defines the cohort.
MEMBER = "_member"


@dataclass(frozen=True)
class AlternativeOutcome:
    """Another time and event for the same people, for a row of sensitivity.tsv.

    `time` and `event` name columns of the cohort, missing for people who are not eligible for this
    outcome. Both are None when the analysis does not apply, and `note` then says why. `entry` and `competing`
    name columns too, where there are any.
    """

    analysis: str
    setting: str
    time: str | None
    event: str | None
    note: str = ""
    entry: str | None = None
    competing: str | None = None


@dataclass
class Cohort:
    """Everyone eligible, before missing covariates are dropped.

    `frame` holds `id` (text), `time` (positive, natural scale), `event` (0 or 1) and each requested
    variable under its name in the config, as floats or as categories. The first category is the default
    reference level. Columns that start with an underscore belong to the pipeline.

    Where a diagnosis defines the cohort, `population` has the id and instruments of people with and without it.
    """

    frame: pd.DataFrame
    attrition: list[Exclusion]
    notes: list[Note] = field(default_factory=list)
    alternatives: list[AlternativeOutcome] = field(default_factory=list)
    time_unit: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    codes: list[MatchedCode] = field(default_factory=list)
    # Where times came ready-made.
    entry_column: str | None = None
    population: pd.DataFrame = field(default_factory=pd.DataFrame)
