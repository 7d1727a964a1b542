"""How phenotypes, variables and inclusion filters are defined."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, NonNegativeInt, Tag, model_validator

from ctsls.config.base import Names, Section, as_list


def _as_typed(item: Any) -> Any:
    """YAML reads a bare yes, 9999-12-31 or -9.0 as a boolean, a date or a float: turn it back into text."""
    if isinstance(item, bool):
        return "yes" if item else "no"
    if isinstance(item, float) and item.is_integer():
        return int(item)
    return item.isoformat() if isinstance(item, date) else item


Cell = Annotated[str, BeforeValidator(_as_typed)]
Cells = Annotated[list[Cell], BeforeValidator(as_list)]
Values = Annotated[Cells, Field(min_length=1)]


def _refuse_numbers(given: Any) -> Any:
    """YAML turns 250.00 into 250.0, which as a prefix matches other codes."""
    for code in as_list(given):
        if isinstance(code, float):
            raise ValueError(f"put the code {code} in quotes, as YAML drops zeros from numbers.")
    return given


Codes = Annotated[Values, BeforeValidator(_refuse_numbers)]


class Filter(Section):
    """Keeps people with one of `values`, or with a number from `min` to `max`, both included."""

    values: Values | None = None
    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _values_or_range(self) -> Self:
        if (self.values is None) == (self.min is None and self.max is None):
            raise ValueError("give either a list of values, or `min` and/or `max`.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("`min` is above `max`.")
        return self


def _values_alone(given: Any) -> Any:
    return given if isinstance(given, dict | Filter) else {"values": given}


Filters = dict[str, Annotated[Filter, BeforeValidator(_values_alone)]]
ANY_SYSTEM = "any"


def _by_system(given: Any) -> Any:
    return given if isinstance(given, dict) else {ANY_SYSTEM: given}


class Phenotype(Section):
    """Something that happens to a person on a day: the earliest that any of its sources gives."""

    codes: Annotated[dict[str, Codes], BeforeValidator(_by_system)] = Field(default_factory=dict)
    dates: Names = Field(default_factory=list)
    any_of: Names = Field(default_factory=list)
    where: Filters = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        if not (self.codes or self.dates or self.any_of):
            raise ValueError("give at least one of `codes`, `dates` and `any_of`.")
        return self


def _ordered(bounds: tuple[float | None, float | None] | None, key: str) -> None:
    if bounds and bounds[0] is not None and bounds[1] is not None and bounds[0] > bounds[1]:
        raise ValueError(f"`{key}` is [lowest, highest], in that order.")


Integers = Annotated[list[NonNegativeInt], BeforeValidator(as_list)]


class Conversion(Section):
    """A reading times `factor`, plus `offset`, is in the unit of the analysis."""

    factor: float = Field(default=1.0, gt=0)
    offset: float = 0.0


def _factor_alone(given: Any) -> Any:
    return given if isinstance(given, dict | Conversion) else {"factor": given}


def _picked_or_converted(given: Any) -> str:
    return "[converted]" if isinstance(given, dict) else "[picked]"


Units = Annotated[
    Annotated[Values, Tag("[picked]")]
    | Annotated[dict[Cell, Annotated[Conversion, BeforeValidator(_factor_alone)] | None], Tag("[converted]")],
    Discriminator(_picked_or_converted),
]
"""The spellings of the one unit to keep, or how to convert each unit. None sets a unit's readings aside."""


def _one_list(given: Any) -> Any:
    if isinstance(given, dict) or any(isinstance(item, dict | list) for item in as_list(given)):
        raise ValueError(
            "give one list of names, which serves both stages: a covariate in one stage alone biases the "
            "estimate. Other lists to compare with go under `covariate_sets`."
        )
    return given


Covariates = Annotated[Names, BeforeValidator(_one_list)]


class Variable(Section):
    """One value per person, from a column, dated measurements, a UK Biobank field or a phenotype."""

    column: str | None = None
    measurement: Names = Field(default_factory=list)
    field: Integers = Field(default_factory=list)
    phenotype: str | None = None
    visit: int | None = Field(default=None, ge=0)
    array: Integers = Field(default_factory=list)
    reading: int | None = Field(default=None, ge=1)
    summary: Literal["mean", "median", "min", "max", "first", "last"] | None = None
    window: tuple[float | None, float | None] | None = None
    relative_to: str | None = None
    valid: tuple[float | None, float | None] | None = None
    missing: Cells | None = None
    levels: dict[Cell, Values] = Field(default_factory=dict)
    unit: str | None = None
    units: Units | None = None

    @property
    def over_time(self) -> bool:
        """Whether the value is picked from, or sums up, a person's dated readings."""
        return self.reading is not None or self.summary is not None

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        if sum(map(bool, (self.column, self.measurement, self.field, self.phenotype))) != 1:
            raise ValueError("give exactly one of `column`, `measurement`, `field` and `phenotype`.")
        if self.reading and self.summary:
            raise ValueError("give `reading` or `summary`, not both.")
        if (self.measurement or self.window) and not self.over_time:
            raise ValueError("say which reading to take: `reading: 1`, or a `summary` such as mean.")
        if self.over_time and (self.column or self.phenotype or self.levels or self.visit is not None):
            raise ValueError("`reading` and `summary` cannot go with `column`, `phenotype`, `levels` or `visit`.")
        if not self.field and (self.visit is not None or self.array):
            raise ValueError("`visit` and `array` belong to a UK Biobank `field`.")
        if self.units is not None and not self.measurement:
            raise ValueError("`units` picks or converts the readings of a `measurement`. For a label, use `unit`.")
        if self.relative_to and not self.window:
            raise ValueError("`relative_to` says where a `window` is counted from: give the window too.")
        if self.phenotype and (self.valid or self.missing or self.levels):
            raise ValueError("a `phenotype` is 0 or 1, so `valid`, `missing` and `levels` do not apply.")
        if self.levels and self.valid:
            raise ValueError("`valid` is for numbers and `levels` for categories: give one of them.")
        listed = [value for values in self.levels.values() for value in values]
        if len(set(listed)) < len(listed):
            raise ValueError("a value is listed under two `levels`.")
        _ordered(self.window, "window")
        _ordered(self.valid, "valid")
        return self


def _date_or_number(given: Any) -> Any:
    """Dates come back from JSON as text."""
    if isinstance(given, str) and given[:1].isdigit() and ("/" in given or given.count("-") == 2):
        try:
            return date.fromisoformat(given)
        except ValueError:
            raise ValueError(f"write the date {given!r} as YYYY-MM-DD.") from None
    return given


Day = Annotated[float | date, BeforeValidator(_date_or_number)]
DayOrName = Annotated[float | date | str, BeforeValidator(_date_or_number)]
