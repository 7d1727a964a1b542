"""Under `min_count`, figures from which a count of people could be solved for are made from rounded counts."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ctsls.common.algebra import Array
from ctsls.common.findings import blurred

# A total, a mean and an SD give the count of each value, if there are no more values than this.
FEW_VALUES = 3


def rounded_count(count: Any, min_count: int) -> Any:
    """As `masked` shows it, for use in a formula: a small count stands at `min_count`."""
    return count if min_count <= 1 else np.maximum(np.round(count / min_count), 1) * min_count


def share_step(people: Any, min_count: int) -> Any:
    """A share that is at least `min_count` of the people. Being a power of two, it does not give their number."""
    return 1 / 2 ** np.floor(np.log2(np.maximum(people / min_count, 1)))


def coarsened(shares: Any, people: Any, min_count: int, rounding: Callable = np.round) -> Any:
    """In steps of at least `min_count` people, so that no step counts a few."""
    if min_count <= 1:
        return shares
    step = share_step(people, min_count)
    return rounding(shares / step) * step


def masked_sd(sd: float, values: Array, weights: Array, min_count: int) -> float:
    """`sd` is that of the values. Where they are few, it gives way to the SD that their rounded counts have."""
    if min_count <= 1:
        return sd
    distinct, level = np.unique(np.round(values / sd, 9) * sd, return_inverse=True)
    if len(distinct) <= FEW_VALUES:
        counts = rounded_count(np.bincount(level, weights), min_count)
        sd = float(np.sqrt(np.cov(distinct, aweights=counts, ddof=0)))
    return blurred(sd, min_count, digits=5)
