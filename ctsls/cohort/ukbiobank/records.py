"""UK Biobank's record-level tables: hospital episodes, deaths and primary care."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ctsls.cohort.events import CodedEvents, Events
from ctsls.cohort.people import People
from ctsls.cohort.ukbiobank.dating import Dating
from ctsls.cohort.ukbiobank.headers import id_column
from ctsls.config.sources import ReadOptions, RecordTables
from ctsls.tables import Table, find_name, read_header, read_table, to_numbers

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
# UK Biobank writes these tables day first, if not as YYYY-MM-DD.
_OPTIONS = ReadOptions(date_format="%d/%m/%Y")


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
    def __init__(self, paths: RecordTables, people: People, dating: Dating) -> None:
        self._paths, self._people, self._dating = paths, people, dating
        self._tables: dict[str, _Rows] = {}

    def deaths(self) -> Events | None:
        if not self._paths.death:
            return None
        rows = self._rows("death")
        return Events(rows.person, rows.day)

    def coded(self, source: str) -> CodedEvents | None:
        """The records that stand for a source of codes, or None if there are none."""
        name, code = _CODES.get(source, ("", ""))
        if not getattr(self._paths, name, None) or code not in (rows := self._rows(name)).table.columns:
            return None
        column = rows.table[code]
        if name == "death_cause":
            column = column.where((to_numbers(rows.table["level"])[column.rows] == 1) == (source == _UNDERLYING))
        return CodedEvents(column.text, rows.person[column.rows], rows.day[column.rows])

    def _rows(self, name: str) -> _Rows:
        if name not in self._tables:
            self._tables[name] = self._read(name)
        return self._tables[name]

    def _read(self, name: str) -> _Rows:
        path = getattr(self._paths, name)
        header = read_header(path)
        eid = id_column(header, path)
        codes = _present([code for table, code in _CODES.values() if table == name], header)
        dates = _present(_DATES.get(name, ()), header)
        linked = name in _PARENTS or any(getattr(self._paths, child) for child in _children(name))
        keys = ["ins_index"] * linked + ["level"] * (name == "death_cause")
        table = read_table(path, [eid, *codes, *dates, *keys], _OPTIONS)
        self._people.linked.append(table)
        rows = _Rows(table, self._people.locate(table[eid]), np.full(len(table), np.nan))
        if name in _PARENTS:
            rows.day[:] = self._parent_days(rows, self._rows(_PARENTS[name]))
        for column in (table[date] for date in reversed(dates)):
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


def _present(columns: Sequence[str], header: Sequence[str]) -> list[str]:
    """Those that the file has. If it has none, the first, so that the reader names it as absent."""
    return [name for name in dict.fromkeys(columns) if find_name(name, header)] or list(columns[:1])
