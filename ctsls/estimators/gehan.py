"""Gehan's rank regression: minimise Σᵢ Σⱼ δᵢ max(eⱼ − eᵢ, 0) over the residuals e = Ỹ − π'x.

Under the paper's equations 4 and 5, log time is μ_Y of equation 14 plus an error that is independent of the
instruments and covariates. This score therefore takes the place of equation 12, and needs no censoring curve.

With delayed entry, an event i is compared with j only when lⱼ < eᵢ ≤ eⱼ, where l is the residual of the log entry
time (Lai and Ying 1991). That takes from the loss the same sum over the entries, so it is no longer convex, and it
flattens far from the root as the risk sets empty. The search then starts at a Weibull fit and may not stray.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ctsls.catalogue.methods import Options
from ctsls.common.algebra import Array, Codes, inverse
from ctsls.design.sample import Sample
from ctsls.errors import InputError
from ctsls.estimators.descent import Point, minimise
from ctsls.estimators.inference import Summary
from ctsls.estimators.pairs import BinnedPairs
from ctsls.estimators.regression import Regression, Solution
from ctsls.estimators.weibull import weibull_slopes
from ctsls.survival.outcome import Outcome
from ctsls.survival.risk_sets import Queue

# The search may not go where fewer than this share of the pairs at its start can be compared.
_FEWEST_PAIRS = 0.25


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
            if self.outcome.entry is not None:
                values, vectors = np.linalg.eigh(slope)
                slope = vectors * np.abs(values) @ vectors.T
            ridge = 1e-4 * max(np.trace(slope) / len(slope), people)
            return inverse(slope + ridge * np.eye(len(slope)))

        if self.outcome.entry is None:
            start, fewest = white @ (regressors @ (self.weights * self.outcome.log_time)) / people, 0.0
        else:
            start = weibull_slopes(white @ regressors, self.outcome, self.weights)
            fewest = _FEWEST_PAIRS * self._queue(start @ white @ regressors)[2].pairs
        # Small samples are cheap and their loss is visibly kinked, so they are solved more tightly.
        tol = min(people**2 * 1e-10, 2e-3)
        path, converged = minimise(partial(self._evaluate, regressors, white, fewest), inverse_slope, start, tol)
        if self.outcome.entry is not None and not converged:
            raise InputError(
                "The rank fit found no root near its start: with delayed entry, too few people are at risk together. "
                "Try fewer covariates, leaving out any that fixes the time of entry, or use Cox."
            )
        pairs = self.pairs(regressors, path[-1] @ white)
        # The fit spends degrees of freedom on the events, which makes their contributions too small.
        inflation = np.sqrt(events / max(events - len(basis), 1))

        def contributions(mixing: Array) -> Array:
            return pairs.contributions(inflation * mixing)

        flat = self._flat_rows(regressors, basis / np.sqrt(np.diag(basis @ gram @ basis.T) / people)[:, None])
        return Solution(path[-1] @ whiten, pairs.score(), pairs.slope(), contributions, converged, flat)

    def fault_in(self, effect: Summary) -> str | None:
        """Tied times put a kink in the loss at zero, which can hold a small effect there."""
        stuck = abs(effect.estimate) < 0.01 * effect.se and self.outcome.is_coarse
        return "the times are so coarse that the rank estimate sticks at zero" if stuck else None

    def pairs(self, regressors: Array, coefficients: Array) -> BinnedPairs:
        outcome, fitted = self.outcome, coefficients @ regressors
        entry = None if outcome.log_entry is None else outcome.log_entry - fitted
        return BinnedPairs(regressors, outcome.log_time - fitted, outcome.event, self.weights, self._resolution, entry)

    def _evaluate(self, regressors: Array, basis: Array, fewest_pairs: float, position: Array) -> Point:
        """The exact loss and a subgradient, from one sort."""
        residual, order, queue = self._queue(position @ basis @ regressors)
        places = np.empty(len(order))
        places[order] = queue.pair_balance()
        balance = places[: len(self.weights)]
        loss = np.inf if fewest_pairs and queue.pairs < fewest_pairs else -float(residual @ places)
        balance[self._late] += places[len(balance) :]
        return Point(position, loss, basis @ (regressors @ balance), max(float(np.linalg.norm(balance)), 1.0))

    def _queue(self, fitted: Array) -> tuple[Array, Codes, Queue]:
        """The residuals of the exits and then of the late entries, their order, and the queue that they make."""
        outcome, late = self.outcome, self._late
        residual, event, weights = outcome.log_time - fitted, outcome.event, self.weights
        if outcome.log_entry is not None:
            residual = np.append(residual, outcome.log_entry[late] - fitted[late])
            event, weights = np.append(event, np.zeros(len(late), dtype=bool)), np.append(weights, -weights[late])
        order = np.argsort(residual)
        return residual, order, Queue(event[order], weights[order])

    @cached_property
    def _late(self) -> Codes:
        return np.flatnonzero([] if self.outcome.entry is None else self.outcome.entry)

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
