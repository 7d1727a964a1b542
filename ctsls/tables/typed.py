"""Files that store the type of each value: Parquet, spreadsheets, Stata and SAS."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from python_calamine import CalamineWorkbook

from ctsls.common.findings import Note
from ctsls.config.sources import ReadOptions
from ctsls.errors import InputError, suggestion
from ctsls.tables.column import Cells, filled
from ctsls.tables.layout import ROWS_SEARCHED, header_position
from ctsls.tables.streams import first_bytes

# A sheet with this share of a workbook's cells is its table, and the others are notes.
_MAIN_SHEET = 0.9


class TypedFile:
    """A subclass sets `header`, and gives columns of equal length from `_arrays`."""

    delimiter: str | None = None
    header: list[str]

    def __init__(self, path: str, options: ReadOptions, key: str) -> None:
        self.path, self.options, self.key = path, options, key
        self.notes: list[Note] = []
        self.header = self._open()

    def _open(self) -> list[str]:
        raise NotImplementedError

    def _arrays(self, positions: Sequence[int]) -> list[pa.Array]:
        raise NotImplementedError

    def read(self, positions: Sequence[int]) -> tuple[int, list[Cells]]:
        arrays = self._arrays(positions)
        return len(arrays[0]), [filled(_text_or_floats(array)) for array in arrays]


class ParquetFile(TypedFile):
    def _open(self) -> list[str]:
        return pq.read_schema(self.path).names

    def _arrays(self, positions: Sequence[int]) -> list[pa.Array]:
        names = [self.header[position] for position in positions]
        table = pq.ParquetFile(self.path).read(names)
        return [table[name].combine_chunks() for name in names]


class Spreadsheet(TypedFile):
    def _open(self) -> list[str]:
        rows = self._sheet_rows()[(self.options.header_row or 1) - 1 :]
        rows = [row for row in rows if any(cell != "" for cell in row)]
        if not rows:
            raise InputError(f"{self.path} has no header and no rows.")
        top = [[_cell_text(cell) for cell in row] for row in rows[:ROWS_SEARCHED]]
        position = 0 if self.options.header_row else header_position(top)
        self._rows = rows[position + 1 :]
        return top[position]

    def _sheet_rows(self) -> list[list]:
        with Path(self.path).open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        cells = {name: sheet.height * sheet.width for name, sheet in sheets.items()}
        largest = max(cells, key=cells.__getitem__)
        chosen = self.options.sheet or (largest if cells[largest] >= _MAIN_SHEET * sum(cells.values()) else None)
        if chosen is None or chosen not in sheets:
            raise InputError(
                f"{self.path} has the sheets {', '.join(map(repr, sheets))}. Name one of them under "
                f"`{self.key}.sheet`.{suggestion(chosen, sheets) if chosen else ''}"
            )
        if not self.options.sheet and cells[chosen] < sum(cells.values()):
            self.notes.append(Note(f"The sheet {chosen!r} was read. `{self.key}.sheet` chooses another."))
        return sheets[chosen].to_python(skip_empty_area=False)

    def _arrays(self, positions: Sequence[int]) -> list[pa.Array]:
        return [_sheet_column([row[position] for row in self._rows]) for position in positions]


def _sheet_column(cells: list) -> pa.Array:
    if all(cell == "" or type(cell) in (int, float) for cell in cells):
        return pa.array([None if cell == "" else cell for cell in cells], pa.float64())
    return pa.array(map(_cell_text, cells), pa.string())


def _cell_text(cell: object) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


class StataFile(TypedFile):
    """Value labels stand in for their codes, so that a coded category is not taken for a quantity."""

    def _open(self) -> list[str]:
        with pd.read_stata(self.path, iterator=True) as reader:
            return list(reader.variable_labels())

    def _arrays(self, positions: Sequence[int]) -> list[pa.Array]:
        names = [self.header[position] for position in positions]
        frame = pd.read_stata(self.path, columns=names)
        return [_frame_column(frame[name]) for name in names]


class SasFile(TypedFile):
    """A sas7bdat or transport file. pandas reads neither the dates nor version 8 of the latter."""

    def _read(self, **wanted: Any) -> pd.DataFrame:
        import pyreadstat  # Slow to import, and few files need it.

        is_transport = first_bytes(self.path).startswith(b"HEADER")
        read = pyreadstat.read_xport if is_transport else pyreadstat.read_sas7bdat
        try:
            return read(self.path, encoding=self.options.encoding, **wanted)[0]
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
            raise ValueError(error) from error

    def _open(self) -> list[str]:
        return list(self._read(metadataonly=True).columns)

    def _arrays(self, positions: Sequence[int]) -> list[pa.Array]:
        names = [self.header[position] for position in positions]
        frame = self._read(usecols=names)
        return [_frame_column(frame[name]) for name in names]


def _frame_column(column: pd.Series) -> pa.Array:
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.cat.rename_categories(_cell_text)
    array = pa.array(column, from_pandas=True)
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def _text_or_floats(array: pa.Array) -> pa.Array:
    kind = array.type
    if pa.types.is_dictionary(kind):
        return _text_or_floats(array.dictionary_decode())
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        return pc.binary_join(array.cast(pa.list_(pa.string())), "|")
    if pa.types.is_floating(kind):
        # Through text, a single-precision 29.43 stays 29.43.
        floats = array if kind == pa.float64() else array.cast(pa.string()).cast(pa.float64())
        return pc.if_else(pc.is_nan(floats), None, floats)
    if pa.types.is_duration(kind):
        raise InputError("A column holds durations, whose unit is unclear. Save it as plain numbers.")
    return array.cast(pa.string())
