"""Gehan's rank regression: minimise Σᵢ Σⱼ δᵢ max(eⱼ − eᵢ, 0) over the residuals e = Ỹ − π'x.

Under the paper's equations 4 and 5, log time is μ_Y of equation 14 plus an error that is independent of the
instruments and covariates. This score therefore takes the place of equation 12, and needs no censoring curve.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ctsls.catalogue.methods import Options
from ctsls.common.algebra import Array, inverse
from ctsls.design.sample import Sample
from ctsls.estimators.descent import Point, minimise
from ctsls.estimators.pairs import BinnedPairs
from ctsls.estimators.regression import Regression, Solution
from ctsls.survival.outcome import Outcome
from ctsls.survival.risk_sets import Queue


def regression(sample: Sample, options: Options) -> "Gehan":
    return Gehan(sample.outcome, sample.design.weights)


@dataclass
class Gehan(Regression):
    outcome: Outcome
    weights: Array
    name = "rank"

    def solve(self, regressors: Array, gram: Array, basis: Array) -> Solution:
        people, events = len(self.weights), self.outcome.events
        # In whitened coordinates the search does not depend on the units of any column.
        whiten = np.linalg.inv(np.linalg.cholesky(basis @ gram @ basis.T / people))
        white = whiten @ basis

        def inverse_slope(position: Array) -> Array:
            slope = white @ self.pairs(regressors, position @ white).slope() @ white.T
            ridge = 1e-4 * max(np.trace(slope) / len(slope), people)
            return inverse(slope + ridge * np.eye(len(slope)))

        start = white @ (regressors @ (self.weights * self.outcome.log_time)) / people
        # Small samples are cheap and their loss is visibly kinked, so they are solved more tightly.
        tol = min(people**2 * 1e-10, 2e-3)
        path, converged = minimise(partial(self._evaluate, regressors, white), inverse_slope, start, tol)
        pairs = self.pairs(regressors, path[-1] @ white)
        # The fit spends degrees of freedom on the events, which makes their contributions too small.
        inflation = np.sqrt(events / max(events - len(basis), 1))

        def contributions(mixing: Array) -> Array:
            return pairs.contributions(inflation * mixing)

        flat = self._flat_rows(regressors, basis / np.sqrt(np.diag(basis @ gram @ basis.T) / people)[:, None])
        return Solution(path[-1] @ whiten, pairs.score(), pairs.slope(), contributions, converged, flat)

    def pairs(self, regressors: Array, coefficients: Array) -> BinnedPairs:
        residual = self.outcome.log_time - coefficients @ regressors
        return BinnedPairs(regressors, residual, self.outcome.event, self.weights, self._resolution)

    def _evaluate(self, regressors: Array, basis: Array, position: Array) -> Point:
        """The exact loss and a subgradient, from one sort."""
        residual = self.outcome.log_time - position @ basis @ regressors
        order = np.argsort(residual)
        balance = np.empty(len(order))
        balance[order] = Queue(self.outcome.event[order], self.weights[order]).pair_balance()
        noise = max(float(np.linalg.norm(balance)), 1.0)
        return Point(position, -float(residual @ balance), basis @ (regressors @ balance), noise)

    def _flat_rows(self, regressors: Array, standardised: Array) -> list[int]:
        """Those that vary only among the censored, as a category with no events does. The loss is flat along them."""
        failed = np.flatnonzero(self.outcome.event)
        # A few hundred events usually settle the question.
        for people in (failed[:: 1 + len(failed) // (20 * len(standardised))], failed):
            among_events = np.vstack([np.ones(len(people)), standardised @ regressors[:, people]])
            values, vectors = np.linalg.eigh(among_events @ among_events.T)
            flat = vectors[1:, values < 1e-12 * values[-1]]
            if not flat.size:
                return []
        return np.flatnonzero(np.abs(flat).max(axis=1) > 1e-5).tolist()

    @cached_property
    def _resolution(self) -> float:
        """The median step from an event's log time to the next distinct one, which coarse times make large."""
        times, counts = np.unique(self.outcome.log_time[self.outcome.event], return_counts=True)
        return float(np.median(np.repeat(np.diff(times), counts[:-1]))) if len(times) > 1 else 0.0
