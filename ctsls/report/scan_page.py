"""A scan's page. Its one script sorts and filters the table, and the page's policy allows that script alone."""

import base64
import hashlib
from pathlib import Path
from typing import Any

from markupsafe import Markup

from ctsls.report.pages import render
from ctsls.report.scan_data import ScanReportData
from ctsls.scan.table import Row

_SCRIPT = Path(__file__).with_name("templates") / "scan_table.js"


def scan_page(results: ScanReportData, **values: Any) -> str:
    script = _SCRIPT.read_text(encoding="utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    rows = sorted(results.rows, key=lambda row: 2 if row["p_value"] is None else row["p_value"])
    return render(
        "scan.html",
        results=results,
        rows=rows,
        script=Markup(script),
        script_digest=digest,
        small=_small,
        twin=twin_of,
        **values,
    )


def twin_of(row: Row) -> Row:
    """The observational estimate, with an interval as wide in standard errors as the row's own."""
    middle = row["observational"]
    if middle is None:
        return row | dict.fromkeys(("estimate", "ci_low", "ci_high"))
    margin = row["observational_se"] * (row["ci_high"] - row["estimate"]) / row["se"]
    return row | {"estimate": middle, "ci_low": middle - margin, "ci_high": middle + margin}


def _small(value: float | None) -> str:
    """In a scan, 1e-5 and 1e-50 are different answers."""
    if value is None:
        return ""
    return "< 1e-300" if value < 1e-300 else f"{value:.1e}" if value < 0.001 else f"{value:#.2g}"
