"""A table in memory. A column keeps only its filled cells, as most cells of a biobank export are empty."""

import re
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

_MIDNIGHT = re.compile(r"(\d{4}-\d\d-\d\d)([T ]00:00:00(\.0+)?(Z|\+00:00)?)?")
_MIDNIGHTS = [
    f"{mark}00:00:00{zeros}{zone}"
    for mark in " T"
    for zeros in ("", ".000", ".000000", ".000000000")
    for zone in ("", "Z", " UTC", "+00:00")
]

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
    """`values` is text, or floats if the file stores them so. `rows` says where each belongs, from 0.

    `role` says in messages what the column is for. `blanked` holds the cells that the config calls missing.
    """

    table: Table
    name: str
    rows: np.ndarray
    values: pa.Array
    role: str = ""
    recode: Mapping[str, str | None] = field(default_factory=dict)
    blanked: "Column | None" = None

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
        """Which cells hold one of `texts`. A whole number also matches with zeros after it, and so does a date."""
        spellings = [spelling for text in texts for spelling in _spellings(text)]
        return pc.is_in(self.text, pa.array(spellings, pa.string())).to_numpy(zero_copy_only=False)

    def without(self, texts: Iterable[str]) -> Self:
        unwanted = list(texts)
        return self.where(~self.holds(unwanted)) if unwanted else self

    def as_configured(self) -> Self:
        """With `missing` and `recode` applied. A cell that is recoded to "" is as if it had been empty."""
        unknown = [*self.table.options.missing, *(old for old, new in self.recode.items() if new is None)]
        if not (unknown or self.recode):
            return self
        is_unknown = self.holds(unknown) & ~self.holds(old for old, new in self.recode.items() if new == "")
        kept = replace(self.where(~is_unknown), blanked=self.where(is_unknown))
        if not self.recode:
            return kept
        values = kept.text
        for old, new in self.recode.items():
            if new is not None:
                values = pc.if_else(kept.holds([old]), new, values)
        return replace(kept, values=values).without([""])

    def recode_advice(self, old: str = "OLD", new: str = "NEW") -> str:
        """The setting that recodes a cell, as it can be pasted into a config."""
        name = self.name if re.fullmatch(r"[A-Za-z][\w.]*", self.name) else f'"{self.name}"'
        return f"`{self.table.key}.recode: {{{name}: {{{old}: {new}}}}}`"

    def refuse(self, problem: str, at: np.ndarray | None = None) -> InputError:
        """An error that names the file and the column, and the first of the cells marked in `at`."""
        place = f"Column {self.name!r} of {self.table.path}"
        if self.role:
            place += f" ({self.role})"
        if at is None:
            return InputError(f"{place} {problem}")
        first = int(np.argmax(at))
        value = self.text[first].as_py()[:60]
        return InputError(f"{place} holds {value!r} in data row {self.rows[first] + 1:,}, {problem}")

    def note(self, text: str, count: int | None = None) -> None:
        self.table.notes.append(Note(f"Column {self.name!r}: {text}", count))


def _spellings(text: str) -> list[str]:
    if text.removeprefix("-").isdigit():
        return [text + zeros for zeros in ("", ".0", ".00", ",0", ",00")]
    if day := _MIDNIGHT.fullmatch(text):
        return [text, day[1], *(day[1] + midnight for midnight in _MIDNIGHTS)]
    return [text]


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
