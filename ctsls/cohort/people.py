"""The table of people: one file, or several joined on the id."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.cohort.ids import as_names, but_for_zeros, keys_of, positions, refuse_collisions
from ctsls.cohort.ledger import Ledger
from ctsls.cohort.repeats import Repeats, find_repeats, has_repeats
from ctsls.common import limits
from ctsls.common.findings import Note
from ctsls.config.sources import Data, LinkedTable
from ctsls.errors import InputError
from ctsls.tables import Column, Table, find_name, read_header, read_table

Values = TypeVar("Values", bound=np.ndarray | pd.Categorical)
RowFilter = Callable[[Table], np.ndarray]
"""Which rows of a file pass the filters on its own columns."""


@dataclass(frozen=True)
class Request:
    """What to read from one of the files: its id columns, and others with their roles."""

    file: LinkedTable
    ids: Sequence[str]
    columns: Mapping[str, str]


class People:
    """A person is a position among the rows of the first file."""

    def __init__(self, data: Data, requests: Sequence[Request], passing: RowFilter) -> None:
        self._data = data
        self.tables = [_read(request) for request in requests]
        self.linked: list[Table] = []
        self.id_columns = list(requests[0].ids)
        first = self.tables[0]
        self.ledger = Ledger(len(first))
        self._person_of_row = {first: np.arange(len(first))}
        self.ids = self._keys = pa.array(np.arange(1, len(first) + 1)).cast(pa.string())
        if self.id_columns:
            ids = [[table[name] for name in x.ids] for table, x in zip(self.tables, requests, strict=True)]
            self._identify(ids, passing)
        self.enrolled = self.ledger.kept.copy()
        """Everybody who is in every file and has not withdrawn, whether eligible or not."""

    def __len__(self) -> int:
        return len(self.ids)

    def notes(self) -> list[Note]:
        """What the reader had to say of these files and of those linked to them, then the ledger's notes."""
        reading = [note for table in (*self.tables, *self.linked) for note in table.notes]
        return list(dict.fromkeys([*reading, *self.ledger.notes()]))

    def withdraw(self, step: str, people: np.ndarray) -> None:
        self.enrolled &= ~people
        self.ledger.exclude(step, people)

    def _identify(self, ids: list[list[Column]], passing: RowFilter) -> None:
        keys = [keys_of(columns) for columns in ids]
        if self._data.has_ids:
            refuse_collisions(keys[0], self.tables[0].path)
            self.ids, self._keys = as_names(keys[0]), keys[0]
            self.ledger.exclude_any("No id", _nulls(keys[0]), "{n} rows have no id and were excluded.")
        repeats: Sequence[Repeats | None] = [None] * len(keys)
        if any(map(has_repeats, keys)):
            repeats = list(map(find_repeats, keys, self._wanted_rows(keys, passing)))
        if repeats[0]:
            self._settle_first(ids[0], repeats[0])
        for columns, found in zip(ids[1:], repeats[1:], strict=True):
            self._join(columns, found)

    def _wanted_rows(self, keys: list[pa.Array], passing: RowFilter) -> list[np.ndarray]:
        """For each file, the rows that pass its filters, of people who have such a row in every file."""
        owners = [positions(own, keys[0], table.path) for own, table in zip(keys, self.tables, strict=True)]
        passed = [passing(table) & (owner >= 0) for table, owner in zip(self.tables, owners, strict=True)]
        everyone = np.arange(len(self))
        eligible = np.all([np.isin(everyone, owner[rows]) for owner, rows in zip(owners, passed, strict=True)], axis=0)
        # Anybody else keeps one row that passes, so that the filter which they do fail is the one to count them.
        return [
            rows & (eligible[owner] | ~pd.Series(np.where(rows, owner, -1)).duplicated().to_numpy())
            for owner, rows in zip(owners, passed, strict=True)
        ]

    def _settle_first(self, ids: list[Column], repeats: Repeats) -> None:
        self._refuse_repeats(ids, repeats)
        self.ledger.exclude_any("Another row of the same id, not eligible", repeats.filtered)
        self.ledger.exclude_any(
            "Repeated id", repeats.later if self._data.duplicate_ids == "first" else repeats.clashing
        )
        self._keys = pc.if_else(repeats.filtered | repeats.later, None, self._keys)

    def _refuse_repeats(self, ids: list[Column], repeats: Repeats) -> None:
        if self._data.duplicate_ids != "stop" or not repeats.clashing.any():
            return
        column, table = ids[-1], ids[-1].table
        fix = (
            "If a column tells the rows apart, choose among them with `include`. Or set `data.duplicate_ids` to "
            "`first` to keep each id's first row, or `exclude` to leave those people out"
        )
        if not self._data.has_ids:
            fix += ", or `keep` if the rows are different people"
        if len(ids) == 1 and _family_tells_apart(column):
            fix = f"With its FID it is on one: set `data.id: [FID, {column.name.removeprefix('#')}]`"
        problem = f"an id that is on more than one row. {Path(table.path).name} must have one row per person. {fix}."
        raise column.refuse(problem, repeats.clashing[column.rows])

    def _join(self, ids: list[Column], repeats: Repeats | None) -> None:
        """Somebody absent from a file is excluded, as they would otherwise seem to have no diagnoses."""
        person, name = self.locate(ids), Path(ids[0].table.path).name
        self.ledger.exclude_any(f"Not in {name}", ~np.isin(np.arange(len(self)), person))
        if repeats:
            self._refuse_repeats(ids, repeats)
            rule = self._data.duplicate_ids
            discarded = repeats.later if rule == "first" else repeats.clashing
            for rows, text in (
                (repeats.filtered & (person >= 0), "repeat an id and are not eligible, so they were passed over"),
                (discarded, f"repeat an id, and were discarded by `duplicate_ids: {rule}`"),
            ):
                if rows.any():
                    self.ledger.note(f"{{n}} rows of {name} {text}.", int(rows.sum()))
            if rule == "exclude":
                self.ledger.exclude_any(f"Repeated id in {name}", np.isin(np.arange(len(self)), person[discarded]))
            person = np.where(repeats.filtered | discarded, -1, person)
        self._person_of_row[ids[0].table] = person

    def find(self, keys: pa.Array, path: str) -> np.ndarray:
        """The person with each of the ids in a file, or -1."""
        return positions(keys, self._keys, path)

    def locate(self, ids: Sequence[Column]) -> np.ndarray:
        """The person whom each row of another file is about, or -1."""
        keys, path = keys_of(ids), ids[0].table.path
        person = self.find(keys, path)
        strangers = keys.filter(person < 0).drop_null().unique()
        self.refuse_lost_zeros(strangers, path)
        if len(keys) and (person < 0).all():
            raise ids[-1].refuse(
                f"shares no id with {self.tables[0].path}. Are both files from the same study? If one of them "
                "names people FID_IID, set `data.id: [FID, IID]`."
            )
        name = Path(path).name
        if len(strangers):
            self.ledger.note(
                f"{{n}} ids in {name} are not in the table of people, and were passed over.", len(strangers)
            )
        if keys.null_count:
            self.ledger.note(f"{{n}} rows of {name} have no id, and were passed over.", keys.null_count)
        return person

    def refuse_lost_zeros(self, strangers: pa.Array, path: str) -> None:
        """Ids that would match but for leading zeros show that one file went through a spreadsheet."""
        if len(strangers) and len(near := but_for_zeros(strangers, self._keys)):
            raise InputError(
                f"The id {near[0].as_py()!r} in {path} matches one in {self.tables[0].path} only without "
                "leading zeros. Export the ids of both files as text."
            )

    def column(self, name: str) -> Column:
        return self.agreed([table[name] for table in self.tables if name in table.columns])

    def agreed(self, copies: Sequence[Column]) -> Column:
        """A column may be in several files, if they say the same of everybody in the cohort."""
        for copy in copies[1:]:
            first, other = (self._texts(column) for column in (copies[0], copy))
            if self.ledger.count(first != other):
                raise copy.refuse(f"disagrees with {copies[0].name!r} of {copies[0].table.path}. Remove one of them.")
        return copies[0]

    def _texts(self, column: Column) -> np.ndarray:
        cells = column.spread(column.text.to_numpy(zero_copy_only=False), "")
        return pd.Series(self.by_person(column, cells)).fillna("").to_numpy()

    def owners(self, column: Column) -> np.ndarray:
        """The person whom each filled cell is about, or -1."""
        return self._person_of_row[column.table][column.rows]

    def by_person(self, column: Column, by_row: Values) -> Values:
        """Put values that follow the rows of the column's file in the order of the people."""
        if column.table is self.tables[0]:
            return by_row
        person = self._person_of_row[column.table]
        row = np.full(len(self), -1)
        row[person[person >= 0]] = np.flatnonzero(person >= 0)
        return pd.api.extensions.take(by_row, row, allow_fill=True)


def _read(request: Request) -> Table:
    path = request.file.path
    table = read_table(path, [*request.ids, *request.columns], request.file)
    if not len(table):
        raise InputError(f"{path} has a header but no rows.")
    limits.require_within(len(table), limits.PEOPLE, f"rows in {path}", "It needs one row per person.")
    table.columns = {
        name: replace(column, role=request.columns.get(name, "the id")) for name, column in table.columns.items()
    }
    return table


def _family_tells_apart(ids: Column) -> bool:
    path, options = ids.table.path, ids.table.options
    if not find_name("FID", read_header(path, options)):
        return False
    both = read_table(path, ["FID", ids.name], options)
    return not has_repeats(keys_of([both["FID"], both[ids.name]]))


def _nulls(values: pa.Array) -> np.ndarray:
    return values.is_null().to_numpy(zero_copy_only=False)
