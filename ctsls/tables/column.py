"""A table in memory. A column keeps only its filled cells, as most cells of a biobank export are empty."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.common.findings import Note
from ctsls.config.sources import ReadOptions
from ctsls.errors import InputError

# "None" is absent on purpose: it is a real answer to many questions.
MISSING = ("", ".", "NA", "N/A", "n/a", "#N/A", "#NA", "<NA>", "NaN", "nan", "NaT", "NULL", "null", "\\N")
PADDING = " \t\r\n\u00a0\u202f\u200b\ufeff\x1a\"'"

Cells = tuple[np.ndarray, pa.Array]
"""The positions of a column's filled rows, and their values."""


@dataclass(eq=False)
class Table:
    """Some columns of a file. `key` is the section of the config that holds the file's options."""

    path: str
    options: ReadOptions
    key: str
    length: int
    delimiter: str | None = None
    columns: dict[str, "Column"] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def __getitem__(self, name: str) -> "Column":
        return self.columns[name]

    def __len__(self) -> int:
        return self.length


@dataclass(frozen=True, eq=False)
class Column:
    """`values` is text, or floats if the file stores them so. `rows` says where each belongs, from 0."""

    table: Table
    name: str
    rows: np.ndarray
    values: pa.Array

    @property
    def text(self) -> pa.Array:
        return as_text(self.values)

    def spread(self, values: np.ndarray, empty: object = np.nan) -> np.ndarray:
        """Lay one value per filled cell over all the table's rows."""
        full = np.full(len(self.table), empty, dtype=values.dtype)
        full[self.rows] = values
        return full

    def text_by_row(self) -> pa.Array:
        """Text for each row of the table, null where the cell is empty."""
        position = self.spread(np.arange(len(self.rows)), -1)
        return self.text.take(pa.array(position, mask=position < 0))

    def where(self, keep: np.ndarray) -> Self:
        return self if keep.all() else replace(self, rows=self.rows[keep], values=self.values.filter(keep))

    def holds(self, texts: Iterable[str]) -> np.ndarray:
        """Which cells hold one of `texts`. A whole number also matches with zeros after the point."""
        spellings = [text + zeros for text in texts for zeros in _zeros_after(text)]
        return pc.is_in(self.text, pa.array(spellings, pa.string())).to_numpy(zero_copy_only=False)

    def without(self, texts: Iterable[str]) -> Self:
        unwanted = list(texts)
        return self.where(~self.holds(unwanted)) if unwanted else self

    def recoded(self, new_for_old: Mapping[str, str | None]) -> Self:
        """Replace whole cells. None empties them."""
        kept = self.without(old for old, new in new_for_old.items() if new is None)
        values = kept.text
        for old, new in new_for_old.items():
            if new is not None:
                values = pc.if_else(kept.holds([old]), new, values)
        return replace(kept, values=values)

    def refuse(self, problem: str, at: np.ndarray | None = None) -> InputError:
        """An error that names the file and the column, and the first of the cells marked in `at`."""
        place = f"Column {self.name!r} of {self.table.path}"
        if at is None:
            return InputError(f"{place} {problem}")
        first = int(np.argmax(at))
        value = self.text[first].as_py()[:60]
        return InputError(f"{place} holds {value!r} in data row {self.rows[first] + 1:,}, {problem}")

    def note(self, text: str, count: int | None = None) -> None:
        self.table.notes.append(Note(f"Column {self.name!r}: {text}", count))


def _zeros_after(text: str) -> tuple[str, ...]:
    return ("", ".0", ".00", ",0", ",00") if text.removeprefix("-").isdigit() else ("",)


def as_text(values: pa.Array) -> pa.Array:
    """Whole numbers are written in full and without a point, so that 1.0 is the id or the level "1"."""
    if pa.types.is_string(values.type):
        return values
    whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 2.0**53))
    digits = pc.if_else(whole, values, 0.0).cast(pa.int64()).cast(pa.string())
    return pc.if_else(whole, digits, values.cast(pa.string()))


def filled(values: pa.Array, first_row: int = 0) -> Cells:
    rows = np.flatnonzero(values.is_valid().to_numpy(zero_copy_only=False))
    return (rows + first_row).astype(np.int32), values.drop_null()


def matches(texts: pa.Array, pattern: str) -> np.ndarray:
    """Which texts match the regular expression from start to end."""
    return pc.match_substring_regex(texts, f"^(?:{pattern})$").to_numpy(zero_copy_only=False)


def distinct(texts: pa.Array) -> tuple[pd.Series, np.ndarray]:
    """The different texts, and for each cell the position of its own among them."""
    encoded = texts.dictionary_encode()
    return pd.Series(encoded.dictionary.to_numpy(zero_copy_only=False), dtype=object), encoded.indices.to_numpy()
