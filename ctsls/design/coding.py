"""Turn variables into the numeric columns of a model: categories, transforms and products."""

from collections.abc import Iterable, Mapping
from itertools import product

import numpy as np
import pandas as pd

from ctsls.common import limits
from ctsls.common.algebra import Array, weighted_sd
from ctsls.errors import InputError, suggestion

Columns = dict[str, Array]


def level_name(level: object) -> str:
    """1.0 and 1 are the same level, "1"."""
    return str(int(level)) if isinstance(level, float) and level.is_integer() else str(level)


def as_categories(values: pd.Series, reference: object = None) -> pd.Categorical:
    """The levels that occur, the reference first. By default it is a category's first level, or the lowest."""
    plain = values.astype(object) if isinstance(values.dtype, pd.ArrowDtype) else values
    categories = pd.Categorical(plain).remove_unused_categories()
    levels = [level_name(level) for level in categories.categories]
    fix = (
        "Is it an id, or a number stored as text? If not, merge its levels, or cut a stratum or subgroup with `bands`."
    )
    limits.require_within(len(levels), limits.CATEGORY_LEVELS, f"levels in column {values.name!r}", fix)
    if len(levels) > max(10, len(values) / 2):
        raise InputError(f"Column {values.name!r} has a different level for most people. {fix}")
    if len(set(levels)) < len(levels):
        raise InputError(f"Column {values.name!r} mixes numbers and text for the same level. Use one type.")
    first = levels[0] if reference is None else level_name(reference)
    if first not in levels:
        hint = suggestion(first, levels) or f" Its levels are: {', '.join(levels[:20])}."
        raise InputError(f"Column {values.name!r} has no level {first!r} among the complete rows.{hint}")
    return categories.rename_categories(levels).reorder_categories([first, *(x for x in levels if x != first)])


def indicators(name: str, categories: pd.Categorical) -> Columns:
    """A 0/1 column, `name[level]`, for each level but the reference.

    A variable with one level gives a constant column, which is later named as redundant.
    """
    levels = enumerate(categories.categories[1:], 1)
    columns = {f"{name}[{level}]": (categories.codes == code).astype(float) for code, level in levels}
    return columns or {name: np.zeros(len(categories))}


def transformed(name: str, values: Array, steps: Iterable[str], weights: Array | None) -> Array:
    for step in steps:
        if step == "log" and values.min() <= 0:
            raise InputError(
                f"Column {name!r} has values of 0 or less, so it has no logarithm. Remove `log` from its "
                "`transforms`, or leave those people out with `include`."
            )
        values = np.log(values) if step == "log" else values / (weighted_sd(values, weights) or 1.0)
    return values


def products(left: Columns, right: Columns) -> Columns:
    fix = "Use variables with fewer levels."
    limits.require_within(len(left) * len(right), limits.MODEL_COLUMNS, "columns in one interaction", fix)
    return {f"{a}:{b}": left[a] * right[b] for a, b in product(left, right)}


def merged(parts: Iterable[Mapping[str, Array]]) -> Columns:
    columns: Columns = {}
    for part in parts:
        if clash := columns.keys() & part.keys():
            raise InputError(f"Two columns of the model would both be named {min(clash)!r}. Rename one.")
        columns.update(part)
        limits.require_within(len(columns), limits.MODEL_COLUMNS, "columns in the model", "Use fewer of them.")
    return columns
