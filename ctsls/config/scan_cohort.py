"""The keys of a scan that say who is in the cohort, and which outcomes they are followed for."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from ctsls.common import limits
from ctsls.config.base import Names, Section
from ctsls.config.cohort import CohortSpec, OutcomeSpec
from ctsls.config.sources import ReadOptions


class ScanClock(OutcomeSpec):
    """Follow-up from dates, as in an analysis, but with no event."""

    event: None = None  # type: ignore[assignment]

    @model_validator(mode="before")
    @classmethod
    def _names_no_event(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("event") is not None:
            raise ValueError("a scan names no `event`: its events are under `outcomes`.")
        if isinstance(given, dict) and (given.get("time") is not None or given.get("origin") is None):
            raise ValueError("a scan's outcomes are dated: give `origin`, where the clock starts, and no `time`.")
        return given


class CodedOutcomes(Section):
    """`systems` are the coding systems to scan. `first_occurrences` are those of UK Biobank."""

    systems: Names = Field(default_factory=list)
    first_occurrences: bool = True


class ByLength(CodedOutcomes):
    """An outcome for each different start of a code, dots aside."""

    code_length: int = Field(ge=1)


class ByMap(CodedOutcomes, ReadOptions):
    """A table that gives codes their outcomes. The other keys name its columns."""

    map: str
    code: str
    outcome: str
    label: str | None = None
    group: str | None = None
    system: str | None = None

    @property
    def columns(self) -> list[str]:
        return [name for name in (self.code, self.outcome, self.label, self.group, self.system) if name]


def _kind_of_outcomes(given: Any) -> str:
    if isinstance(given, dict):
        return "[map]" if given.keys() & {"map", "code", "outcome"} else "[length]"
    return "[map]" if isinstance(given, ByMap) else "[length]" if isinstance(given, ByLength) else "[list]"


Outcomes = Annotated[
    Annotated[Names, Field(min_length=1), Tag("[list]")]
    | Annotated[ByLength, Tag("[length]")]
    | Annotated[ByMap, Tag("[map]")],
    Discriminator(_kind_of_outcomes),
]


class ScanCohort(CohortSpec):
    """`sex` names the variable by which outcomes of one sex are found. By default an obvious name serves."""

    outcome: ScanClock
    outcomes: Outcomes
    sex: str | Literal[False] | None = None

    def input_files(self) -> list[str]:
        return [*super().input_files(), *([self.outcomes.map] if isinstance(self.outcomes, ByMap) else [])]

    @model_validator(mode="after")
    def _outcomes_have_sources(self) -> Self:
        outcomes, events = self.outcomes, self.data.events
        if isinstance(outcomes, list):
            limits.require_within(len(outcomes), limits.OUTCOMES, "`outcomes`", "Split them over several scans.")
            if len(set(outcomes)) < len(outcomes):
                raise ValueError("a phenotype is listed twice under `outcomes`.")
            if self.outcome.origin in outcomes:
                raise ValueError(f"{self.outcome.origin!r} starts the clock, so it cannot be under `outcomes`.")
        elif self.data.format != "ukbiobank":
            if events is None:
                raise ValueError("outcomes from codes need a table under `data.events`.")
            if outcomes.systems and not events.system and not getattr(outcomes, "system", None):
                raise ValueError("`outcomes.systems` needs the records' column of systems, under `data.events.system`.")
        return self
