"""Under `min_count`: who is in a group that is too small to describe, and which coefficients would describe them."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import scipy

from ctsls.common.algebra import Flags
from ctsls.common.masks import FEW_VALUES
from ctsls.design.design import INTERCEPT, Design


def rare_people(groupings: Iterable[Sequence[pd.Series]], min_count: int) -> Flags:
    """Those with too few like them in some grouping: a variable, or the two of an interaction."""
    flags = []
    for variables in groupings:
        _, cell, sizes = np.unique(_cells(variables), return_inverse=True, return_counts=True)
        flags.append(sizes[cell] < min_count)
    return np.any(flags, axis=0)


def _cells(variables: Sequence[pd.Series]) -> np.ndarray:
    levels = [_levels(values) for values in variables]
    return np.ravel_multi_index(levels, [codes.max() + 1 for codes in levels])


def _levels(values: pd.Series) -> np.ndarray:
    """A number with many values makes groups only if most people share one of them."""
    codes, distinct = pd.factorize(values)
    if len(distinct) <= FEW_VALUES or values.dtype.kind not in "fiu":
        return codes
    sizes = np.bincount(codes)
    return ((codes == sizes.argmax()) & (2 * sizes.max() > len(codes))).astype(int)


def resting_on(people: Flags, design: Design, role: slice) -> list[str]:
    """The columns, of a role that starts with the constant, whose coefficients cannot be estimated without `people`.

    For a rare level that is its own. For a rare reference level it is the intercept and every other level's.
    """
    columns, names = design.columns[role], design.names[role]
    scale = np.linalg.norm(columns, axis=1)
    theirs = columns[:, people] / scale[:, None]
    # Each eigenvalue is their share of the information on one combination of coefficients.
    shares, combinations = scipy.linalg.eigh(theirs @ theirs.T, columns @ columns.T / np.outer(scale, scale))
    loadings = combinations[:, shares > 1 - 1e-7]
    loadings[np.abs(loadings) < 1e-6] = 0
    loadings[names.index(INTERCEPT)] -= scale[0] * (design.means[role] / scale) @ loadings
    return [name for name, row in zip(names, loadings, strict=True) if (np.abs(row) > 1e-6).any()]
