"""How a text file is laid out, as its first lines show: its comments and its delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, takewhile

from ctsls.tables.layout import ROWS_SEARCHED, count_words, header_position, is_blank

WHITESPACE = " "
"""As a delimiter, a space stands for any run of spaces and tabs."""
_DELIMITERS = "\t;,|"
_ONE_VALUE = re.compile(
    r"(?i)-?\d{1,3}( \d{3})+([.,]\d+)?|(\d+ )?[a-z]{3,9} (\d+,? )?\d{4}|.* \d\d?:\d\d(:[\d.]+)?( \w+)?"
)
_ID_AND_MORE = re.compile(r"(?i)#?(fid|iid|eid|id|snp|rsid|chr|chrom) (?!(number|no|code|name|id)$).+")

Line = tuple[int, list[str]]
"""The number of the line on which a row ends, and its cells."""


def squeezed(text: str) -> str:
    """One space between the cells of each line, and none around them."""
    text = text.replace("\t", " ")
    while "  " in text:
        text = text.replace("  ", " ")
    for end in "\r\n":
        text = text.replace(f" {end}", end).replace(f"{end} ", end)
    return text.strip(" ")


def first_lines(text: str, delimiter: str) -> list[Line]:
    """The first rows that are not blank."""
    if delimiter == WHITESPACE:
        text = squeezed(text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    lines: list[Line] = []
    try:
        lines.extend(islice(((reader.line_num, row) for row in reader if not is_blank(row)), ROWS_SEARCHED))
    except csv.Error:  # A cell of absurd length: the wrong delimiter, or an open quote that pyarrow reports.
        return lines
    return lines


def usual_width(rows: Sequence[Sequence[str]]) -> int:
    counts = Counter(map(len, rows))
    return max(counts, key=lambda width: (counts[width], width), default=1)


def comment_lines(lines: Sequence[str]) -> int:
    """How many of the first lines are comments. A header that starts with one #, as plink's do, is none."""
    marked = list(takewhile(lambda line: line.startswith("#") or not line.strip(), lines))
    for at, line in enumerate(marked):
        if re.match(r"#(FID|IID|CHROM)(\s|$)", line):
            return at
    candidates = [at for at, line in enumerate(marked) if line.strip() and not line.startswith("##")]
    body = "".join(lines[len(marked) :])
    if not body:
        return candidates[0] if candidates else len(marked)
    for delimiter in dict.fromkeys([_best_mark(body), find_delimiter(body)]) if candidates else ():
        rows = _rows(body, delimiter)
        headers = [at for at in candidates[-ROWS_SEARCHED:] if _heads(lines[at], rows, delimiter)]
        words = {at: count_words(_rows(lines[at], delimiter)[0]) for at in reversed(headers)}
        if words:
            return max(words, key=words.__getitem__)
    return len(marked)


def _heads(line: str, rows: list[list[str]], delimiter: str) -> bool:
    """Whether a line that starts with # names the columns of the rows, which have no header of their own."""
    if not rows:
        return True
    if usual_width(rows) == 1 and any(" " in row[0].strip() for row in rows):
        return False
    spellings = ["\t", WHITESPACE] if delimiter.isspace() else [delimiter]
    names = next((row for mark in spellings for row in _rows(line, mark) if len(row) == usual_width(rows)), None)
    if names is None:
        return False
    words = [count_words(row) for row in rows]
    if count_words(names) != max(words):
        return count_words(names) > max(words)
    is_prose = line.startswith("# ") and not any(mark in line for mark in _DELIMITERS)
    return not is_prose and (len(words) == 1 or words.count(max(words)) > 1)


def find_delimiter(text: str) -> str:
    """The delimiter that cuts the most rows into the same number of cells."""
    best = _best_mark(text)
    if not _agreement(text, best):
        return WHITESPACE if _agreement(text, WHITESPACE) else best
    spaced = _from_header(_rows(text, WHITESPACE))
    if len(spaced) < 2 or not _is_even(spaced) or len(spaced[0]) == 1:
        return best
    if best == "\t":
        return best if _tabs_suffice(_from_header(_rows(text, best)), spaced) else WHITESPACE
    # A comma or a semicolon inside the cells, as in the alleles G,C, is absent from the header.
    is_whole = len(spaced) == len(_rows(text, best))
    return WHITESPACE if is_whole and not any(best in name for name in spaced[0]) else best


def _best_mark(text: str) -> str:
    return max(_DELIMITERS, key=lambda delimiter: _agreement(text, delimiter))


def _rows(text: str, delimiter: str) -> list[list[str]]:
    return [cells for _, cells in first_lines(text, delimiter)]


def _from_header(rows: list[list[str]]) -> list[list[str]]:
    return rows[header_position(rows) :] if rows else rows


def _agreement(text: str, delimiter: str) -> int:
    if delimiter not in text:
        return 0
    rows = _rows(text, delimiter)
    width = usual_width(rows)
    return sum(len(row) > 1 and abs(len(row) - width) <= 1 for row in rows) if width > 1 else 0


def _tabs_suffice(tabbed: list[list[str]], spaced: list[list[str]]) -> bool:
    """For a file whose rows are all of one width if spaces also part the cells. Doubt favours the tabs."""
    header, *rows = tabbed
    if len(spaced) < len(tabbed):
        return True
    if len(spaced) > len(tabbed):
        # The line above is a title, unless what follows it has no header.
        return bool(rows) and count_words(header) > max(map(count_words, rows)) and _is_even(tabbed)
    if not _is_even(rows) or "" in header[1:-1]:
        return False
    if len(header) == len(rows[0]):
        has_gaps = any(not cell.strip() for row in tabbed for cell in row[:-1])
        return has_gaps or not any(_holds_several(column) for column in zip(*tabbed, strict=True))
    has_row_numbers = len(header) == len(rows[0]) - 1 and all(row[0].isdecimal() for row in rows)
    return is_blank([row[-1] for row in rows]) or (has_row_numbers and " " not in header[0].strip())


def _is_even(rows: Sequence[Sequence[str]]) -> bool:
    return len({len(row) for row in rows}) == 1


def _holds_several(column: Sequence[str]) -> bool:
    """Whether what lies between two tabs is several columns, and not a name, a date or "120 mmHg"."""
    names, *cells = (cell.split() for cell in column)
    if len(names) > 1 and _ID_AND_MORE.fullmatch(" ".join(names)):
        return any(len(cell) > 1 for cell in cells)
    values = [cell for cell in cells if not _ONE_VALUE.fullmatch(" ".join(cell))]
    return any(sum(map(_is_number, cell)) > 1 for cell in values) and (len(names) > 1 or not _is_even(cells))


def _is_number(text: str) -> bool:
    return re.fullmatch(r"[-+]?\d*\.?\d+([eE][-+]?\d+)?", text) is not None
