"""Writing outputs: whole or not at all, the same bytes every time, and safe to open in a spreadsheet."""

import json
import math
from dataclasses import asdict, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ctsls.common.atomic import atomic, write_text

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_parquet(frame: pd.DataFrame, path: str | Path) -> None:
    with atomic(path) as scratch:
        # A dictionary takes long to give up on a column of floats, and only the others gain from one.
        repeating = [name for name, values in frame.items() if values.dtype.kind != "f"]
        frame.to_parquet(scratch, index=False, use_dictionary=repeating)


def write_table(frame: pd.DataFrame, path: str | Path) -> None:
    """Write a TSV with 12 significant digits and `NA` for missing values."""
    safe = frame.rename(columns=_cell)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].astype(object).map(_cell)
    text = safe.to_csv(sep="\t", index=False, float_format="%.12g", na_rep="NA", lineterminator="\n")
    write_text(text, path)


def _cell(value: object) -> object:
    """Keep text on one line, with an apostrophe before anything that a spreadsheet would evaluate."""
    if isinstance(value, float) and not math.isnan(value):
        return f"{value:.12g}"
    if not isinstance(value, str):
        return value
    text = " ".join(value.split())
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def write_json(content: object, path: str | Path) -> None:
    """Write strict JSON. Dataclasses and arrays become objects and lists; NaN and infinity become null."""
    write_text(json.dumps(_plain(content), indent=1, ensure_ascii=False, allow_nan=False) + "\n", path)


def read_json(path: str | Path) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def _plain(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        return _plain(asdict(value))
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
