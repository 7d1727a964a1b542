"""scan.tsv: a row for every outcome and method, with the false discovery rate."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import stats

from ctsls.catalogue.methods import METHODS
from ctsls.common.findings import masked
from ctsls.scan.definition import Definition

Row = dict[str, Any]

FALSE_DISCOVERY_RATE = 0.05
COLUMNS = [
    *("outcome", "method", "estimate", "se", "ci_low", "ci_high", "p_value", "q_value", "n", "events", "prevalent"),
    *("observational", "observational_se", "note", "label", "group", "undated", "sex", "tau"),
]
_COUNTS = ("n", "events", "prevalent", "undated")


def scan_rows(fits: Iterable[Row], definitions: Sequence[Definition], min_count: int) -> list[Row]:
    """`fits` come from any chunks in any order, each with its outcome's `position`. Counts are masked here."""
    rows: list[Row] = []
    tested: list[Row] = []
    for fit in sorted(fits, key=lambda fit: fit["position"]):
        definition = definitions[fit["position"]]
        row = {name: fit.get(name) for name in COLUMNS} | {name: masked(fit[name], min_count) for name in _COUNTS}
        if fit["sex"] is not None:
            row["note"] = f"In one sex alone ({fit['sex']}). {row['note']}".strip()
        rows.append(row | {"outcome": definition.name, "label": definition.label, "group": definition.group})
        if row["p_value"] is not None and not fit["untested"]:
            tested.append(rows[-1])
    for method in METHODS:
        fitted = [row for row in tested if row["method"] == method]
        for row, q_value in zip(fitted, q_values([row["p_value"] for row in fitted]), strict=True):
            row["q_value"] = float(q_value)
    return rows


def q_values(p_values: Sequence[float]) -> np.ndarray:
    """Benjamini and Hochberg's."""
    return np.atleast_1d(stats.false_discovery_control(p_values)) if len(p_values) else np.empty(0)


def hits(rows: Iterable[Row]) -> list[Row]:
    """The smallest p-value first."""
    found = (row for row in rows if row["q_value"] is not None and row["q_value"] < FALSE_DISCOVERY_RATE)
    return sorted(found, key=lambda row: row["p_value"])
