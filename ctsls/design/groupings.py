"""Variables that group people: clusters, strata and subgroups."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ctsls.common import limits
from ctsls.common.algebra import Codes
from ctsls.config.analysis import ModelSpec
from ctsls.design.coding import as_categories, level_name
from ctsls.design.model_frame import CLUSTER, HAZARD_STRATUM, STRATUM, SUBGROUP
from ctsls.errors import InputError

# A numeric variable with more values than this is split at its median for subgroups.
MAX_SUBGROUP_VALUES = 10


def groupings(rows: Mapping[str, Any], spec: ModelSpec) -> dict[str, Any]:
    groups: dict[str, Any] = {SUBGROUP + name: _subgroups(banded(rows, name, spec)) for name in spec.subgroups}
    if spec.cluster is not None:
        groups[CLUSTER] = _cluster_codes(pd.Series(rows[spec.cluster], name=spec.cluster))
    if spec.censoring_strata:
        groups[STRATUM] = _large_enough(_combinations(rows, spec.censoring_strata, spec), spec.censoring_strata)
    if spec.hazard_strata:
        groups[HAZARD_STRATUM] = _combinations(rows, spec.hazard_strata, spec)
    return groups


def banded(rows: Mapping[str, Any], name: str, spec: ModelSpec) -> pd.Series:
    return pd.Series(_bands(rows[name], spec.bands[name]) if name in spec.bands else rows[name], name=name)


def _combinations(rows: Mapping[str, Any], names: Sequence[str], spec: ModelSpec) -> Codes:
    """A number for each combination of levels."""
    levels = pd.DataFrame({name: banded(rows, name, spec) for name in names})
    return levels.groupby(list(levels), observed=True).ngroup().to_numpy()


def _cluster_codes(values: pd.Series) -> Codes:
    codes, levels = pd.factorize(values, sort=True)
    if len(levels) < 3:
        raise InputError(
            f"Column {values.name!r} makes only one or two clusters, too few for a variance. `cluster` is for "
            "families or centres: adjust for a variable with few levels as a covariate."
        )
    return codes


def _large_enough(codes: Codes, names: Sequence[str]) -> Codes:
    fix = "Merge rare levels, or cut a number into bands: with `bands: {NAME: [50, 60]}` in a config, or pandas.cut."
    limits.require_within(codes.max() + 1, limits.CATEGORY_LEVELS, f"censoring strata from {list(names)}", fix)
    if np.bincount(codes).min() < limits.SMALLEST_STRATUM:
        raise InputError(
            f"A censoring stratum from {list(names)} has fewer than {limits.SMALLEST_STRATUM} people, too few for "
            f"a curve of its own. {fix}"
        )
    return codes


def _subgroups(values: pd.Series) -> pd.Categorical:
    if isinstance(values.dtype, pd.CategoricalDtype) or values.nunique() <= MAX_SUBGROUP_VALUES:
        return as_categories(values)
    return _bands(values, [float(np.round(values.median(), 1 - int(np.floor(np.log10(values.std())))))])


def _bands(values: pd.Series, cuts: Sequence[float]) -> pd.Categorical:
    """A value equal to a cut belongs to the band below it."""
    edges = sorted(set(cuts))
    names = list(map(level_name, edges))
    labels = [f"up to {names[0]}", *(f"over {low} up to {high}" for low, high in pairwise(names)), f"over {names[-1]}"]
    return pd.Categorical.from_codes(np.searchsorted(edges, values), labels)
