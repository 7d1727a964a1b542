"""Dense algebra on arrays that hold one variable per row and one person per column."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Codes = NDArray[np.intp]

# People per block, so that a block of twenty-odd variables stays in the processor's cache.
_BLOCK = 2048


def blocks(people: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCK) for start in range(0, people, _BLOCK))


def weighted_gram(columns: Array, weights: Array) -> Array:
    """Σ wᵢ xᵢ xᵢ'. Weights that are not negative allow a symmetric product, which is twice as fast."""
    signed = weights.min(initial=0) < 0
    factor = weights if signed else np.sqrt(weights)
    gram = np.zeros((len(columns), len(columns)))
    for block in blocks(len(factor)):
        scaled = columns[:, block] * factor[block]
        gram += scaled @ (columns[:, block] if signed else scaled).T
    return gram


def inverse(symmetric: Array) -> Array:
    """Invert a positive semi-definite matrix whatever the units of its variables; null directions give 0."""
    scale = np.sqrt(np.abs(np.diag(symmetric)))
    scale[scale == 0] = 1
    units = np.outer(scale, scale)
    values, vectors = np.linalg.eigh(symmetric / units)
    kept = values > 1e-13 * values.max(initial=0)
    return (vectors[:, kept] / values[kept]) @ vectors[:, kept].T / units


def dependent_columns(gram: Array, tolerance: float = 1e-10) -> list[int]:
    """Each variable that the ones before it explain, up to `tolerance` of its sum of squares."""
    left = gram.copy()
    dependent = []
    for index in range(len(gram)):
        pivot = left[index, index]
        if pivot <= tolerance * gram[index, index]:
            dependent.append(index)
        else:
            column = left[index:, index]
            left[index:, index:] -= np.outer(column, column / pivot)
    return dependent


def tail_sums(values: Array) -> Array:
    """Sums from each position to the end, along the last axis."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def totals(groups: Codes, values: Array, count: int = 0) -> Array:
    """The values summed within groups numbered from 0, of which there are at least `count`."""
    return np.bincount(groups, values, count).astype(float, copy=False)


def group_sums(rows: Array, groups: Codes, count: int, weights: Array | None = None) -> Array:
    """Each row summed within groups numbered from 0 to `count` − 1."""
    return np.array([np.bincount(groups, row if weights is None else row * weights, count) for row in rows])


def weighted_sd(values: Array, weights: Array | None) -> float:
    """With equal weights, the usual SD on n − 1 degrees of freedom."""
    return float(np.sqrt(np.cov(values, aweights=weights)))
