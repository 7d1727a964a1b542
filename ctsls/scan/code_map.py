"""The user's map from codes to outcomes, such as phecodes."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa

from ctsls.common import limits
from ctsls.common.findings import Note
from ctsls.config.scan_cohort import ByMap
from ctsls.errors import InputError
from ctsls.tables import Column, read_table


@dataclass(frozen=True)
class CodeMap:
    """`rows` has a `code`, `outcome`, `label`, `group` and `system`, all as text, which is "" where there is none."""

    path: str
    rows: pd.DataFrame
    notes: list[Note]


def system_key(name: str) -> str:
    """ICD-10, icd_10 and ICD10 are one system."""
    return re.sub(r"[\W_]", "", name.casefold())


def read_map(settings: ByMap) -> CodeMap:
    table = read_table(settings.map, settings.columns, settings, "outcomes")
    for name in (settings.code, settings.outcome):
        _refuse_decimals(table[name])
    named = {key: getattr(settings, key) for key in ("code", "outcome", "label", "group", "system")}
    cells = {key: table[name].text_by_row().fill_null("").to_pylist() if name else "" for key, name in named.items()}
    rows = pd.DataFrame(cells, dtype=object)
    whole, notes = (rows["code"] != "") & (rows["outcome"] != ""), list(table.notes)
    if not whole.any():
        raise InputError(f"{settings.map} has no row with both a {settings.code!r} and a {settings.outcome!r}.")
    if lacking := int((~whole).sum()):
        notes.append(Note(f"{lacking:,} rows of {Path(settings.map).name} lack a code or an outcome, and were unused."))
    fix = f"Is {settings.outcome!r} the right column for `outcomes.outcome`? If so, split the map over several scans."
    limits.require_within(rows["outcome"][whole].nunique(), limits.OUTCOMES, f"outcomes in {settings.map}", fix)
    return CodeMap(settings.map, rows[whole], notes)


def _refuse_decimals(column: Column) -> None:
    if pa.types.is_floating(column.values.type) and (fractions := column.values.to_numpy() % 1 != 0).any():
        problem = "stored as a number, which cannot tell 250.10 from 250.1 or 008 from 8. Save the column as text."
        raise column.refuse(problem, fractions)
