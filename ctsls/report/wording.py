"""Numbers and lists as a reader wants them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ctsls.common.findings import shown
from ctsls.diagnostics.grading import p_text


def number(value: float | None) -> str:
    """Three significant digits, in plain notation where that is short."""
    if value is None:
        return ""
    if value == 0 or not 1e-6 <= abs(value) < 1e7:
        return f"{value:z.3g}".replace("-", "−")
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}".replace("-", "−")


def ratio(log_ratio: float, scale: float | None = None) -> str:
    """With enough decimals to show a log ratio the size of `scale`, which by default is its own size."""
    if abs(log_ratio) > 2:
        return number(math.exp(log_ratio)) if log_ratio < 700 else "infinity"
    decimals = min(8, max(2, 1 - math.floor(math.log10(scale or abs(log_ratio) or 1))))
    return f"{math.exp(log_ratio):.{decimals}f}"


def interval(row: Mapping[str, Any]) -> str:
    ends = [row["ci_low"], row["ci_high"]]
    return "" if None in ends else " to ".join(map(number, ends))


def ratios(row: Mapping[str, Any]) -> tuple[str, str]:
    """The ratio and its interval, to the same number of decimals."""
    width = row["ci_high"] - row["ci_low"]
    middle, low, high = (ratio(row[key], width) for key in ("estimate", "ci_low", "ci_high"))
    return middle, f"{low} to {high}"


def p_value(value: float | None) -> str:
    return "" if value is None else p_text(value).removeprefix("p ").removeprefix("= ")


def count(value: int | str | None) -> str:
    return "" if value is None else shown(value)


def listed(items: Sequence[str], most: int = 30) -> str:
    if len(items) > most:
        return f"{', '.join(items[:most])} and {len(items) - most} more"
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def row_label(row: Mapping[str, Any]) -> str:
    """A row of sensitivity.tsv by its analysis and setting."""
    name = row["analysis"].replace("_", " ")
    if row["setting"].startswith(name):
        return row["setting"]
    return f"{name}, {row['setting']}" if row["setting"] else name
