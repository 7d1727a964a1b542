"""The one axis of days that all of a cohort's dates share."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ctsls.errors import InputError
from ctsls.tables import Column, to_days
from ctsls.tables.dates import day_number


class Timeline:
    """Days are all calendar dates or all day numbers. A mixture cannot be subtracted, so it is refused."""

    def __init__(self) -> None:
        self._first_seen: dict[bool, str] = {}

    @property
    def is_calendar(self) -> bool:
        return True in self._first_seen

    def days(self, column: Column, expected: Sequence[float] = (), *, suspects: bool = False) -> np.ndarray:
        """A day for each filled cell."""
        if not len(column.rows):
            return np.empty(0)
        days, calendar = to_days(column, expected, suspects=suspects)
        self._admit(calendar, f"column {column.name!r} of {column.table.path}")
        return days

    def day(self, constant: date | float, key: str) -> float:
        self._admit(isinstance(constant, date), f"`{key}`")
        return day_number(constant) if isinstance(constant, date) else constant

    def _admit(self, calendar: bool, place: str) -> None:
        self._first_seen.setdefault(calendar, place)
        if len(self._first_seen) > 1:
            raise InputError(
                f"There are calendar dates in {self._first_seen[True]}, but plain numbers in "
                f"{self._first_seen[False]}. Use dates (YYYY-MM-DD) everywhere, or day numbers everywhere."
            )
