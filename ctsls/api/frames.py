"""Check a data frame in memory and type its columns, as cohort extraction does for a file."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from ctsls.cohort.result import BEFORE_ENTRY, COMPETING_FLAG, ENTRY
from ctsls.common import limits
from ctsls.common.algebra import Array, Flags
from ctsls.config.analysis import ModelSpec
from ctsls.design.intake import Intake, missing, rows_of
from ctsls.errors import InputError, suggestion

_NUMBER_KINDS = ("integer", "floating", "mixed-integer-float", "boolean", "decimal", "empty")

_DEFAULTS = ModelSpec(exposure="x", instruments=["z"])

Names = str | Iterable[str] | None


def model_spec(
    exposure: str,
    reference: Mapping[str, object] | None,
    cluster: str | None,
    sampling_weights: str | None,
    **lists: Names,
) -> ModelSpec:
    """Unvalidated, since a frame's columns need not be named by text. `frame_intake` checks it against the frame."""
    keys: dict[str, Any] = {
        key: [] if given is None else [given] if isinstance(given, str) else list(given) for key, given in lists.items()
    }
    keys |= {"exposure": exposure, "cluster": cluster, "sampling_weights": sampling_weights}
    return _DEFAULTS.model_copy(update=keys | {"categorical": dict(reference or {})})


def frame_intake(
    frame: pd.DataFrame,
    spec: ModelSpec,
    time: str,
    event: str,
    entry: str | None,
    competing: str | None,
    log_time: bool,
    lenient: bool = False,
) -> tuple[Intake, list[str]]:
    """The intake, and cautions about dropped rows. If `lenient`, times of zero or less are dropped, not refused."""
    roles = {"time": time, "event": event, ENTRY: entry, COMPETING_FLAG: competing}
    outcome = {role: name for role, name in roles.items() if name is not None}
    _require_columns(frame, list(outcome.values()), spec)
    follow_up: dict[str, Any] = {role: _numbers(frame[name]) for role, name in outcome.items()}
    variables = {name: _typed(frame[name], spec) for name in spec.used_variables}
    named = {outcome[role]: values for role, values in follow_up.items()} | variables
    complete, cautions = _complete_rows(named, len(frame))
    _require_causes(outcome, rows_of(follow_up, complete))
    follow_up["time"] = _times(time, follow_up["time"], complete, log_time, lenient)
    if lenient and (unusable := np.count_nonzero(follow_up["time"] <= 0)):
        cautions.append(f"Dropped {unusable:,} rows with a time of zero or less, which has no logarithm.")
    eligible = (follow_up["time"] > 0) & ~np.isnan(follow_up["event"] + follow_up.get(COMPETING_FLAG, 0))
    if entry is not None:
        _require_entry(entry, follow_up[ENTRY], log_time)
        follow_up[BEFORE_ENTRY] = follow_up[ENTRY] > 0
        if not follow_up[BEFORE_ENTRY][complete].any():
            # With nobody late the intake would keep the rows that lack an entry.
            eligible &= ~np.isnan(follow_up[ENTRY])
    intake = Intake(rows_of(variables, eligible), rows_of(follow_up, eligible), spec, entry_name=entry)
    counted = [row for row in intake.exclusions if not row.step.startswith("Missing")]
    cautions += filter(None, [intake.entry_doubt])
    return intake, cautions + [f"Dropped {row.removed:,} rows: {row.step.lower()}." for row in counted]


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
    # The entry and a stratum may be covariates too.
    adjusted = dict.fromkeys([*spec.covariates, *spec.hazard_strata]) if spec.hazard_strata else spec.covariates
    modelled = Counter([*outcome[:2], *spec.exposures, *spec.instrument_columns, *adjusted])
    for name, uses in [*modelled.items(), *Counter(outcome).items()]:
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


def _typed(values: pd.Series, spec: ModelSpec) -> Any:
    name = values.name
    if name in (*spec.exposures, spec.sampling_weights):
        return _numbers(values)
    is_label = name in spec.categorical or name not in (*spec.instrument_columns, *spec.covariates)
    return values.array if is_label or _is_category(values) else _numbers(values)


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


def _require_causes(names: Mapping[str, str], follow_up: Mapping[str, Any]) -> None:
    meanings = {"event": "an event and 0 for censoring", COMPETING_FLAG: "a competing event and 0 otherwise"}
    for role in (role for role in meanings if role in names):
        if len(other := (values := follow_up[role])[(values != 1) & (values != 0)]):
            raise InputError(
                f"Column {names[role]!r} must be 1 for {meanings[role]}, but it holds {other[0]:g}. Recode it."
            )
    if not follow_up["event"].any():
        raise InputError(f"Column {names['event']!r} has no events: it is 0 in every complete row.")
    if both := np.count_nonzero(follow_up["event"] * follow_up.get(COMPETING_FLAG, 0)):
        raise InputError(
            f"In {both:,} rows both {names['event']!r} and {names[COMPETING_FLAG]!r} are 1. `competing` marks only "
            "those whose follow-up the competing event ended: set it to 0 where the event came first."
        )


def _require_entry(name: str, entry: Array, log_time: bool) -> None:
    if log_time:
        raise InputError("`entry` cannot go with `log_time`. Give both times on their natural scale.")
    if negative := np.count_nonzero(entry < 0):
        raise InputError(
            f"Column {name!r}, the entry, has {negative:,} negative values. Set them to 0 if those people were "
            "under observation when the clock started, or to missing if they are codes."
        )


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
