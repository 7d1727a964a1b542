"""Finding the header among the first rows of a file, below any title."""

import re
from collections.abc import Sequence

from ctsls.tables.column import MISSING, PADDING

ROWS_SEARCHED = 60
_NUMBER_OR_DATE = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?|\d+([-/.])\d+\2\d+.*")


def is_blank(row: Sequence[str]) -> bool:
    return not any(cell.strip(PADDING) for cell in row)


def header_position(rows: Sequence[Sequence[str]]) -> int:
    """The first row with the most words: a title has fewer cells, and data rows hold numbers."""
    words = [count_words(row) for row in rows[:ROWS_SEARCHED]]
    most = max(words)
    first = words.index(most)
    # Where the data are all words, a header with nothing over R's row names has one word fewer.
    if first > 0 and words.count(most) > 1 and words[first - 1] == most - 1 > 1:
        return first - 1
    return first


def count_words(cells: Sequence[str]) -> int:
    return sum(map(_is_word, filter(None, cells)))


def _is_word(cell: str) -> bool:
    text = cell.strip(PADDING)
    return text not in MISSING and not _NUMBER_OR_DATE.fullmatch(text)
