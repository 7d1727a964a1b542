"""The modelled variance of the synthetic outcome (the paper's equation 9), whose inverse weights the second stage."""

import numpy as np

from ctsls.catalogue.methods import Residuals
from ctsls.common.algebra import Array, Codes, totals
from ctsls.estimators.synthetic import SyntheticOutcome
from ctsls.survival.curves import binned_masses

# Grid steps across the ranges of the residuals and the fitted values together.
GRID_STEPS = 2048
# Weights are 1 / (variance + SHRINKAGE / events × the typical variance). With few events this stops a
# handful of people from taking all the weight, which made the iteration cycle; with many it vanishes.
SHRINKAGE = 10


class VarianceModel:
    """Var(Y*ᵢ) = σ² + 2 E[L(μᵢ + ε)], where L is the second integral of G / (1 − G).

    Residuals and fitted values go on grids of one spacing, which makes the expectation a correlation.
    `as_printed` takes ε from the synthetic residuals and σ² from Y*, as steps 4 and 5 of Algorithm 1 do.
    """

    def __init__(self, outcome: SyntheticOutcome, residuals: Residuals) -> None:
        self.outcome, self.as_printed = outcome, residuals == "synthetic"
        self.integrals = [_SecondIntegral(outcome.time[people], outcome.values[people]) for people in outcome.strata]
        # The lightest person counts once, so that whole-number sampling weights act as repeated rows.
        self.events = outcome.weights @ outcome.complete / outcome.weights.min()

    def weights(self, fitted: Array) -> Array:
        """Steps 6 and 7 of Algorithm 1."""
        return 1 / self.variance(fitted, 0 if self.as_printed else SHRINKAGE / self.events)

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
        error_variance = (
            np.cov(outcome.values, aweights=outcome.weights, ddof=0) if self.as_printed else _variance(mass, step)
        )
        cell, share = _locate(fitted, step)
        grid = residual.min() + lowest_fitted + step * np.arange(len(mass) + cell.max() + 1)
        middle = (fitted @ outcome.weights / len(fitted) - lowest_fitted) / step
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
        slot = cell + points * self.outcome.complete
        upper = totals(slot, share * self.outcome.weights, 2 * points)
        counts = totals(slot, self.outcome.weights, 2 * points) - upper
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
