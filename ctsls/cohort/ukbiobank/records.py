"""UK Biobank's record-level tables: hospital episodes, deaths and primary care."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ctsls.cohort.events import CodedEvents, Events
from ctsls.cohort.people import People
from ctsls.cohort.ukbiobank.dating import Dating
from ctsls.cohort.ukbiobank.record_columns import read_records
from ctsls.config.sources import Data
from ctsls.tables import Column, Table, to_numbers
from ctsls.tables.column import matches

DEATH_DATE = 40000
_EPISODES = 1e6
_UNDERLYING, _CONTRIBUTORY = "40001", "40002"
# The table and the column that hold what each source of codes holds.
_CODES = {
    "41270": ("hesin_diag", "diag_icd10"),
    "41271": ("hesin_diag", "diag_icd9"),
    "41272": ("hesin_oper", "oper4"),
    _UNDERLYING: ("death_cause", "cause_icd10"),
    _CONTRIBUTORY: ("death_cause", "cause_icd10"),
    "read_2": ("gp_clinical", "read_2"),
    "read_3": ("gp_clinical", "read_3"),
}
# A row's date is the first of these that is filled, or else that of its row in the parent table.
_DATES = {
    "hesin": ("epistart", "admidate"),
    "hesin_oper": ("opdate",),
    "death": ("date_of_death",),
    "gp_clinical": ("event_dt",),
}
_PARENTS = {"hesin_diag": "hesin", "hesin_oper": "hesin", "death_cause": "death"}


@dataclass(frozen=True)
class _Rows:
    """A table, with the person and the day of each of its rows."""

    table: Table
    person: np.ndarray
    day: np.ndarray

    def keys(self) -> np.ndarray:
        """One number for each pair of a person and their episode."""
        return self.person * _EPISODES + to_numbers(self.table["ins_index"])


class Records:
    def __init__(self, data: Data, people: People, dating: Dating) -> None:
        self._data, self._people, self._dating = data, people, dating
        self._files = data.records.tables()
        self._tables: dict[str, _Rows] = {}

    def deaths(self) -> Events | None:
        if "death" not in self._files:
            return None
        rows = self._rows("death")
        return Events(rows.person, rows.day)

    def coded(self, source: str) -> CodedEvents | None:
        """The records that stand for a source of codes, or None if there are none."""
        name, code = _CODES.get(source, ("", ""))
        if name not in self._files or code not in (rows := self._rows(name)).table.columns:
            return None
        column = rows.table[code]
        if name == "death_cause":
            column = column.where(_is_underlying(rows.table["level"])[column.rows] == (source == _UNDERLYING))
        return CodedEvents(column.text, rows.person[column.rows], rows.day[column.rows])

    def _rows(self, name: str) -> _Rows:
        if name not in self._tables:
            self._tables[name] = self._read(name)
        return self._tables[name]

    def _read(self, name: str) -> _Rows:
        linked = name in _PARENTS or any(child in self._files for child in _children(name))
        keys = [key for key, needed in (("ins_index", linked), ("level", name == "death_cause")) if needed]
        codes = [code for table, code in _CODES.values() if table == name]
        needed = [["eid"], codes, _DATES.get(name, ()), *([key] for key in keys)]
        table = read_records(name, self._data, [group for group in needed if group])
        self._people.linked.append(table)
        rows = _Rows(table, self._people.locate([table["eid"]]), np.full(len(table), np.nan))
        if name in _PARENTS:
            rows.day[:] = self._parent_days(rows, self._rows(_PARENTS[name]))
        for column in (table[date] for date in reversed(_DATES.get(name, ())) if date in table.columns):
            days = column.spread(self._dating.days(column, rows.person[column.rows]))
            np.copyto(rows.day, days, where=~np.isnan(days))
        return rows

    def _parent_days(self, rows: _Rows, parent: _Rows) -> np.ndarray:
        days, keys = pd.Series(parent.day).groupby(parent.keys()).min(), rows.keys()
        orphans = ~np.isin(keys, days.index) & (rows.person >= 0)
        child_name, parent_name = Path(rows.table.path).name, Path(parent.table.path).name
        text = f"{{n}} people have rows of {child_name} that are not in {parent_name}. Are both of one release?"
        self._people.ledger.flag(text, rows.person[orphans])
        return days.reindex(keys).to_numpy()


def _children(name: str) -> list[str]:
    return [child for child, parent in _PARENTS.items() if parent == name]


def _is_underlying(level: Column) -> np.ndarray:
    """For each row, by the code or the label of its level."""
    underlying = matches(level.text, r"(?i)1(\.0+)?|(primary|underlying|main)\b.*")
    unknown = ~underlying & ~matches(level.text, r"(?i)\d(\.0+)?|(secondary|contribut\w+|other)\b.*")
    if unknown.any():
        fix = f"Give it 1 for the underlying cause, or else 2, with {level.recode_advice()}."
        raise level.refuse(f"which is no level of a cause of death. {fix}", unknown)
    return level.spread(underlying, False)
