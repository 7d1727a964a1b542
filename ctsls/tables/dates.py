"""Text to days: calendar dates in any common spelling, or plain day numbers."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.tables.column import Column, distinct, matches
from ctsls.tables.numbers import cell_numbers, is_number

EPOCH = date(1970, 1, 1)
_TIME_OF_DAY = r"(?i)[T ,:]+\d{1,2}:\d{2}(:\d{2}([.,]\d+)?)? ?([AP]M)? ?(Z|UTC|GMT|[-+]\d{2}:?(\d{2})?)?$"
_COMPACT = r"(18|19|20)\d\d[01]\d[0-3]\d"
_YEAR_LAST = r"^(?P<first>\d{1,2})[-/. ]+(?P<second>\d{1,2})[-/. ]+\d{4}\b"
_UNAMBIGUOUS = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%Y %b %d")
_DAY_FIRST, _MONTH_FIRST = "%d %m %Y", "%m %d %Y"
# What spreadsheets and databases write when there is no date.
_PLACEHOLDERS = np.array(["1899-12-30", "1899-12-31", "1900-01-01"], dtype="datetime64[D]").astype(float)
_EARLIEST, _LATEST = np.array(["1850-01-01", "2099-01-01"], dtype="datetime64[D]").astype(float)


def day_number(day: date) -> float:
    return float((day - EPOCH).days)


def to_days(column: Column, expected: Sequence[float] = ()) -> tuple[np.ndarray, bool]:
    """A day for each filled cell, and whether they are calendar dates, which count from 1 January 1970.

    A date that looks like a placeholder is refused, unless the caller lists it as `expected`.
    """
    try:
        days = column.text.cast(pa.date32()).cast(pa.int32()).to_numpy().astype(float)
    except pa.ArrowInvalid:
        if _holds_day_numbers(column):
            return cell_numbers(column), False
        days = _calendar_days(column)
    false = np.isin(days, _PLACEHOLDERS) | (days < _EARLIEST) | (days >= _LATEST)
    false &= ~np.isin(days, expected)
    if false.any():
        fix = f"If it means that there is no date, list it under `{column.table.key}.missing`."
        raise column.refuse(f"which looks like a placeholder. {fix}", false)
    return days, True


def _holds_day_numbers(column: Column) -> bool:
    sample = column.text[:1000]
    if column.table.options.date_format and matches(sample, r"\d{6}|\d{8}").all():
        return False
    return is_number(sample).sum() > len(sample) / 2 and matches(sample, _COMPACT).sum() <= len(sample) / 2


def _calendar_days(column: Column) -> np.ndarray:
    texts, which = distinct(pc.replace_substring_regex(column.text, _TIME_OF_DAY, ""))
    given = column.table.options.date_format
    days = _parsed(texts, given) if given else np.full(len(texts), np.nan)
    words = _as_words(texts)
    for pattern in _UNAMBIGUOUS:
        days = np.where(np.isnan(days), _parsed(words, pattern), days)
    unclear = texts.str.match(_YEAR_LAST).to_numpy(bool)
    if unclear.any() and not given:
        days = np.where(unclear, _parsed(words, _order(column, unclear[which])), days)
    if np.isnan(days).any():
        key = column.table.key
        raise column.refuse(
            f"which is not a full date. Give its spelling under `{key}.date_format`, such as '%d/%m/%y' for "
            f"a year of two digits, or list it under `{key}.missing`.",
            np.isnan(days)[which],
        )
    return days[which]


def _as_words(texts: pd.Series) -> pd.Series:
    """Set the parts of each date apart by single spaces. Without a year of four digits, it is no date."""
    words = texts.str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", regex=True)
    words = words.str.replace(r"(?<=\d)(st|nd|rd|th)\b", "", regex=True).str.findall(r"\d+|[^\W\d]+").str.join(" ")
    return words.where(words.str.contains(r"\b\d{4}\b"), "")


def _parsed(texts: pd.Series, pattern: str) -> np.ndarray:
    stamps = pd.to_datetime(texts, format=pattern, errors="coerce")
    return np.where(stamps.isna(), np.nan, stamps.to_numpy().astype("datetime64[D]").astype(float))


def _order(column: Column, unclear: np.ndarray) -> str:
    """Day or month first, as a number above 12 proves: in this column, or else in the file's others."""
    orders = _orders(column) or set().union(*map(_orders, column.table.columns.values()))
    if len(orders) == 1:
        return orders.pop()
    cause = "and the file has dates in both orders" if orders else "where the day or the month could come first"
    fix = f"Set `{column.table.key}.date_format` to '%d/%m/%Y' or '%m/%d/%Y', with the file's own separator."
    raise column.refuse(f"{cause}. {fix}", unclear)


def _orders(column: Column) -> set[str]:
    parts = pc.extract_regex(column.text.unique(), _YEAR_LAST).drop_null()
    highest = {
        order: pc.max(parts.field(part).cast(pa.int8())).as_py() or 0
        for order, part in ((_DAY_FIRST, "first"), (_MONTH_FIRST, "second"))
    }
    return {order for order, number in highest.items() if number > 12}
