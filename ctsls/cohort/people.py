"""The table of people: one file, or several joined on the id."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.cohort.ledger import Ledger
from ctsls.common import limits
from ctsls.common.findings import Note
from ctsls.config.sources import Data
from ctsls.errors import InputError
from ctsls.tables import Column, Table, read_table, to_ids

Values = TypeVar("Values", bound=np.ndarray | pd.Categorical)


@dataclass(frozen=True)
class Request:
    """What to read from one of the files."""

    path: str
    id: str | None
    columns: Sequence[str]


class People:
    """A person is a position among the rows of the first file."""

    def __init__(self, data: Data, requests: Sequence[Request]) -> None:
        self._data = data
        self.tables = [_read(request, data) for request in requests]
        self.linked: list[Table] = []
        self.id_column = requests[0].id or ""
        first = self.tables[0]
        self.ledger = Ledger(len(first))
        self._person_of_row = {first: np.arange(len(first))}
        self.ids = pa.array(np.arange(1, len(first) + 1)).cast(pa.string())
        if requests[0].id:
            self._identify(first[requests[0].id])
        for table, request in zip(self.tables[1:], requests[1:], strict=True):
            self._join(table[str(request.id)])

    def __len__(self) -> int:
        return len(self.ids)

    def notes(self) -> list[Note]:
        """What the reader had to say of these files and of those linked to them, then the ledger's notes."""
        reading = [note for table in (*self.tables, *self.linked) for note in table.notes]
        return list(dict.fromkeys([*reading, *self.ledger.notes()]))

    def _identify(self, column: Column) -> None:
        ids = to_ids(column)
        if self._data.has_ids:
            self.ids = ids
            self.ledger.exclude_any("No id", _nulls(ids), "{n} rows have no id and were excluded.")
        self.ledger.exclude_any("Repeated id", self._repeats(column, ids))

    def _repeats(self, column: Column, ids: pa.Array) -> np.ndarray:
        """The rows that `duplicate_ids` gives up."""
        rule = self._data.duplicate_ids
        numbered = pd.Series(ids.dictionary_encode().indices.fill_null(-1).to_numpy())
        repeats = (numbered.duplicated(keep="first" if rule == "first" else False) & (numbered >= 0)).to_numpy()
        if rule == "stop" and repeats.any():
            other = "" if self._data.has_ids else ", or `keep` if the rows are different people"
            raise column.refuse(
                "an id that is on more than one row. There must be one row per person. Set "
                "`data.duplicate_ids` to `first` to keep each id's first row, or `exclude` to leave those "
                f"people out{other}.",
                repeats[column.rows],
            )
        return repeats

    def _join(self, column: Column) -> None:
        """Somebody absent from a file is excluded, as they would otherwise seem to have no diagnoses."""
        person = np.where(self._repeats(column, to_ids(column)), -1, self.locate(column))
        self._person_of_row[column.table] = person
        absent = ~np.isin(np.arange(len(self)), person)
        self.ledger.exclude_any(f"Not in {Path(column.table.path).name}", absent)

    def find(self, ids: pa.Array) -> np.ndarray:
        """The person with each id, or -1."""
        return pc.index_in(ids, self.ids, skip_nulls=True).fill_null(-1).to_numpy()

    def locate(self, column: Column) -> np.ndarray:
        """The person whom each row of another file is about, or -1."""
        ids = to_ids(column)
        person = self.find(ids)
        strangers = ids.filter(person < 0).drop_null().unique()
        self.refuse_lost_zeros(strangers, column.table.path)
        if len(ids) and (person < 0).all():
            raise column.refuse(f"shares no id with {self.tables[0].path}. Are both files from the same study?")
        name = Path(column.table.path).name
        if len(strangers):
            self.ledger.note(
                f"{{n}} ids in {name} are not in the table of people, and were passed over.", len(strangers)
            )
        if ids.null_count:
            self.ledger.note(f"{{n}} rows of {name} have no id, and were passed over.", ids.null_count)
        return person

    def refuse_lost_zeros(self, strangers: pa.Array, path: str) -> None:
        """Ids that would match but for leading zeros show that one file went through a spreadsheet."""
        if not len(strangers):
            return
        near = strangers.filter(pc.is_in(pc.utf8_ltrim(strangers, "0"), pc.utf8_ltrim(self.ids, "0")))
        if len(near):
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


def _read(request: Request, data: Data) -> Table:
    table = read_table(request.path, [*filter(None, [request.id]), *request.columns], data)
    if not len(table):
        raise InputError(f"{request.path} has a header but no rows.")
    limits.require_within(len(table), limits.PEOPLE, f"rows in {request.path}", "It needs one row per person.")
    return table


def _nulls(values: pa.Array) -> np.ndarray:
    return values.is_null().to_numpy(zero_copy_only=False)
