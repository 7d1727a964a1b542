"""Check a data frame in memory and type its columns, as cohort extraction does for a file."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from ctsls.common import limits
from ctsls.common.algebra import Array, Flags
from ctsls.config.analysis import ModelSpec
from ctsls.design.intake import Intake, missing, rows_of, take_in
from ctsls.errors import InputError, suggestion

_NUMBER_KINDS = ("integer", "floating", "mixed-integer-float", "boolean", "decimal", "empty")

Names = str | Iterable[str] | None


def model_spec(exposure: str, reference: Mapping[str, object] | None, cluster: str | None, **lists: Names) -> ModelSpec:
    """Unvalidated, since a frame's columns need not be named by text. `frame_intake` checks it against the frame."""
    keys: dict[str, Any] = {
        key: [] if given is None else [given] if isinstance(given, str) else list(given) for key, given in lists.items()
    }
    return ModelSpec.model_construct(exposure=exposure, categorical=dict(reference or {}), cluster=cluster, **keys)


def frame_intake(
    frame: pd.DataFrame, outcome: Mapping[str, str], spec: ModelSpec, log_time: bool = False, lenient: bool = False
) -> tuple[Intake, list[str]]:
    """The intake, and cautions about dropped rows. `outcome` maps the cohort's reserved names to the frame's.

    If `lenient`, times of zero or less are dropped and counted, as in the workflow, and not refused.
    """
    _require_columns(frame, list(outcome.values()), spec)
    labels = {spec.cluster, *spec.censoring_strata} - {*spec.instrument_columns, *spec.covariates}
    follow_up = {role: _numbers(frame[name]) for role, name in outcome.items()}
    variables = {
        name: _typed(frame[name], name in labels or name in spec.categorical, name == spec.exposure)
        for name in spec.used_variables
    }
    named = {outcome[role]: values for role, values in follow_up.items()} | variables
    complete, cautions = _complete_rows(named, len(frame))
    _require_flag(outcome["event"], follow_up["event"][complete])
    follow_up["time"] = _times(outcome["time"], follow_up["time"], complete, log_time, lenient)
    if unusable := np.count_nonzero(follow_up["time"] <= 0) * lenient:
        cautions.append(f"Dropped {unusable:,} rows with a time of zero or less, which has no logarithm.")
    eligible = (follow_up["time"] > 0) & ~np.isnan(follow_up["event"])
    return take_in(rows_of(variables, eligible), rows_of(follow_up, eligible), spec), cautions


def _require_columns(frame: pd.DataFrame, outcome: list[str], spec: ModelSpec) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"The data must be a pandas DataFrame, not {type(frame).__name__}.")
    limits.require_within(len(frame), limits.PEOPLE, "rows", "Supply one row per person.")
    present = Counter(frame.columns)
    for name in (*outcome, *spec.used_variables):
        if not present[name]:
            raise InputError(f"The data have no column {name!r}.{suggestion(name, present)}")
        if present[name] > 1:
            raise InputError(f"The data have {present[name]} columns named {name!r}. Rename all but one.")
    for name, uses in Counter([*outcome[:2], spec.exposure, *spec.instrument_columns, *spec.covariates]).items():
        if uses > 1:
            raise InputError(f"Column {name!r} is used {uses} times in the model. Give each column one role.")
    for name in spec.categorical.keys() - {*spec.instrument_columns, *spec.covariates}:
        hint = suggestion(name, spec.covariates)
        raise InputError(f"`reference` names {name!r}, which is not a covariate or an instrument.{hint}")


def _complete_rows(columns: Mapping[str, Any], total: int) -> tuple[Flags, list[str]]:
    gaps = {name: flags for name, values in columns.items() if (flags := missing(values)) is not None}
    complete = ~np.logical_or.reduce([np.zeros(total, dtype=bool), *gaps.values()])
    counts = ", ".join(f"{name}: {np.count_nonzero(flags):,}" for name, flags in gaps.items())
    if not complete.any():
        raise InputError(f"Too few rows: none is complete. Missing values by column: {counts or 'none'}.")
    for name, values in columns.items():
        if isinstance(values, np.ndarray) and not np.isfinite(values @ values) and np.isinf(values[complete]).any():
            raise InputError(f"Column {name!r} has infinite values. Correct them or set them to missing.")
    if not gaps:
        return complete, []
    return complete, [f"Dropped {np.count_nonzero(~complete):,} of {total:,} rows with a missing value ({counts})."]


def _typed(values: pd.Series, is_label: bool, is_number: bool) -> Any:
    return values.array if not is_number and (is_label or _is_category(values)) else _numbers(values)


def _is_category(values: pd.Series) -> bool:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return True
    if values.dtype.kind not in "OUS" or types.infer_dtype(values) in _NUMBER_KINDS:
        return False
    distinct = pd.Series(values.dropna().unique())
    if pd.to_numeric(distinct, errors="coerce").notna().sum() > max(len(distinct) / 2, 5):
        raise InputError(
            f"Column {values.name!r} holds numbers stored as text. Convert it with pandas.to_numeric, or "
            "with .astype('category') if they are codes."
        )
    return True


def _numbers(values: pd.Series) -> Array:
    if values.dtype.kind not in "fiub" and types.infer_dtype(values.astype(object)) not in _NUMBER_KINDS:
        raise InputError(f"Column {values.name!r} must hold numbers, but its type is {values.dtype}. Convert it.")
    plain = isinstance(values.dtype, np.dtype) and values.dtype.kind != "O"
    return np.ascontiguousarray(values.values if plain else values.to_numpy(dtype=float, na_value=np.nan), dtype=float)


def _require_flag(name: str, values: Array) -> None:
    if (other := (values != 1) & (values != 0)).any():
        raise InputError(
            f"Column {name!r} must be 1 for an event and 0 for censoring, but it holds {values[other][0]:g}. Recode it."
        )
    if not values.any():
        raise InputError(f"Column {name!r} has no events: it is 0 in every complete row.")


def _times(name: str, time: Array, complete: Flags, log_time: bool, lenient: bool) -> Array:
    if log_time:
        if np.abs(time[complete]).max() > 200:
            raise InputError(f"Column {name!r} is too large to be a logarithm. Leave `log_time` out.")
        return np.exp(time.clip(-200, 200))
    unusable = np.count_nonzero(complete & (time <= 0))
    # Many negative times that are not whole numbers are logarithms, and must not be dropped.
    if unusable and not (lenient and np.mean((time < 0) & (time % 1 > 0)) <= 0.02):
        raise InputError(
            f"Column {name!r} has {unusable:,} times of 0 or less; times must be positive. Remove those rows, or "
            "pass log_time=True if it is already a logarithm."
        )
    return time
