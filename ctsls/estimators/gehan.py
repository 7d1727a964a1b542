"""Gehan's rank regression: minimise Σᵢ Σⱼ δᵢ max(eⱼ − eᵢ, 0) over the residuals e = Ỹ − π'x."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ctsls.estimators.algebra import Array, Flags, group_sums, inverse, tail_sums, weighted_gram
from ctsls.estimators.descent import Point, minimise
from ctsls.estimators.regression import Solution

# The kernel's half-width, in SDs of the events' residuals over the square root of their number.
BANDWIDTH = 6
_BINS_PER_BANDWIDTH = 8
_MAX_BINS = 2**14
_KERNEL = 1 - np.abs(np.arange(1 - _BINS_PER_BANDWIDTH, _BINS_PER_BANDWIDTH)) / _BINS_PER_BANDWIDTH


@dataclass
class Gehan:
    log_time: Array
    event: Flags
    has_intercept: bool = False

    def solve(self, regressors: Array, gram: Array, basis: Array) -> Solution:
        people = len(self.event)
        # In whitened coordinates the search does not depend on the units of any column.
        whiten = np.linalg.inv(np.linalg.cholesky(basis @ gram @ basis.T / people))
        white = whiten @ basis

        def inverse_slope(position: Array) -> Array:
            slope = white @ self.pairs(regressors, position @ white).slope() @ white.T
            ridge = 1e-4 * max(np.trace(slope) / len(slope), people)
            return inverse(slope + ridge * np.eye(len(slope)))

        start = white @ (regressors @ self.log_time) / people
        # Small samples are cheap and their loss is visibly kinked, so they are solved more tightly.
        tol = min(people**2 * 1e-10, 2e-3)
        path, converged = minimise(partial(self._evaluate, regressors, white), inverse_slope, start, tol)
        pairs = self.pairs(regressors, path[-1] @ white)
        trace = [position @ whiten for position in path]
        changes = np.linalg.norm(np.diff(path, axis=0), axis=1).tolist()
        # The fit spends degrees of freedom on the events, which makes their contributions too small.
        events = int(np.count_nonzero(self.event))
        inflation = np.sqrt(events / max(events - len(basis), 1))

        def contributions(mixing: Array) -> Array:
            return pairs.contributions(inflation * mixing)

        return Solution(trace[-1], pairs.score(), pairs.slope(), contributions, converged, trace, changes)

    def pairs(self, regressors: Array, coefficients: Array) -> "BinnedPairs":
        return BinnedPairs(regressors, self.log_time - coefficients @ regressors, self.event, self._resolution)

    def _evaluate(self, regressors: Array, basis: Array, position: Array) -> Point:
        """The exact loss and a subgradient, from one sort."""
        residual = self.log_time - position @ basis @ regressors
        order = np.argsort(residual)
        failed = self.event[order]
        # For each person: those above if an event, less the events below.
        balance = np.empty(len(order))
        balance[order] = failed * np.arange(len(order), 0, -1) - np.cumsum(failed)
        noise = max(float(np.linalg.norm(balance)), 1.0)
        return Point(position, -float(residual @ balance), basis @ (regressors @ balance), noise)

    @cached_property
    def _resolution(self) -> float:
        """The median step from an event's log time to the next distinct one, which coarse times make large."""
        times, counts = np.unique(self.log_time[self.event], return_counts=True)
        return float(np.median(np.repeat(np.diff(times), counts[:-1]))) if len(times) > 1 else 0.0


class BinnedPairs:
    """Sums over pairs of people, from sums within narrow bins of the residual. A shared bin is a tie."""

    def __init__(self, regressors: Array, residual: Array, event: Flags, resolution: float) -> None:
        self.regressors, self.event = regressors, event
        failed = residual[event]
        # A few standard errors of a difference of fitted values, and never finer than the times.
        spread = failed.std() if len(failed) > len(regressors) else 0.0
        self.bandwidth = max(BANDWIDTH * (spread or residual.std() or 1.0) / np.sqrt(len(failed)), 2 * resolution)
        self.width = max(self.bandwidth / _BINS_PER_BANDWIDTH, np.ptp(failed) / _MAX_BINS)
        # Residuals beyond the kernel's reach of any event share the two outermost bins.
        position = (residual - failed.min()) / self.width + _BINS_PER_BANDWIDTH + 0.5
        self.bins = int(np.ptp(failed) / self.width + 0.5) + 2 * _BINS_PER_BANDWIDTH + 1
        self.slot = np.clip(position, 0, self.bins - 1).astype(np.intp) + self.bins * event
        counts = np.bincount(self.slot, minlength=2 * self.bins).astype(float)
        self.event_counts, self.counts = self._events_and_everyone(counts)
        sums = group_sums(regressors, self.slot, 2 * self.bins)
        self.event_sums, self.sums = self._events_and_everyone(sums)

    def _events_and_everyone(self, by_slot: Array) -> tuple[Array, Array]:
        return by_slot[..., self.bins :], by_slot[..., : self.bins] + by_slot[..., self.bins :]

    def _by_slot(self, for_everyone: Array, for_events: Array) -> Array:
        return np.concatenate([for_everyone, for_everyone + for_events], axis=-1)

    def score(self) -> Array:
        """Σᵢ Σⱼ δᵢ (xⱼ − xᵢ) 1(eⱼ > eᵢ), the negative gradient of the loss."""
        return _above(self.sums) @ self.event_counts - self.event_sums @ _above(self.counts)

    def slope(self) -> Array:
        """Σᵢ Σⱼ δᵢ (xᵢ − xⱼ)(xᵢ − xⱼ)' K(eⱼ − eᵢ), with a triangular kernel K."""
        neighbours = self._by_slot(_smoothed(self.event_counts), _smoothed(self.counts))
        cross = self.event_sums @ np.array([_smoothed(row) for row in self.sums]).T
        total = weighted_gram(self.regressors, neighbours[self.slot]) - cross - cross.T
        return total / (self.width * _BINS_PER_BANDWIDTH)

    def contributions(self, mixing: Array) -> Array:
        """Each person's part in the score, as the event of a pair and as its partner, centred."""
        own = self._by_slot(_below(self.event_counts), -_above(self.counts))[self.slot]
        partners = self._by_slot(-_below(mixing @ self.event_sums), _above(mixing @ self.sums))
        partners -= (2 * mixing @ self.score() / len(own))[:, None]
        rows = mixing @ self.regressors
        for row, table in zip(rows, partners, strict=True):
            row *= own
            row += table[self.slot]
        return rows


def _above(by_bin: Array) -> Array:
    return tail_sums(by_bin) - by_bin / 2


def _below(by_bin: Array) -> Array:
    return np.cumsum(by_bin, axis=-1) - by_bin / 2


def _smoothed(by_bin: Array) -> Array:
    return np.convolve(by_bin, _KERNEL, mode="same")
