"""The modelled variance of the synthetic outcome, whose inverse weights the second stage."""

import numpy as np

from ctsls.estimators.algebra import Array, Codes
from ctsls.estimators.kaplan_meier import binned_masses
from ctsls.estimators.synthetic import SyntheticOutcome
from ctsls.methods import Residuals

# Grid steps across the ranges of the residuals and the fitted values together.
GRID_STEPS = 2048
# Weights are 1 / (variance + SHRINKAGE / events × the typical variance). With few events this stops a
# handful of people from taking all the weight, which made the iteration cycle; with many it vanishes.
SHRINKAGE = 10


class VarianceModel:
    """Var(Y*ᵢ) = σ² + 2 E[L(μᵢ + ε)], where L is the second integral of G / (1 − G).

    Residuals and fitted values go on grids of one spacing, which makes the expectation a correlation.
    `as_printed` takes ε from the synthetic residuals and σ² from Y*, as the paper's Algorithm 1 does.
    """

    def __init__(self, outcome: SyntheticOutcome, residuals: Residuals) -> None:
        self.outcome, self.as_printed = outcome, residuals == "synthetic"
        self.integrals = [_SecondIntegral(outcome.time[people], outcome.values[people]) for people in outcome.strata]

    def weights(self, fitted: Array) -> Array:
        shrinkage = 0 if self.as_printed else SHRINKAGE / np.count_nonzero(self.outcome.event)
        return 1 / self.variance(fitted, shrinkage)

    def variance(self, fitted: Array, shrinkage: float = 0) -> Array:
        """For each person, plus `shrinkage` times the variance at the mean fitted value."""
        outcome, lowest_fitted = self.outcome, fitted.min()
        if self.as_printed:
            # L is flat past the last time, so residuals beyond it need no room on the grid.
            residual = np.minimum(outcome.values - fitted, outcome.time.max() - lowest_fitted)
        else:
            residual = outcome.time - fitted
        step = (np.ptp(residual) + np.ptp(fitted)) / GRID_STEPS
        mass = self._error_masses(residual, step)
        error_variance = outcome.values.var() if self.as_printed else _variance(mass, step)
        cell, share = _locate(fitted, step)
        grid = residual.min() + lowest_fitted + step * np.arange(len(mass) + cell.max() + 1)
        middle = (fitted.mean() - lowest_fitted) / step
        variance = np.empty_like(fitted)
        for people, integral in zip(outcome.strata, self.integrals, strict=True):
            curve = error_variance + 2 * np.correlate(integral(grid), mass)
            curve += shrinkage * np.interp(middle, np.arange(len(curve)), curve)
            variance[people] = curve[cell[people]] + share[people] * np.diff(curve)[cell[people]]
        return variance

    def _error_masses(self, residual: Array, step: float) -> Array:
        """Kaplan-Meier of the residuals, with the leftover mass on the largest.

        Each person is split between two grid points, so the masses move continuously with the fit.
        """
        cell, share = _locate(residual, step)
        points = cell.max() + 2
        slot = cell + points * self.outcome.event
        upper = np.bincount(slot, share, 2 * points)
        counts = np.bincount(slot, minlength=2 * points).astype(float) - upper
        counts[1:] += upper[:-1]
        mass = binned_masses(counts[points:], counts[:points])
        beyond = share[residual.argmax()]
        mass[-2:] += (1 - mass.sum()) * np.array([1 - beyond, beyond])
        return mass


class _SecondIntegral:
    """L for one stratum. Its slope, Φ(t) − t, is linear between times, and L is flat past the last one."""

    def __init__(self, time: Array, synthetic: Array) -> None:
        self.time, self.slope = time, synthetic - time
        pieces = np.diff(time) * (self.slope[1:] + self.slope[:-1]) / 2
        self.at_times = np.concatenate([[0], np.cumsum(pieces)])

    def __call__(self, points: Array) -> Array:
        points = np.clip(points, self.time[0], self.time[-1])
        below = np.searchsorted(self.time, points, side="right") - 1
        mean_slope = (self.slope[below] + np.interp(points, self.time, self.slope)) / 2
        return self.at_times[below] + (points - self.time[below]) * mean_slope


def _locate(values: Array, step: float) -> tuple[Codes, Array]:
    """The grid point below each value, counted from the smallest, and how far it is toward the next."""
    position = (values - values.min()) / step
    cell = position.astype(np.intp)
    return cell, position - cell


def _variance(mass: Array, step: float) -> float:
    points = step * np.arange(len(mass))
    return float(mass @ (points - mass @ points) ** 2)
