"""Groups of people along one variable, large enough that their means describe no single person."""

import numpy as np

from ctsls.common.algebra import Array, Codes, group_sums

MIN_GROUP = 10


def binned_means(
    along: Array, values: list[Array], weights: Array, bins: int, min_count: int = 0
) -> tuple[Array, Array]:
    """The means of `along` and of each of `values` in groups of about equal size, and their effective sizes."""
    groups = _groups(along, max(MIN_GROUP, min_count), bins)
    totals = np.bincount(groups, weights)
    means = group_sums(np.array([along, *values]), groups, len(totals), weights) / totals
    return means, totals**2 / np.bincount(groups, weights**2)


def _groups(along: Array, smallest: int, bins: int) -> Codes:
    """Equal values stay together. With few distinct values, each has a group if it is common enough."""
    distinct, counts = np.unique(along, return_counts=True)
    wanted = smallest if len(distinct) <= bins else max(smallest, len(along) // bins)
    running, edges, taken = np.cumsum(counts), [], 0
    while (last := np.searchsorted(running, taken + wanted)) < len(distinct):
        taken = running[last]
        if len(along) - taken < max(smallest, wanted // 2):
            break
        edges.append(distinct[last])
    return np.searchsorted(edges, along)
