"""Who is at risk, and what they sum to. Curves, log-rank tests, the rank score and the hazard models all ask here."""

from functools import cached_property

import numpy as np

from ctsls.common.algebra import Array, Codes, Flags, tail_sums, totals


class RiskSets:
    """The people with entry < t ≤ exit at each failure time t, or with `every_time` at each entry and exit too.

    People may come in any order. The strata's times are laid end to end, and person i is at risk at those
    numbered from `first[i]` up to, but not including, `last[i]`.
    """

    def __init__(
        self,
        exit: Array,
        fails: Flags,
        weights: Array,
        entry: Array | None = None,
        stratum: Codes | None = None,
        every_time: bool = False,
    ) -> None:
        self.fails, self.weights = fails, weights
        self.last = np.empty(len(exit), dtype=np.intp)
        self.first = None if entry is None and stratum is None else np.empty_like(self.last)
        parts: list[Array] = []
        for people in [slice(None)] if stratum is None else _members(stratum):
            offset, exits = sum(map(len, parts)), exit[people]
            entries = np.empty(0) if entry is None else entry[people]
            parts.append(np.unique(np.append(exits, entries) if every_time else exits[fails[people]]))
            self.last[people] = offset + _reached(parts[-1], exits)
            if self.first is not None:
                self.first[people] = offset + (0 if entry is None else _reached(parts[-1], entries))
        self.times_by_stratum, self.times = parts, np.concatenate(parts)
        self.failed = np.flatnonzero(fails)
        self.failure_time = self.last[self.failed] - 1

    def sums(self, values: Array) -> Array:
        """At each time, over the people at risk. The caller applies the weights."""
        change = totals(self.last, values, len(self.times) + 1)
        if self.first is not None:
            change -= totals(self.first, values, len(self.times) + 1)
        return tail_sums(change[1:])

    def failure_sums(self, values: Array) -> Array:
        """At each time, over the people who fail then. `values` are those of `failed`."""
        return totals(self.failure_time, values, len(self.times))

    def accumulated(self, by_time: Array) -> Array:
        """For each person, the sum over the times at which they are at risk."""
        running = np.append(0, np.cumsum(by_time))
        return running[self.last] if self.first is None else running[self.last] - running[self.first]

    @cached_property
    def people(self) -> Array:
        """How many are at risk, whatever their weights."""
        return self.sums(np.ones(len(self.last)))

    @cached_property
    def at_risk(self) -> Array:
        return self.sums(self.weights)

    @cached_property
    def per_weight(self) -> Array:
        """1 / `at_risk`, and 0 for an empty set, whose sum is only rounding error."""
        return np.divide(1, self.at_risk, out=np.zeros(len(self.times)), where=self.at_risk > self.weights.min() / 2)

    @cached_property
    def hazard(self) -> Array:
        return self.failure_sums(self.weights[self.failed]) * self.per_weight

    @cached_property
    def martingale(self) -> Array:
        return self.weights * (self.fails - self.accumulated(self.hazard))

    def means(self, values: Array) -> Array:
        return self.sums(self.weights * values) * self.per_weight

    def log_rank_rows(self, values: Array) -> Array:
        """Each person's ∫ (x − x̄) dM. They add up to the log-rank score."""
        mean = self.means(values)
        expected = self.accumulated(mean * self.hazard)
        expected[self.failed] -= mean[self.failure_time]
        return values * self.martingale + self.weights * expected

    def log_rank_variance(self, values: Array) -> float:
        """The hypergeometric variance of that score."""
        spread = self.means(values**2) - self.means(values) ** 2
        ties = (1 - self.hazard) * self.people / np.maximum(self.people - 1, 1)
        return float(spread @ (self.hazard * self.at_risk * ties))


class Queue:
    """The same for people who stand in the order that they leave, where every sum is a running sum.

    Tied people are taken one at a time. The product over a tie is the usual 1 − d / Y, so the curve is right
    after the last of them. A late entry is a place in the queue that does not fail and has negative weight.
    """

    def __init__(self, fails: Flags, weights: Array) -> None:
        self.fails, self.weights, self.at_risk = fails, weights, tail_sums(weights)

    def survival(self) -> Array:
        """The Kaplan-Meier curve just after each person."""
        return np.cumprod(1 - self.fails * self.weights / self.at_risk, dtype=np.float64)

    @property
    def pairs(self) -> float:
        """The weight of all pairs of a failure and somebody at risk then."""
        return float(self.fails * self.weights @ self.at_risk)

    def pair_balance(self) -> Array:
        """For each person, the weight of their pairs as the failure, less that as the one still at risk."""
        failed = self.fails * self.weights
        return failed * self.at_risk - self.weights * np.cumsum(failed)


def _members(stratum: Codes) -> list[Codes]:
    order = np.argsort(stratum, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(stratum[order])) + 1)


def _reached(times: Array, values: Array) -> Codes:
    """How many of the times are at or before each value. With many times, sorting first is far quicker."""
    order = None if (values[1:] >= values[:-1]).all() else np.argsort(values)
    starts = np.searchsorted(values if order is None else values[order], times)
    counts = np.repeat(np.arange(len(times) + 1), np.diff(starts, prepend=0, append=len(values)))
    if order is not None:
        counts[order] = counts.copy()
    return counts
