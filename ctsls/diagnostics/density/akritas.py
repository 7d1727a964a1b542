"""Akritas' nearest-neighbour estimate of the joint law of an observed and a censored residual, on a grid."""

from dataclasses import dataclass

import numpy as np

from ctsls.common.algebra import Array, Codes, Flags, tail_sums
from ctsls.survival.curves import binned_masses

POINTS = 128
_MAX_SLABS, _MIN_SLAB = 100, 10
# A neighbourhood's curve is followed while this many are at risk, or this share is still uncensored.
_MIN_AT_RISK, _MIN_UNCENSORED = 10, 0.2


@dataclass(frozen=True)
class Residuals:
    """ξ₁, and ξ₂ censored where `event` is False."""

    stage1: Array
    stage2: Array
    event: Flags
    weights: Array | None = None

    def of(self, people: Codes) -> "Residuals":
        """For people who need no weights."""
        return Residuals(self.stage1[people], self.stage2[people], self.event[people])


@dataclass(frozen=True)
class Axis:
    """Equal cells. Cell 0 and cell POINTS + 1 take whatever lies off either end."""

    start: float
    step: float

    @classmethod
    def spanning(cls, low: float, high: float) -> "Axis":
        margin = 0.15 * (high - low) or 1.0
        return cls(low - margin, (high - low + 2 * margin) / POINTS)

    @property
    def centres(self) -> Array:
        return self.start + self.step * (np.arange(POINTS) + 0.5)

    def cells(self, values: Array) -> Codes:
        return np.clip((values - self.start) / self.step + 1, 0, POINTS + 1).astype(np.intp)


def axes_for(residuals: Residuals) -> tuple[Axis, Axis]:
    lowest_event = np.quantile(residuals.stage2[residuals.event], 0.002)
    return (
        Axis.spanning(*np.quantile(residuals.stage1, [0.001, 0.999])),
        Axis.spanning(lowest_event, np.quantile(residuals.stage2, 0.999)),
    )


class Akritas:
    """People are cut into slabs by the rank of ξ₁. Each slab takes the Kaplan-Meier curve of those around it.

    Mass that lies past the end of a curve is left out, never spread or rescaled.
    """

    def __init__(self, residuals: Residuals, axes: tuple[Axis, Axis]) -> None:
        self.axes, weights = axes, residuals.weights
        self.design_effect = (
            1.0 if weights is None else np.average(weights[residuals.event], weights=weights[residuals.event])
        )
        people, cells = len(residuals.event), POINTS + 2
        slabs = max(1, min(_MAX_SLABS, people // _MIN_SLAB))
        self.edges = np.sort(residuals.stage1)[np.arange(1, slabs) * people // slabs]
        slab = self.slab_of(residuals.stage1)
        slot = (residuals.event * slabs + slab) * cells + axes[1].cells(residuals.stage2)
        own = np.bincount(slot, residuals.weights, 2 * slabs * cells).reshape(2, slabs, cells).astype(float)
        # A neighbourhood holds a share events^(−1/3) of the people.
        reach = slabs * np.count_nonzero(residuals.event) ** (-1 / 3) / 2
        self.neighbours = 1.0 * (np.abs(np.subtract.outer(np.arange(slabs), np.arange(slabs))) <= reach)
        self.own_events = own[1]
        self.censored, self.failed = self.neighbours @ own
        masses = binned_masses(self.failed, self.censored)
        self.followed = _followed(masses, self.failed, self.censored)
        self.conditional = masses * self.followed
        shares = np.bincount(axes[0].cells(residuals.stage1) * slabs + slab, residuals.weights, cells * slabs) / people
        self.slab_shares = shares.reshape(cells, slabs).sum(axis=0)
        self.mass = (shares.reshape(cells, slabs) @ self.conditional)[1:-1, 1:-1]

    def slab_of(self, stage1: Array) -> Codes:
        return np.searchsorted(self.edges, stage1, side="right")

    @property
    def identified_share(self) -> float:
        return float(self.slab_shares @ self.conditional.sum(axis=1))

    @property
    def region(self) -> Flags:
        """The cells in which the estimate is identified."""
        return self.followed[self.slab_of(self.axes[0].centres), 1:-1]

    @property
    def effective_size(self) -> float:
        """Kish's, from the mass that each event carries."""
        jumps = np.divide(self.conditional, self.failed, out=np.zeros_like(self.failed), where=self.failed > 0)
        weights = self.neighbours @ (self.slab_shares[:, None] * jumps)
        return float(self.identified_share**2 / np.sum(self.own_events * weights**2) / self.design_effect)

    def draw_censoring(self, stage1: Array, rng: np.random.Generator) -> Array:
        """Censoring values of ξ₂, from the reverse Kaplan-Meier curve of each person's neighbours."""
        cumulative = np.cumsum(binned_masses(self.censored, self.failed), axis=1)
        slab = self.slab_of(stage1)
        stacked = (cumulative + 2 * np.arange(len(cumulative))[:, None]).ravel()
        cell = np.searchsorted(stacked, 2 * slab + rng.random(len(slab))) - slab * cumulative.shape[1]
        values = self.axes[1].start + self.axes[1].step * (cell - rng.random(len(slab)))
        return np.where(cell < cumulative.shape[1], values, np.inf)


def _followed(masses: Array, failed: Array, censored: Array) -> Flags:
    """The cells through the whole of which enough people stay under observation."""
    entering = tail_sums(failed + censored)
    observed = entering - censored
    with_no_censoring = entering[:, :1] * (1 - np.cumsum(masses, axis=1) + masses)
    enough = (observed >= _MIN_AT_RISK) | (observed + 1e-6 >= _MIN_UNCENSORED * with_no_censoring)
    return np.logical_and.accumulate(enough, axis=1)
