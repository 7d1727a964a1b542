"""The keys of an analysis that say who is in the cohort and how they are followed up."""

import re
from datetime import date
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from ctsls.config.base import Names, Section, as_list
from ctsls.config.definitions import ANY_SYSTEM, Cell, Day, DayOrName, Filters, Phenotype, Values, Variable
from ctsls.config.sources import DataOrPath


def names_an_age(name: object) -> bool:
    """Such as age, exit_age or AgeAtEntry, but not stage."""
    return bool(re.search(r"(?<![A-Za-z])(?i:age)(?![a-z])|(?<=[a-z])Age(?![a-z])", str(name)))


class Endpoint(Section):
    """An event: a column that flags it, beside a column of times, or else a phenotype or a date column."""

    event: str
    time: str | None = None
    log_time: bool = False
    event_values: Values | None = None

    @model_validator(mode="after")
    def _time_keys_have_a_time(self) -> Self:
        if self.time is None and (self.log_time or self.event_values):
            raise ValueError("`log_time` and `event_values` go with a `time` column.")
        if self.time and self.time == self.event:
            raise ValueError("`time` and `event` must be different columns.")
        return self


class OutcomeSpec(Endpoint):
    """Follow-up, either ready-made (`time`) or worked out from dates (`origin`).

    `end` is a day, a column, or one variable with a day for each of its levels.
    """

    unit: str | None = None
    competing_values: Values | None = None
    origin: str | None = None
    entry: DayOrName | None = None
    death: str | None = None
    censor: Names = Field(default_factory=list)
    end: DayOrName | dict[str, dict[Cell, Day]] | None = None

    @property
    def time_unit(self) -> str | None:
        return self.unit or ("days" if self.origin else None)

    @property
    def counts_age(self) -> bool:
        """Whether the clock starts at birth, going by its names. Only the wording depends on it."""
        return bool(re.search(r"birth|(?<![a-z])(dob|born)(?![a-z])", self.origin or "", re.I)) or names_an_age(
            self.time
        )

    @model_validator(mode="after")
    def _competing_is_another_value(self) -> Self:
        if self.competing_values and self.time is None:
            raise ValueError(
                "`competing_values` go with a `time` column. With `origin`, the competing event is `death`."
            )
        for value in {x.casefold() for x in self.competing_values or ()} & {
            x.casefold() for x in self.event_values or ["1"]
        }:
            raise ValueError(f"{value!r} cannot mean both the event and a competing one: see `event_values`.")
        return self

    @model_validator(mode="after")
    def _one_kind_of_clock(self) -> Self:
        if (self.time is None) == (self.origin is None):
            raise ValueError("give either `time`, a column of follow-up times, or `origin`, where the clock starts.")
        if self.time and (self.death or self.censor or self.end is not None):
            raise ValueError(
                "`death`, `censor` and `end` go with `origin`. With `time`, name deaths under `competing_values`."
            )
        if self.time and (isinstance(self.entry, date) or (self.log_time and self.entry is not None)):
            raise ValueError("with `time`, `entry` is a time in the same unit, and cannot go with `log_time`.")
        if self.origin == self.event:
            raise ValueError("`origin` and `event` must differ.")
        if isinstance(self.end, dict) and len(self.end) != 1:
            raise ValueError("`end` may differ by one variable, as in {region: {England: 2021-09-30}}.")
        return self


def _event_alone(given: Any) -> Any:
    return {"event": given} if isinstance(given, str) else given


class CohortSpec(Section):
    data: DataOrPath
    outcome: OutcomeSpec
    phenotypes: dict[str, Phenotype] = Field(default_factory=dict)
    variables: dict[str, Variable] = Field(default_factory=dict)
    include: Filters = Field(default_factory=dict)
    negative_controls: dict[str, Annotated[Endpoint, BeforeValidator(_event_alone)]] = Field(default_factory=dict)
    follow_up_cuts: (
        Annotated[list[Day], BeforeValidator(lambda given: given if given is None else as_list(given))] | None
    ) = None

    def input_files(self) -> list[str]:
        """Every file that extraction reads."""
        return self.data.files()

    @model_validator(mode="after")
    def _follow_up_is_complete(self) -> Self:
        outcome, biobank = self.outcome, self.data.format == "ukbiobank"
        if outcome.origin and outcome.end is None and (biobank or not outcome.censor):
            also = "" if biobank else ", or `outcome.censor`, columns with each person's last day"
            raise ValueError(f"say when follow-up stops: give `outcome.end`, the last day with complete records{also}.")
        for name, control in self.negative_controls.items():
            if control.time is None and outcome.origin is None:
                raise ValueError(f"the negative control {name!r} needs a `time` and an `event` column.")
        for cut in self.follow_up_cuts or ():
            if isinstance(cut, date) and outcome.origin is None:
                raise ValueError("a `time` column has no calendar: give `follow_up_cuts` as lengths of follow-up.")
            if not isinstance(cut, date) and cut <= 0:
                raise ValueError("each length under `follow_up_cuts` must be above 0.")
        return self

    @model_validator(mode="after")
    def _phenotypes_have_sources(self) -> Self:
        if self.phenotypes and self.outcome.origin is None:
            raise ValueError("`phenotypes` are dated, so they need `outcome.origin` in place of `outcome.time`.")
        events = self.data.events
        for name, phenotype in self.phenotypes.items():
            if self.data.format == "ukbiobank":
                if ANY_SYSTEM in phenotype.codes and not events:
                    raise ValueError(f"give the codes of {name!r} by system, as in `codes: {{icd10: [I21]}}`.")
            elif phenotype.codes and not events:
                raise ValueError(f"the phenotype {name!r} has `codes`, which need a table under `data.events`.")
            elif events and not events.system and set(phenotype.codes) - {ANY_SYSTEM}:
                raise ValueError(f"{name!r} has codes by system: name that column under `data.events.system`.")
        try:
            TopologicalSorter({name: rule.any_of for name, rule in self.phenotypes.items()}).prepare()
        except CycleError as error:
            raise ValueError(f"the phenotype {error.args[1][0]!r} includes itself through `any_of`.") from None
        return self

    @model_validator(mode="after")
    def _variables_have_sources(self) -> Self:
        for name, variable in self.variables.items():
            if variable.measurement and not self.data.measurements:
                raise ValueError(f"the variable {name!r} needs a table under `data.measurements`.")
            if variable.field and self.data.format != "ukbiobank":
                raise ValueError(f"the variable {name!r} names a `field`, which needs `data.format: ukbiobank`.")
            needs_origin = variable.phenotype or (variable.window and not variable.relative_to)
            if needs_origin and self.outcome.origin is None:
                raise ValueError(f"the variable {name!r} is timed from the clock's start: give `outcome.origin`.")
        return self
