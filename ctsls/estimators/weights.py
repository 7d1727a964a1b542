"""The modelled variance of the synthetic outcome, whose inverse weights the second stage."""

from functools import cached_property

import numpy as np

from ctsls.estimators.algebra import Array, Codes
from ctsls.estimators.kaplan_meier import binned_masses
from ctsls.estimators.synthetic import SyntheticOutcome
from ctsls.methods import Residuals


# Grid steps across the ranges of the residuals and the fitted values together.
GRID_STEPS = 2048
SMOOTH = 0.0
FLOOR = 0.0


class VarianceModel:
    """Var(Y*ᵢ) = σ² + 2 E[L(μᵢ + ε)], where L is the second integral of G / (1 − G).

    Residuals and fitted values go on grids of one spacing, which makes the expectation a correlation.
    """

    def __init__(self, outcome: SyntheticOutcome, residuals: Residuals) -> None:
        self.outcome, self.residuals = outcome, residuals

    def __call__(self, fitted: Array) -> Array:
        outcome = self.outcome
        if self.residuals == "observed":
            residual = outcome.time - fitted
        else:
            residual = np.minimum(outcome.values - fitted, outcome.time.max() - fitted.min())
        lowest = residual.min() + fitted.min()
        step = (np.ptp(residual) + np.ptp(fitted)) / GRID_STEPS
        mass = self._error_masses(residual, step)
        spread = _variance(mass, step) if self.residuals == "observed" else outcome.values.var()
        cell, share = _locate(fitted, step)
        grid = lowest + step * np.arange(len(mass) + cell.max() + 1)
        variance = np.empty_like(fitted)
        for people, integral in zip(outcome.strata, self._second_integrals, strict=True):
            curve = spread + 2 * np.correlate(np.interp(grid, outcome.time[people], integral), mass)
            variance[people] = curve[cell[people]] + share[people] * np.diff(curve)[cell[people]]
        return variance

    def _error_masses(self, residual: Array, step: float) -> Array:
        cell, share = _locate(residual, step)
        points = cell.max() + 2
        slot = cell + points * self.outcome.event
        upper = np.bincount(slot, share, 2 * points)
        counts = np.bincount(slot, minlength=2 * points) - upper
        counts[1:] += upper[:-1]
        mass = binned_masses(counts[points:], counts[:points])
        mass[-1] += 1 - mass.sum()
        return mass

    @cached_property
    def _second_integrals(self) -> list[Array]:
        """L at each person's time. Its slope, Φ(t) − t, is linear between them."""
        integrals = []
        for people in self.outcome.strata:
            time = self.outcome.time[people]
            slope = self.outcome.values[people] - time
            integrals.append(np.concatenate([[0], np.cumsum(np.diff(time) * (slope[1:] + slope[:-1]) / 2)]))
        return integrals


def _locate(values: Array, step: float) -> tuple[Codes, Array]:
    """The grid point below each value, counted from the smallest, and how far it is toward the next."""
    position = (values - values.min()) / step
    cell = position.astype(np.intp)
    return cell, position - cell


def _variance(mass: Array, step: float) -> float:
    points = step * np.arange(len(mass))
    return float(mass @ (points - mass @ points) ** 2)
