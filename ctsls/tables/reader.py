"""Opening a table of any format, and finding its columns by name."""

import re
import struct
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineError

from ctsls.common import limits
from ctsls.common.findings import Note
from ctsls.config.sources import ReadOptions
from ctsls.errors import InputError, suggestion
from ctsls.tables.column import MISSING, PADDING, Cells, Column, Table
from ctsls.tables.delimited import DelimitedFile
from ctsls.tables.streams import first_bytes
from ctsls.tables.typed import (
    ParquetFile,
    SasFile,
    Spreadsheet,
    StataFile,
    TypedFile,
)

_SIGNATURES: dict[bytes, type[TypedFile]] = {
    rb"PAR1": ParquetFile,
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": Spreadsheet,
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": StataFile,
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": SasFile,
}
_DEFAULTS = ReadOptions()
KEPT_COLUMNS: ContextVar[Callable[[DelimitedFile, Sequence[int]], tuple[int, list[Cells]] | None]] = ContextVar("kept")
"""The workflow may set this to a source of columns that are already parsed. Where it gives None, the file is read."""


def read_header(path: str | Path, options: ReadOptions = _DEFAULTS, key: str = "data") -> list[str]:
    """The names of the columns, without stray spaces. An unnamed column has the name ""."""
    with _readable(path):
        return _names(_open(str(path), options, key))


def read_table(
    path: str | Path,
    columns: Sequence[str] | None = None,
    options: ReadOptions = _DEFAULTS,
    key: str = "data",
    names: Sequence[str] | None = None,
) -> Table:
    """Read the named columns, or all of them. Errors point to settings in the config's section `key`.

    `names` are the columns of a text file that has no header.
    """
    with _readable(path):
        file = _open(str(path), options, key)
        if names is not None:
            if not isinstance(file, DelimitedFile):
                raise InputError(f"{path} has no header. Add one that names its columns: {', '.join(names)}.")
            file.use_names(names)
        header = _names(file)
        wanted = [name for name in header if name] if columns is None else columns
        position = _positions(wanted, header, str(path))
        # The first column is always read: it tells a blank row from a person with missing values.
        positions = sorted({0, *position.values()})
        source = KEPT_COLUMNS.get(None)
        kept = source(file, positions) if source and isinstance(file, DelimitedFile) else None
        length, cells = kept or file.read(positions)
    table = Table(str(path), options, key, length, file.delimiter, notes=file.notes)
    read = {at: _trimmed(Column(table, header[at], *cell)) for at, cell in zip(positions, cells, strict=True)}
    read = _without_blank_rows(table, read)
    recodes = {at: options.recode[name] for name, at in _positions(list(options.recode), header, None).items()}
    for name, at in position.items():
        table.columns[name] = replace(read[at], recode=recodes.get(at, {})).as_configured()
    return table


def positions_in(file: DelimitedFile, names: Collection[str]) -> set[int]:
    """Of the columns with these names, apart from letter case and spacing."""
    wanted = set(map(fold, names))
    return {at for at, name in enumerate(_names(file)) if fold(name) in wanted}


def find_name(name: str, names: Sequence[str]) -> str | None:
    """`name` as `names` spells it: exactly, or else apart from letter case, spacing and a leading #."""
    if name in names:
        return name
    close = [candidate for candidate in names if fold(candidate) == fold(name)]
    if len(set(close)) > 1:
        raise InputError(f"{name!r} could mean {close[0]!r} or {close[1]!r}. Spell it exactly.")
    return close[0] if close else None


def fold(name: str) -> str:
    """plink marks the first name of a header with #, so #IID is IID."""
    return "_".join(unicodedata.normalize("NFKC", name.removeprefix("#") or name).casefold().split())


def no_such_column(
    name: str, header: Sequence[str], path: str, others: Sequence[str] = (), role: str = ""
) -> InputError:
    first = ", ".join(map(repr, header[:12]))
    hint = suggestion(name, [*header, *others]) or f" Its header, which `header_row` can move, starts {first}."
    use = f" It is named as {role}." if role else ""
    return InputError(f"{path} has no column {name!r}.{hint}{use}")


@contextmanager
def _readable(path: str | Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, struct.error, pa.ArrowException, CalamineError) as error:
        raise InputError(f"{path} cannot be read, and may be damaged or cut short: {error}") from error


def _open(path: str, options: ReadOptions, key: str) -> DelimitedFile | TypedFile:
    start = first_bytes(path)
    typed = next((kind for signature, kind in _SIGNATURES.items() if re.match(signature, start)), None)
    file = (typed or DelimitedFile)(path, options, key)
    fix = "Export only the columns that the analysis needs."
    limits.require_within(len(file.header), limits.FILE_COLUMNS, f"columns in {path}", fix)
    return file


def _names(file: DelimitedFile | TypedFile) -> list[str]:
    return [" ".join(name.strip(PADDING).split()) for name in file.header]


def _positions(wanted: Sequence[str], header: list[str], path: str | None) -> dict[str, int]:
    """Where each column is. With no `path` to blame, an absent column is passed over."""
    position = {}
    for name in wanted:
        found = find_name(name, header)
        if found is not None:
            position[name] = header.index(found)
        if path and found is None:
            raise no_such_column(name, header, path)
        if path and header.count(found or "") > 1:
            raise InputError(f"{path} has more than one column named {found!r}. Rename or remove one.")
    return position


def _trimmed(column: Column) -> Column:
    if not pa.types.is_string(column.values.type):
        return column
    return replace(column, values=pc.utf8_trim(column.values, PADDING)).without(MISSING)


def _without_blank_rows(table: Table, columns: dict[int, Column]) -> dict[int, Column]:
    used = np.zeros(table.length, dtype=bool)
    for column in columns.values():
        used[column.rows] = True
    if used.all():
        return columns
    name = Path(table.path).name
    table.notes.append(
        Note(f"{{n}} rows of {name} are empty in every column used, and were passed over.", int((~used).sum()))
    )
    table.length = int(used.sum())
    renumbered = np.cumsum(used, dtype=np.int32) - 1
    return {at: replace(column, rows=renumbered[column.rows]) for at, column in columns.items()}
