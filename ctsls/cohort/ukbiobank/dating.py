"""UK Biobank's dates: its special values, their labels, and years with decimals."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.cohort.events import Events
from ctsls.cohort.timeline import Timeline
from ctsls.cohort.ukbiobank.answers import NO_ANSWER, as_codes
from ctsls.cohort.ukbiobank.catalogue import BIRTH_MONTH, BIRTH_YEAR, facts
from ctsls.cohort.ukbiobank.export import Export
from ctsls.tables import Column, to_numbers
from ctsls.tables.dates import EPOCH
from ctsls.tables.numbers import cell_numbers

_UNDATED = ["1900-01-01", "1901-01-01", "1909-09-09", "2037-07-07"]
_AT_BIRTH = ["1902-02-02", "1903-03-03"]
_LABELS = {
    r"(?i)^Code has event date (matching|after) .*": _AT_BIRTH[0],
    r"(?i)^(Code has .*|Date is unknown)": _UNDATED[0],
}
_FIRST_YEAR, _LAST_YEAR = 1900, 2100
_MID_MONTH = 15


def _days(dates: object) -> np.ndarray:
    return np.asarray(dates, dtype="datetime64[D]").astype(float)


class Dating:
    def __init__(self, export: Export, timeline: Timeline) -> None:
        self._export, self._timeline = export, timeline

    def days(self, column: Column, person: np.ndarray, field: int = 0) -> np.ndarray:
        """A day for each filled cell, whose owners are `person`. An unknown date is NaN."""
        if facts(field).decimal_year:
            return _decimal_years(column, field)
        days = self._timeline.days(_without_labels(column), _days([*_UNDATED, *_AT_BIRTH]).tolist())
        at_birth = np.isin(days, _days(_AT_BIRTH))
        if at_birth.any():
            days = np.where(at_birth, self._birth[person], days)
        return np.where(np.isin(days, _days(_UNDATED)), np.nan, days)

    def by_person(self, column: Column, field: int) -> np.ndarray:
        people = self._export.people
        return people.by_person(column, column.spread(self.days(column, people.owners(column), field)))

    def births(self) -> Events | None:
        """The middle of the month of birth, or of the year without the month. None without the year's field."""
        if not self._export.columns(BIRTH_YEAR):
            return None
        self._timeline.day(EPOCH, f"field {BIRTH_YEAR}")
        year, month = self._year_and_month
        text = f"{{n}} people have no month of birth (field {BIRTH_MONTH}), and were taken to be born on 1 July."
        self._export.people.ledger.flag(text, np.isnan(month) & ~np.isnan(year))
        person = np.flatnonzero(~np.isnan(year))
        return Events(person, (self._birth + np.where(np.isnan(month), 0, _MID_MONTH - 1))[person])

    @cached_property
    def _year_and_month(self) -> tuple[np.ndarray, np.ndarray]:
        people = self._export.people
        year, month = np.full((2, len(people)), np.nan)
        for column in self._export.columns(BIRTH_YEAR).values():
            year = people.by_person(column, column.spread(_years(column)))
        for column in self._export.columns(BIRTH_MONTH).values():
            month = people.by_person(column, to_numbers(as_codes(column, BIRTH_MONTH)))
        return year, month

    @cached_property
    def _birth(self) -> np.ndarray:
        """The first day of the month of birth, or of July without the month. NaN without the year."""
        year, month = self._year_and_month
        months = (np.nan_to_num(year) - 1970) * 12 + np.nan_to_num(month, nan=7) - 1
        return np.where(np.isnan(year), np.nan, _days(months.astype(int).astype("datetime64[M]")))


def _without_labels(column: Column) -> Column:
    text = column.values
    if not pa.types.is_string(text.type) or (pc.max(text).as_py() or "") < "A":
        return column
    for label, date in _LABELS.items():
        text = pc.replace_substring_regex(text, label, date)
    return replace(column, values=text)


def _years(column: Column) -> np.ndarray:
    years = cell_numbers(column)
    false = (years < _FIRST_YEAR) | (years > _LAST_YEAR)
    if false.any():
        raise column.refuse(
            f"which is not a year. To call it missing, use {column.recode_advice('OLD', 'null')}.", false
        )
    return years


def _decimal_years(column: Column, field: int) -> np.ndarray:
    known = ~column.holds([*facts(field).missing, *NO_ANSWER])
    years = _years(column.where(known))
    whole = (years.astype(int) - 1970).astype("datetime64[Y]")
    start, end = _days(whole), _days(whole + 1)
    days = np.full(len(known), np.nan)
    days[known] = start + np.floor(years % 1 * (end - start))
    return days
