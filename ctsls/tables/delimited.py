"""Delimited text. The first lines give the layout; pyarrow then streams the wanted columns."""

import copy
import io
import re
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from ctsls.common.findings import Note
from ctsls.config.sources import ReadOptions
from ctsls.errors import InputError
from ctsls.tables.column import MISSING, PADDING, Cells, filled
from ctsls.tables.dialect import WHITESPACE, comment_lines, find_delimiter, first_lines, squeezed, usual_width
from ctsls.tables.encoding import WESTERN, decode, detect_encoding
from ctsls.tables.layout import ROWS_SEARCHED, header_position, is_blank
from ctsls.tables.streams import open_bytes

_HEAD_STEP = 1 << 16
_HEAD_LIMIT = 1 << 23
_SCAN_BYTES = 1 << 18
_BLOCK_BYTES = 1 << 24


class DelimitedFile:
    def __init__(self, path: str, options: ReadOptions, key: str) -> None:
        self.path, self.key = path, key
        self.notes: list[Note] = []
        head = _read_head(path)
        self._head_is_ascii = head.isascii()
        self._encoding_given = options.encoding is not None
        self._encoding = options.encoding or detect_encoding(head)
        text_lines = io.StringIO(self._decoded(head), newline="").readlines()
        above = options.header_row - 1 if options.header_row else comment_lines(text_lines)
        text = "".join(text_lines[above:])
        self.delimiter = find_delimiter(text)
        self._squeeze = self.delimiter == WHITESPACE and squeezed(text) != text.rstrip(" ")
        lines = first_lines(text, self.delimiter)
        if not lines:
            raise InputError(f"{path} has no header and no rows.")
        position = 0 if options.header_row else header_position([cells for _, cells in lines])
        self._header_line = above + lines[position][0]
        self.header = self._aligned(lines[position][1], [cells for _, cells in lines[position + 1 :]])
        self._may_mix = self.delimiter in " \t" and all(
            len(cell.split()) == 1 for _, cells in lines[position:] for cell in cells
        )
        self._lines_above = above

    @property
    def dialect(self) -> tuple[object, ...]:
        """All that decides how the rows are parsed. Reading may change it."""
        return (
            self._encoding,
            self._encoding_given,
            self.delimiter,
            self._squeeze,
            self._header_line,
            len(self.header),
            self.key,
        )

    def fresh(self) -> "DelimitedFile":
        """A copy to read from, with no notes."""
        file = copy.copy(self)
        file.notes = []
        return file

    def use_names(self, names: Sequence[str]) -> None:
        """For a file without a header, whose first line under any comments is a row."""
        if self.delimiter == "\t" and len(self.header) < len(names):
            self.delimiter, self._squeeze = WHITESPACE, True
        self.header, self._header_line = list(names), self._lines_above

    def _decoded(self, head: bytes) -> str:
        try:
            text = decode(head, self._encoding)
        except UnicodeError:
            if self._encoding_given or b"\0" not in head:
                raise self._wrong_encoding() from None
            text = None
        if text is None or "\0" in text:
            raise InputError(
                f"{self.path} is not a table that can be read, as it holds NUL bytes. Save it as CSV, TSV, Parquet, "
                "xlsx, Stata or SAS."
            )
        return text

    def _wrong_encoding(self) -> InputError:
        return InputError(f"{self.path} is not {self._encoding} text. Give its encoding under `{self.key}.encoding`.")

    def _aligned(self, names: list[str], rows: list[list[str]]) -> list[str]:
        """One name per cell of a row, allowing for a closing delimiter and for R's row names."""
        width = usual_width(rows) if rows else len(names)
        if len(names) > width and is_blank(names[width:]):
            return names[:width]
        if len(names) < width and all(is_blank(row[len(names) :]) for row in rows):
            return names + [""] * (width - len(names))
        if len(names) == width - 1 and len({row[0] for row in rows}) == len(rows):
            self.notes.append(Note("The header is one name short, so the first column was taken as R's row names."))
            return ["", *names]
        return names

    def read(self, positions: Sequence[int]) -> tuple[int, list[Cells]]:
        try:
            length, cells = self._stream(positions)
        except UnicodeError:
            raise self._wrong_encoding() from None
        except pa.ArrowInvalid as error:
            if "invalid UTF8" not in str(error):
                return self._read_as_whitespace(positions, self._malformed(error))
            if self._encoding_given or not self._head_is_ascii:
                raise self._wrong_encoding() from None
            self._encoding = WESTERN
            return self.read(positions)
        if not (self._encoding_given or self._encoding.startswith("utf")):
            text = f"The file is not Unicode and was read as {self._encoding}. If labels look wrong, set"
            self.notes.append(Note(f"{text} `{self.key}.encoding`."))
        return length, cells

    def _read_as_whitespace(self, positions: Sequence[int], refusal: InputError) -> tuple[int, list[Cells]]:
        """Spaces and tabs may start to mix far down a file. If that is not the cause, the refusal stands."""
        if self._squeeze or not self._may_mix:
            raise refusal from None
        self.delimiter, self._squeeze = WHITESPACE, True
        try:
            return self.read(positions)
        except InputError:
            raise refusal from None

    def _stream(self, positions: Sequence[int]) -> tuple[int, list[Cells]]:
        parts: dict[int, list[Cells]] = {position: [] for position in positions}
        length = 0
        for batch in self._batches(positions, pa.string()):
            for pieces, values in zip(parts.values(), batch.columns, strict=True):
                if values.null_count < len(values):
                    pieces.append(filled(values, length))
            length += len(batch)
        if _quoted_lines(self.path) > self._header_line + length:
            self._refuse_open_quote()
        return length, [_joined(parts.pop(position)) for position in positions]

    def _batches(self, positions: Sequence[int], kind: pa.DataType) -> Iterator[pa.RecordBatch]:
        wanted = [str(position) for position in positions]
        read = arrow_csv.ReadOptions(
            column_names=[str(position) for position in range(len(self.header))],
            skip_rows=self._header_line,
            encoding=self._encoding,
            block_size=_BLOCK_BYTES,
        )
        parse = arrow_csv.ParseOptions(
            delimiter=self.delimiter, newlines_in_values=True, invalid_row_handler=self._skip_if_blank
        )
        convert = arrow_csv.ConvertOptions(
            include_columns=wanted,
            column_types=dict.fromkeys(wanted, kind),
            null_values=MISSING,
            strings_can_be_null=True,
        )
        with self._open() as stream:
            yield from arrow_csv.open_csv(stream, read, parse, convert)

    def _open(self) -> pa.NativeFile:
        if not self._squeeze:
            return open_bytes(self.path)
        with open_bytes(self.path) as stream:
            return pa.BufferReader(squeezed(stream.read().decode(self._encoding)).encode(self._encoding))

    def _skip_if_blank(self, row: arrow_csv.InvalidRow) -> str:
        return "error" if row.text.strip(f"{PADDING}{self.delimiter}") else "skip"

    def _malformed(self, error: pa.ArrowInvalid) -> InputError:
        ragged = re.search(r"Expected (\d+) columns, got (\d+): (.*)", str(error))
        if not ragged:
            return InputError(f"{self.path} has no rows that can be read: {error}")
        return InputError(
            f"{self.path} has {ragged[1]} columns, but the row {ragged[3][:80]!r} has {ragged[2]}. The file "
            "may be cut short, end in a footnote, or have a delimiter in text without quotes: repair that "
            f"row. If the header is not on line {self._header_line}, give its line under "
            f"`{self.key}.header_row`."
        )

    def _refuse_open_quote(self) -> None:
        """An unclosed quote swallows the rows below it into one cell, and can still leave a whole row."""
        rows_above = 0
        for batch in self._batches(range(len(self.header)), pa.binary()):
            for cells in batch.columns:
                a_row_long = pc.greater_equal(pc.count_substring(cells, self.delimiter), len(self.header) - 1)
                swallowed = pc.indices_nonzero(pc.and_(pc.match_substring(cells, "\n"), a_row_long))
                if len(swallowed):
                    row = rows_above + swallowed[0].as_py() + 1
                    raise InputError(f"{self.path} has a quote that is not closed, in data row {row:,}.")
            rows_above += len(batch)


def _quoted_lines(path: str) -> int:
    """The number of lines, or 0 if the file has no quote for a cell to run over lines in."""
    breaks, quoted, last = 0, False, b"\n"
    with open_bytes(path) as stream:
        while block := stream.read(_SCAN_BYTES):
            breaks += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            quoted, last = quoted or b'"' in block, block[-1:]
    return breaks + (last != b"\n") if quoted else 0


def _read_head(path: str) -> bytes:
    """Enough of the file to hold its first rows, however many comments come before them."""
    head = b""
    with open_bytes(path) as stream:
        while len(head) < _HEAD_LIMIT and _uncommented_lines(head) < 2 * ROWS_SEARCHED:
            more = stream.read(max(_HEAD_STEP, len(head)))
            if not more:
                break
            head += more
    return head


def _uncommented_lines(head: bytes) -> int:
    end = b"\n" if b"\n" in head else b"\r"
    return head.count(end) - head.count(end + b"#")


def _joined(pieces: list[Cells]) -> Cells:
    if not pieces:
        return filled(pa.array([], pa.string()))
    return np.concatenate([rows for rows, _ in pieces]), pa.concat_arrays([values for _, values in pieces])
