"""Least squares on a synthetic outcome, unweighted or iteratively reweighted (the paper's Algorithm 1)."""

from dataclasses import dataclass

import numpy as np

from ctsls.catalogue.methods import Options
from ctsls.common.algebra import Array, blocks, inverse, weighted_gram
from ctsls.design.sample import Sample
from ctsls.estimators.regression import Regression, Solution
from ctsls.estimators.synthetic import SyntheticOutcome, UncensoredOutcome
from ctsls.estimators.variance_model import VarianceModel

_MAX_LEVERAGE = 0.75


def unweighted(sample: Sample, options: Options) -> "LeastSquares":
    """Step 1 of Algorithm 1 alone."""
    return LeastSquares(_log_time(sample), options)


def reweighted(sample: Sample, options: Options) -> "LeastSquares":
    """cTSLS: all of Algorithm 1, which solves equation 12."""
    outcome = _log_time(sample)
    return LeastSquares(outcome, options, VarianceModel(outcome, options.residuals))


def _log_time(sample: Sample) -> SyntheticOutcome:
    return SyntheticOutcome(sample.outcome.log_time, sample.outcome.event, sample.outcome.strata, sample.design.weights)


@dataclass
class LeastSquares(Regression):
    """Reweights when given a variance model (steps 3 to 8).

    It stops (step 9) once an iteration moves the fitted log times by less than `tol`, as a root mean square.
    That rule does not depend on the unit of time or of any column.
    """

    outcome: UncensoredOutcome
    options: Options
    variance: VarianceModel | None = None
    has_intercept = True

    def solve(self, regressors: Array, gram: Array, basis: Array) -> Solution:
        weights, slope = self.outcome.weights, gram
        trace = [self._coefficients(regressors, weights, slope, basis)]
        changes: list[float] = []
        converged = True
        if self.variance is not None and not self.outcome.complete.all():
            converged, damping = False, _Damping(trace[0] @ basis, gram / len(weights))
            while not converged and len(changes) < self.options.max_iter:
                weights = self.outcome.weights * self.variance.weights(damping.position @ regressors)
                slope = weighted_gram(regressors, weights)
                trace.append(self._coefficients(regressors, weights, slope, basis))
                changes.append(damping.move_toward(trace[-1] @ basis))
                converged = changes[-1] < self.options.tol
        residual = self.outcome.values - trace[-1] @ basis @ regressors
        score = regressors @ (weights * residual)
        deflated = bool(changes) and self.variance is not None and not self.variance.as_printed

        def contributions(mixing: Array) -> Array:
            scale = _leverage_scale(regressors, weights, slope, basis) if deflated else 1
            return self._contributions(regressors, weights, residual * scale, mixing)

        return Solution(trace[-1], score, slope, contributions, converged, trace=trace, changes=changes)

    def _coefficients(self, regressors: Array, weights: Array, slope: Array, basis: Array) -> Array:
        return inverse(basis @ slope @ basis.T) @ (basis @ (regressors @ (weights * self.outcome.values)))

    def _contributions(self, regressors: Array, weights: Array, residual: Array, mixing: Array) -> Array:
        """M (Ψ₂ + Ψ*), built in place a row at a time."""
        rows = mixing @ regressors
        for row in rows:
            loadings = row * weights
            np.multiply(loadings, residual, out=row)
            if self.options.censoring_term:
                self.outcome.add_censoring_term(loadings, out=row)
        return rows


class _Damping:
    """The coefficients that the weights are built from. They follow each fit in full until it starts to swing."""

    def __init__(self, start: Array, metric: Array) -> None:
        self.position, self.metric = start, metric
        self.share, self.last_gap = 1.0, np.zeros_like(start)

    def move_toward(self, target: Array) -> float:
        """Return how far the target's fitted values were, as a root mean square."""
        gap, last = target - self.position, self.last_gap
        swings = gap @ self.metric @ last < -0.7 * (last @ self.metric @ last)
        self.share = self.share / 2 if swings else min(1.0, 1.2 * self.share)
        self.position, self.last_gap = self.position + self.share * gap, gap
        return float(np.sqrt(abs(gap @ self.metric @ gap)))


def _leverage_scale(regressors: Array, weights: Array, slope: Array, basis: Array) -> Array:
    """1 / (1 − h), as in HC3: heavily weighted people pull the fit toward them and shrink their residuals."""
    projection = basis.T @ inverse(basis @ slope @ basis.T) @ basis
    leverage = np.empty_like(weights)
    for block in blocks(len(weights)):
        np.einsum("ij,ij->j", projection @ regressors[:, block], regressors[:, block], out=leverage[block])
    return 1 / (1 - np.minimum(leverage * weights, _MAX_LEVERAGE))
