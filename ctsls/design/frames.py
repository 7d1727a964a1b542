"""From a data frame in memory to a `Sample`, for `ctsls.fit`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api import types

from ctsls.common import limits
from ctsls.design.coding import Columns, as_categories, cluster_codes, indicators, merged, stratum_codes
from ctsls.errors import InputError, suggestion
from ctsls.estimators.algebra import Array, Flags
from ctsls.estimators.sample import INTERCEPT, Sample, make_sample

_NUMBER_KINDS = ("integer", "floating", "mixed-integer-float", "boolean", "decimal", "empty")


@dataclass(frozen=True)
class Roles:
    """Which column plays which part."""

    time: str
    event: str
    exposure: str
    instruments: Sequence[str]
    covariates: Sequence[str]
    cluster: str | None
    censoring_strata: Sequence[str]

    @property
    def modelled(self) -> list[str]:
        return [self.time, self.event, self.exposure, *self.instruments, *self.covariates]

    @property
    def used(self) -> list[str]:
        clusters = [] if self.cluster is None else [self.cluster]
        return list(dict.fromkeys([*self.modelled, *clusters, *self.censoring_strata]))


def frame_to_sample(
    frame: pd.DataFrame, roles: Roles, log_time: bool, reference: Mapping[str, object]
) -> tuple[Sample, dict[str, str], list[str]]:
    """The sample, each category's reference level, and a caution if rows were dropped."""
    _require_columns(frame, roles, reference)
    data, cautions = _complete_rows({name: frame[name] for name in roles.used})
    event = _events(data[roles.event])
    coded, levels = {}, {}
    for name in (*roles.instruments, *roles.covariates):
        if name in reference or _is_category(data[name]):
            categories = as_categories(data[name], reference.get(name))
            coded[name], levels[name] = indicators(name, categories), categories.categories[0]
        else:
            coded[name] = {name: _numbers(data[name])}
    exposure: Columns = {roles.exposure: _numbers(data[roles.exposure])}
    merged([{INTERCEPT: np.empty(0)}, exposure, *coded.values()])
    strata = {name: data[name].array for name in roles.censoring_strata}
    sample = make_sample(
        _log_times(data[roles.time], log_time),
        event,
        exposure=exposure,
        instruments=merged(coded[name] for name in roles.instruments),
        covariates=merged(coded[name] for name in roles.covariates),
        stratum=stratum_codes(pd.DataFrame(strata), list(strata)) if strata else None,
        cluster=None if roles.cluster is None else cluster_codes(data[roles.cluster]),
    )
    return sample, levels, cautions


def _require_columns(frame: pd.DataFrame, roles: Roles, reference: Mapping[str, object]) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"The data must be a pandas DataFrame, not {type(frame).__name__}.")
    limits.require_within(len(frame), limits.PEOPLE, "rows", "Supply one row per person.")
    present = Counter(frame.columns)
    for name in roles.used:
        if not present[name]:
            raise InputError(f"The data have no column {name!r}.{suggestion(name, present)}")
        if present[name] > 1:
            raise InputError(f"The data have {present[name]} columns named {name!r}. Rename all but one.")
    for name, uses in Counter(roles.modelled).items():
        if uses > 1:
            raise InputError(f"Column {name!r} is used {uses} times in the model. Give each column one role.")
    for name in reference.keys() - {*roles.instruments, *roles.covariates}:
        hint = suggestion(name, roles.covariates)
        raise InputError(f"`reference` names {name!r}, which is not a covariate or an instrument.{hint}")


def _complete_rows(data: dict[str, pd.Series]) -> tuple[dict[str, pd.Series], list[str]]:
    missing = {name: flags for name, values in data.items() if (flags := pd.isna(values.values)).any()}
    dropped = np.logical_or.reduce(list(missing.values()))
    counts = ", ".join(f"{name}: {np.count_nonzero(flags):,}" for name, flags in missing.items())
    total = len(next(iter(data.values())))
    if np.count_nonzero(dropped) == total:
        raise InputError(f"Too few rows: none is complete. Missing values by column: {counts or 'none'}.")
    if not missing:
        return data, []
    caution = f"Dropped {np.count_nonzero(dropped):,} of {total:,} rows with a missing value ({counts})."
    return {name: values[~dropped] for name, values in data.items()}, [caution]


def _is_category(values: pd.Series) -> bool:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return True
    if values.dtype.kind not in "OUS" or types.infer_dtype(values) in _NUMBER_KINDS:
        return False
    distinct = pd.Series(values.unique())
    if pd.to_numeric(distinct, errors="coerce").notna().sum() > max(len(distinct) / 2, 5):
        raise InputError(
            f"Column {values.name!r} holds numbers stored as text. Convert it with pandas.to_numeric, or "
            "with .astype('category') if they are codes."
        )
    return True


def _numbers(values: pd.Series) -> Array:
    if values.dtype.kind not in "fiub" and types.infer_dtype(values.astype(object)) not in _NUMBER_KINDS:
        raise InputError(f"Column {values.name!r} must hold numbers, but its type is {values.dtype}. Convert it.")
    numbers = np.ascontiguousarray(values.to_numpy(dtype=float))
    if not np.isfinite(numbers).all():
        raise InputError(f"Column {values.name!r} has infinite values. Correct them or set them to missing.")
    return numbers


def _events(values: pd.Series) -> Flags:
    numbers = _numbers(values)
    event = numbers == 1
    if (other := ~event & (numbers != 0)).any():
        raise InputError(
            f"Column {values.name!r} must be 1 for an event and 0 for censoring, but it holds "
            f"{numbers[other][0]:g}. Recode it."
        )
    if not event.any():
        raise InputError(f"Column {values.name!r} has no events: it is 0 in every complete row.")
    return event


def _log_times(values: pd.Series, log_time: bool) -> Array:
    time = _numbers(values)
    if log_time:
        if np.abs(time).max() > 200:
            raise InputError(f"Column {values.name!r} is too large to be a logarithm. Leave `log_time` out.")
        return time
    if time.min() <= 0:
        raise InputError(
            f"Column {values.name!r} has {np.count_nonzero(time <= 0):,} times of 0 or less; times must be "
            "positive. Remove those rows, or pass log_time=True if it is already a logarithm."
        )
    return np.log(time)
