"""Stata and SAS store a date as a count from 1960. Only the column's display format says of what."""

import re

import numpy as np
import pyarrow as pa

_EPOCH = np.datetime64("1960-01-01")
_SECONDS_A_DAY = 86_400
_STATA_FORMAT = re.compile(r"%-?(?:t([cCdwmqhyb])|d)")
_STATA_PERIODS = {"w": "week", "m": "month", "q": "quarter", "h": "half-year", "y": "year"}
_MONTHS_IN = {"m": 1, "q": 3, "h": 6}
# Each leap second came at the end of June, or of December, of these years.
_LEAP_JUNES = (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
_LEAP_DECEMBERS = (*range(1972, 1980), 1987, 1989, 1990, 1995, 1998, 2005, 2008, 2016)

_SAS_SECONDS = re.compile(
    r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM\w*|[A-Z]{3}DFDT|(E|B|IS|ND)8601(D[TZNX]|LX)"
)
_SAS_DAYS = re.compile(
    r"DATE|DAY|DOWNAME|JULDAY|JULIAN|PDJUL[GI]|MONNAME|MONTH|MONYY|QTRR?|YEAR|YYMON|H(EB)?DATE|MINGUO|NENGO|"
    r"(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|(WEEK|WORD)DAT[EX]|WEEKDAY|(YY)?WEEK[UVW]|NLDATE\w*|"
    r"[A-Z]{3}DF(DD|DE|DN|DWN|MN|MY|WDX|WKX)|(E|B|IS|ND)8601DA"
)
_SAS_CLOCK = re.compile(r"TIME|TIMEAMPM|HHMM|HOUR|MMSS|TOD|NLTIM\w*|(E|B|IS|ND)8601(T[MZX]|LZ)")


def stata_unit(display_format: str) -> str | None:
    """The letter of a date format, such as d for days. None for any other format."""
    match = _STATA_FORMAT.match(display_format)
    return (match[1] or "d") if match else None


def stata_period(unit: str) -> str | None:
    """The name of a unit that is longer than a day."""
    return _STATA_PERIODS.get(unit)


def stata_dates(counts: np.ndarray, unit: str) -> pa.Array:
    """Dates as text. A period gives its first day."""
    whole = np.floor(np.nan_to_num(counts)).astype(np.int64)
    if unit == "C":
        whole -= 1000 * np.searchsorted(_leap_milliseconds(), whole, side="right")
    if unit in "cC":
        days = _EPOCH + whole // (1000 * _SECONDS_A_DAY)
    elif unit == "w":
        days = (np.datetime64("1960") + whole // 52).astype("datetime64[D]") + whole % 52 * 7
    elif unit == "y":
        days = np.datetime64("1960") + (whole - 1960)
    elif unit in _MONTHS_IN:
        days = np.datetime64("1960-01") + whole * _MONTHS_IN[unit]
    else:
        days = _EPOCH + whole
    return _as_text(days, np.isnan(counts))


def _leap_milliseconds() -> np.ndarray:
    """When each leap second starts, on the clock that counts them."""
    next_days = [f"{year}-07-01" for year in _LEAP_JUNES] + [f"{year + 1}-01-01" for year in _LEAP_DECEMBERS]
    days = (np.sort(np.array(next_days, dtype="datetime64[D]")) - _EPOCH).astype(np.int64)
    return 1000 * (days * _SECONDS_A_DAY + np.arange(len(days)))


def sas_dates(counts: np.ndarray, display_format: str) -> pa.Array | None:
    """Dates as text, or None if the format is not of dates. A time of day is text that is no number."""
    name = re.sub(r"\d*\.?\d*$", "", display_format.upper())
    whole, missing = np.floor(np.nan_to_num(counts)).astype(np.int64), np.isnan(counts)
    if _SAS_DAYS.fullmatch(name):
        return _as_text(_EPOCH + whole, missing)
    if _SAS_SECONDS.fullmatch(name):
        return _as_text(_EPOCH + whole // _SECONDS_A_DAY, missing)
    if _SAS_CLOCK.fullmatch(name):
        clock = [f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}" for second in whole.tolist()]
        return pa.array(clock, pa.string(), mask=missing)
    return None


def _as_text(days: np.ndarray, missing: np.ndarray) -> pa.Array:
    return pa.array(days.astype("datetime64[D]"), mask=missing).cast(pa.string())
