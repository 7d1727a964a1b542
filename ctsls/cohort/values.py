"""Turning a column, or a person's dated readings, into one value per person."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from ctsls.cohort.ledger import Ledger
from ctsls.config.definitions import Filter, Variable
from ctsls.errors import InputError, suggestion
from ctsls.tables import Column, to_categories, to_values
from ctsls.tables.categories import listing, same_value
from ctsls.tables.column import distinct
from ctsls.tables.numbers import is_number

Kind = Literal["number", "text", "inferred"]
Array: TypeAlias = np.ndarray | pd.Categorical
_MANY_VALUES = 25


@dataclass(frozen=True)
class Measured:
    """A value per person and, if the source can tell, the day of the last reading that went into it."""

    values: Array
    day: np.ndarray | None = None


def column_values(column: Column, name: str, rule: Variable, kind: Kind) -> Array:
    """A value for each row of the column's file."""
    column = column.without(rule.missing or ())
    if rule.levels:
        codes = column.spread(level_positions(column, name, rule.levels), -1)
        return pd.Categorical.from_codes(codes, list(rule.levels))
    if kind == "text" and not rule.valid:
        return to_categories(column)
    return to_values(column, numeric=kind == "number" or rule.valid is not None)


def level_positions(column: Column, name: str, levels: dict[str, list[str]]) -> np.ndarray:
    """For each filled cell, the position of the level that lists its value."""
    texts, which = distinct(column.text)
    position = np.full(len(texts), -1)
    for at, values in enumerate(levels.values()):
        for value in values:
            position[same_value(texts, value)] = at
    if (position < 0).any():
        fix = f"Add it to `variables.{name}.levels`, or to `variables.{name}.missing`."
        raise column.refuse(f"which belongs to no level of {name!r}. {fix}", position[which] < 0)
    return position[which]


def as_kind(values: Array, name: str, kind: Kind) -> Array:
    """Numbers as categories, or categories named by numbers as numbers, when the models ask for that."""
    if kind == "text" and isinstance(values, np.ndarray):
        return pd.Categorical(values).rename_categories(lambda number: f"{number:.15g}")
    if kind == "number" and isinstance(values, pd.Categorical):
        numbers = pd.to_numeric(values.categories, errors="coerce").to_numpy(float)
        if np.isnan(numbers).any():
            raise InputError(
                f"{name!r} must be a number, but has the levels {listing(values.categories)}. Name the "
                f"levels by numbers under `variables.{name}.levels`."
            )
        return np.append(numbers, np.nan)[values.codes]
    return values


def within(numbers: np.ndarray, bounds: tuple[float | None, float | None]) -> np.ndarray:
    """Both ends are included, and None leaves an end open. NaN is never within."""
    low, high = bounds
    return (numbers >= (-np.inf if low is None else low)) & (numbers <= (np.inf if high is None else high))


def only_valid(numbers: np.ndarray, person: np.ndarray, name: str, rule: Variable, ledger: Ledger) -> np.ndarray:
    if rule.valid is None:
        return numbers
    invalid = ~within(numbers, rule.valid) & ~np.isnan(numbers)
    ledger.flag(f"{{n}} people have a value outside the valid range of {name}, which was not used.", person[invalid])
    return np.where(invalid, np.nan, numbers)


def summarise(readings: pd.DataFrame, name: str, rule: Variable, anchor: np.ndarray | None, ledger: Ledger) -> Measured:
    """`readings` has a row per reading, with `person`, `day` and `value`. A window counts from `anchor`."""
    readings = readings[readings["person"] >= 0]
    person, day = readings["person"].to_numpy(), readings["day"].to_numpy()
    value = only_valid(readings["value"].to_numpy(), person, name, rule, ledger)
    usable = ~np.isnan(value)
    ledger.flag(
        f"{{n}} people have a reading of {name} with no date, which was not used.",
        person[usable & np.isnan(day)],
    )
    if rule.window and anchor is not None:
        usable &= within(day - anchor[person], rule.window)
    # Readings on one day have no order, so they count as one.
    daily = (
        readings[usable]
        .groupby(["person", "day"], as_index=False)
        .agg(value=("value", "mean"), count=("value", "size"))
    )
    if rule.reading:
        daily = daily[daily.groupby("person").cumcount() == rule.reading - 1]
    if rule.measurement:
        several = daily.loc[daily["count"] > 1, "person"].to_numpy()
        ledger.flag(f"{{n}} people have several readings of {name} on one day, which count as their mean.", several)
    summary = rule.summary or "first"
    chosen = daily.groupby("person").agg(value=("value", summary), day=("day", "min" if summary == "first" else "max"))
    chosen = chosen.reindex(range(len(ledger.kept)))
    return Measured(chosen["value"].to_numpy(float), chosen["day"].to_numpy(float))


def rows_passing(column: Column, name: str, rule: Variable, condition: Filter) -> np.ndarray:
    """Which rows of the column's file meet a filter on the variable that it holds."""
    kind: Kind = "text" if condition.values else "number"
    values = column_values(column, name, rule, kind)
    if rule.valid:
        values = np.where(within(np.asarray(values), rule.valid), values, np.nan)
    return passes(as_kind(values, name, kind), name, condition)


def passes(values: Array, name: str, rule: Filter) -> np.ndarray:
    """Who meets a filter. A listed value that nobody has is taken for a slip."""
    if rule.values is None:
        return within(np.asarray(values), (rule.min, rule.max))
    categories = pd.Categorical(values)
    levels = pd.Series(categories.categories, dtype=object)
    chosen = np.zeros(len(levels), dtype=bool)
    for value in rule.values:
        same = same_value(levels, value)
        if not same.any():
            hint = suggestion(value, levels) or f" Its values are {listing(levels)}."
            raise InputError(f"Nobody has the value {value!r} of {name!r}.{hint}")
        chosen |= same
    if len(rule.values) == 2 and len(levels) > _MANY_VALUES and is_number(pa.array(levels)).all():
        low, high = rule.values
        raise InputError(
            f"[{low}, {high}] would keep just these two values of {name!r}. For the range, write "
            f"{{min: {low}, max: {high}}}; for just the two, list one of them twice."
        )
    return np.append(chosen, False)[categories.codes]
