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
from ctsls.tables.column import Cells, as_text, filled
from ctsls.tables.layout import ROWS_SEARCHED, header_position
from ctsls.tables.stored_dates import sas_dates, stata_dates, stata_period, stata_unit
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
        frame = pd.read_stata(self.path, columns=names, convert_dates=False, convert_categoricals=False)
        # pandas does not tell a column's format, or which labels are its own.
        about = _read_stat("read_dta", self.path, metadataonly=True)[1]
        return [
            self._array(frame[name], about.original_variable_types[name], about.variable_value_labels.get(name, {}))
            for name in names
        ]

    def _array(self, column: pd.Series, display_format: str | None, labels: dict) -> pa.Array:
        if not pd.api.types.is_numeric_dtype(column):
            return _frame_column(column)
        unit = stata_unit(display_format or "")
        array = self._dates(column, unit) if unit else _frame_column(column)
        labelled = column.map(labels).astype(object)
        if labelled.isna().all():
            return array
        if column[labelled.notna()].nunique() > labelled.nunique():
            self.notes.append(Note(f"Column {column.name!r}: codes that share a label were taken as one level."))
        return pc.coalesce(pa.array(labelled, pa.string(), from_pandas=True), as_text(_text_or_floats(array)))

    def _dates(self, column: pd.Series, unit: str) -> pa.Array:
        if unit == "b":
            raise InputError(
                f"Column {column.name!r} of {self.path} counts days of a business calendar, which the file does "
                "not hold. Convert it in Stata with dofb(), and give it the format %td."
            )
        if period := stata_period(unit):
            self.notes.append(Note(f"Column {column.name!r}: each {period} was read as its first day."))
        return stata_dates(column.to_numpy(float), unit)


class SasFile(TypedFile):
    """A sas7bdat or transport file. pandas reads neither the dates nor version 8 of the latter."""

    def _read(self, **wanted: Any) -> tuple[pd.DataFrame, Any]:
        reader = "read_xport" if first_bytes(self.path).startswith(b"HEADER") else "read_sas7bdat"
        return _read_stat(reader, self.path, encoding=self.options.encoding, **wanted)

    def _open(self) -> list[str]:
        return list(self._read(metadataonly=True)[0].columns)

    def _arrays(self, positions: Sequence[int]) -> list[pa.Array]:
        names = [self.header[position] for position in positions]
        frame, about = self._read(usecols=names, disable_datetime_conversion=True)
        return [_sas_column(frame[name], about.original_variable_types[name] or "") for name in names]


def _read_stat(reader: str, path: str, **wanted: Any) -> tuple[pd.DataFrame, Any]:
    import pyreadstat  # Slow to import, and few files need it.

    try:
        return getattr(pyreadstat, reader)(path, **wanted)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise ValueError(error) from error


def _sas_column(column: pd.Series, display_format: str) -> pa.Array:
    dates = sas_dates(column.to_numpy(float), display_format) if pd.api.types.is_numeric_dtype(column) else None
    return _frame_column(column) if dates is None else dates


def _frame_column(column: pd.Series) -> pa.Array:
    array = pa.array(column, from_pandas=True)
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def _joined_items(lists: pa.Array) -> pa.Array:
    """a|b. A null item is left empty, as its place may pair the others with their dates."""
    texts = lists.cast(pa.list_(lists.type.value_type)).cast(pa.list_(pa.string()))
    whole = pa.ListArray.from_arrays(texts.offsets, texts.values.fill_null(""))
    return pc.if_else(texts.is_valid(), pc.binary_join(whole, "|"), None)


def _text_or_floats(array: pa.Array) -> pa.Array:
    kind = array.type
    if pa.types.is_dictionary(kind):
        return _text_or_floats(array.dictionary_decode())
    if pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind):
        return _joined_items(array)
    if pa.types.is_floating(kind):
        # Through text, a single-precision 29.43 stays 29.43.
        floats = array if kind == pa.float64() else array.cast(pa.string()).cast(pa.float64())
        return pc.if_else(pc.is_nan(floats), None, floats)
    if pa.types.is_duration(kind):
        raise InputError("A column holds durations, whose unit is unclear. Save it as plain numbers.")
    return array.cast(pa.string())
