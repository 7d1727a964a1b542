"""Text to days: calendar dates in any common spelling, or plain day numbers."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.errors import InputError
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
# UK Biobank's, which also reach tables made from it. Each could be real, among dates near it.
_SUSPECTS = np.array(["1901-01-01", "1902-02-02", "1903-03-03", "1909-09-09", "2037-07-07"], "datetime64[D]").astype(
    float
)
_FAR = 5 * 365
_FIRST_ROUND_SUSPECT = np.datetime64("2040-01-01").astype(float)
_PART_OF_A_DATE = r"\d{4}([-/.]\d\d?)?|\d\d?[-/.]\d{4}|[A-Za-z]+[- ]\d{4}"
_EARLIEST, _LATEST = np.array(["1850-01-01", "2099-01-01"], dtype="datetime64[D]").astype(float)


def day_number(day: date) -> float:
    return float((day - EPOCH).days)


def to_days(column: Column, expected: Sequence[float] = (), *, suspects: bool = False) -> tuple[np.ndarray, bool]:
    """A day for each filled cell, and whether they are calendar dates, which count from 1 January 1970.

    A date that looks like a placeholder is refused, unless the caller lists it as `expected`. With `suspects`,
    the `lone_suspects` are let through, for the caller to judge by what they are used for.
    """
    try:
        days = column.text.cast(pa.date32()).cast(pa.int32()).to_numpy().astype(float)
    except pa.ArrowInvalid:
        if _holds_day_numbers(column):
            return cell_numbers(column), False
        days = _calendar_days(column)
    false = np.isin(days, _PLACEHOLDERS) | (days < _EARLIEST) | (days >= _LATEST)
    if not suspects:
        false |= np.isin(days, lone_suspects(days[~false]))
    false &= ~np.isin(days, expected)
    refuse_placeholders(column, false)
    return days, True


def refuse_placeholders(column: Column, false: np.ndarray) -> None:
    if false.any():
        empty = column.recode_advice(repr(column.text[int(np.argmax(false))].as_py()), "''")
        fix = (
            f"If it means that the date is not known, list it under `{column.table.key}.missing`. If it means "
            f"that nothing happened, set {empty}."
        )
        raise column.refuse(f"which looks like a placeholder. {fix}", false)


def lone_suspects(days: np.ndarray, open_ended: bool = False) -> list[float]:
    """Known placeholders, and a last date at the turn of a distant year, if no other date lies near.

    In an `open_ended` column, such as one of censoring dates, the latter does no harm.
    """
    is_suspect, last = np.isin(days, _SUSPECTS), days.max(initial=0)
    is_round = str(np.datetime64(int(last), "D")).endswith(("01-01", "12-31"))
    if is_round and not open_ended and last >= _FIRST_ROUND_SUSPECT and days.min() < last:
        is_suspect |= days == last
    if not is_suspect.any():
        return []
    others = days[~is_suspect]
    return [day for day in np.unique(days[is_suspect]) if not (np.abs(others - day) < _FAR).any()]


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
    # The order that is given holds whatever the separator.
    for pattern in (*_UNAMBIGUOUS, *([re.sub(r"[-/. ]+", " ", given)] if given else [])):
        days = np.where(np.isnan(days), _parsed(words, pattern), days)
    unclear = texts.str.match(_YEAR_LAST).to_numpy(bool)
    if unclear.any() and not given:
        days = np.where(unclear, _parsed(words, _order(column, unclear[which])), days)
    if np.isnan(days).any():
        raise _not_a_date(column, np.isnan(days)[which])
    return days[which]


def _not_a_date(column: Column, at: np.ndarray) -> InputError:
    key = column.table.key
    fix = f"Give its spelling under `{key}.date_format`, such as '%d/%m/%y' for a year of two digits"
    if re.fullmatch(_PART_OF_A_DATE, column.text[int(np.argmax(at))].as_py()):
        fix = f"Give it a day with {column.recode_advice()}"
    return column.refuse(f"which is not a full date. {fix}, or list it under `{key}.missing`.", at)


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
