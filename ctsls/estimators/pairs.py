"""Sums over the pairs of people that the rank score compares, from sums within narrow bins of the residual."""

import numpy as np

from ctsls.common.algebra import Array, Codes, Flags, group_sums, tail_sums, weighted_gram

# The kernel's half-width, in SDs of the events' residuals over the square root of their number.
BANDWIDTH = 6
_BINS_PER_BANDWIDTH = 8
_MAX_BINS = 2**14
_KERNEL = 1 - np.abs(np.arange(1 - _BINS_PER_BANDWIDTH, _BINS_PER_BANDWIDTH)) / _BINS_PER_BANDWIDTH


class BinnedPairs:
    """A pair weighs wᵢ wⱼ, and a shared bin is a tie. Each sum is that over the exits less that over any entries."""

    def __init__(
        self, regressors: Array, residual: Array, event: Flags, weights: Array, resolution: float, entry: Array | None
    ) -> None:
        self.regressors, self.weights = regressors, weights
        failed = residual[event]
        # A few standard errors of a difference of fitted values, and never finer than the times.
        spread = failed.std() if len(failed) > len(regressors) else 0.0
        self.bandwidth = max(BANDWIDTH * (spread or residual.std() or 1.0) / np.sqrt(len(failed)), 2 * resolution)
        self.width = max(self.bandwidth / _BINS_PER_BANDWIDTH, np.ptp(failed) / _MAX_BINS)
        # Residuals beyond the kernel's reach of any event share the two outermost bins.
        self.bins = int(np.ptp(failed) / self.width + 0.5) + 2 * _BINS_PER_BANDWIDTH + 1
        self.slot = self._bin(residual - failed.min()) + self.bins * event
        self.entry_slot = None if entry is None else self._bin(entry - failed.min())
        self.event_counts, self.counts = self._events_and_everyone(weights[None])[:, 0]
        self.event_sums, self.sums = self._events_and_everyone(regressors, None if np.ptp(weights) == 0 else weights)

    def _bin(self, distance: Array) -> Codes:
        return np.clip(distance / self.width + _BINS_PER_BANDWIDTH + 0.5, 0, self.bins - 1).astype(np.intp)

    def _events_and_everyone(self, rows: Array, weights: Array | None = None) -> Array:
        others, events = np.hsplit(group_sums(rows, self.slot, 2 * self.bins, weights), 2)
        if self.entry_slot is not None:
            others -= group_sums(rows, self.entry_slot, self.bins, weights)
        return np.array([events, events + others])

    def _by_person(self, for_everyone: Array, for_events: Array) -> Array:
        values = np.append(for_everyone, for_everyone + for_events)[self.slot]
        return values if self.entry_slot is None else values - for_everyone[self.entry_slot]

    def score(self) -> Array:
        """Σᵢ Σⱼ δᵢ (xⱼ − xᵢ) 1(eⱼ > eᵢ), the negative gradient of the loss."""
        return _above(self.sums) @ self.event_counts - self.event_sums @ _above(self.counts)

    def slope(self) -> Array:
        """Σᵢ Σⱼ δᵢ (xᵢ − xⱼ)(xᵢ − xⱼ)' K(eⱼ − eᵢ), with a triangular kernel K."""
        neighbours = self.weights * self._by_person(_smoothed(self.event_counts), _smoothed(self.counts))
        cross = self.event_sums @ np.array([_smoothed(row) for row in self.sums]).T
        return (weighted_gram(self.regressors, neighbours) - cross - cross.T) / (self.width * _BINS_PER_BANDWIDTH)

    def contributions(self, mixing: Array) -> Array:
        """Each person's part in the score, as the event of a pair and as its partner, centred."""
        own = self._by_person(_below(self.event_counts), -_above(self.counts))
        rows, centres = mixing @ self.regressors, 2 * mixing @ self.score() / len(own)
        for row, centre, events, everyone in zip(
            rows, centres, mixing @ self.event_sums, mixing @ self.sums, strict=True
        ):
            row *= own
            row += self._by_person(-_below(events), _above(everyone)) - centre
            row *= self.weights
        return rows


def _above(by_bin: Array) -> Array:
    return tail_sums(by_bin) - by_bin / 2


def _below(by_bin: Array) -> Array:
    return np.cumsum(by_bin, axis=-1) - by_bin / 2


def _smoothed(by_bin: Array) -> Array:
    return np.convolve(by_bin, _KERNEL, mode="same")
