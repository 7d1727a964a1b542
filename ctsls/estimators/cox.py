"""Cox regression with Efron's ties. Its partial-likelihood score takes the place of the paper's equation 12."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ctsls.catalogue.methods import Options
from ctsls.common.algebra import Array, inverse, totals, weighted_gram
from ctsls.design.sample import Sample
from ctsls.estimators.descent import Point, minimise
from ctsls.estimators.regression import Regression, Solution
from ctsls.survival.risk_sets import RiskSets

# At a finite maximum, one more Newton step moves nobody's log hazard by anything like this much.
_STILL_MOVING = 0.3
# A rare category can throw a step far out, where one person's risk swamps the others' in the risk sets' sums.
_LONGEST_STEP = 12


def regression(sample: Sample, options: Options) -> "Cox":
    design = sample.design
    return Cox(sample.outcome.risk_sets(design.weights, design.hazard_stratum))


class Cox(Regression):
    """People may come in any order. With weights, tied events share their mean weight, as in R's `coxph`."""

    name = "Cox"
    by_hazard_stratum = True

    def __init__(self, sets: RiskSets) -> None:
        self.sets = sets
        # Efron takes d tied events in d steps, and at each a further 1 / d of them has left the risk set.
        tied = np.bincount(sets.failure_time)
        self.step_time = np.repeat(np.arange(len(tied)), tied)
        self.step_share = (np.arange(len(self.step_time)) - (np.cumsum(tied) - tied)[self.step_time]) / tied[
            self.step_time
        ]
        self.failed_weight = sets.failure_sums(sets.weights[sets.failed])
        self.step_weight = (self.failed_weight / tied)[self.step_time]

    def solve(self, regressors: Array, gram: Array, basis: Array) -> Solution:
        people = len(self.sets.weights)
        best = self.at(regressors, np.zeros(people))
        whiten, blind = _whitening(basis @ best.information @ basis.T, basis @ gram @ basis.T)
        white = whiten @ basis

        def evaluate(position: Array) -> Point:
            nonlocal best
            log_hazard = position @ white @ regressors
            if np.ptp(log_hazard - best.log_hazard) > _LONGEST_STEP:
                return Point(position, np.inf, np.zeros(len(position)), 1.0)
            trial = self.at(regressors, log_hazard)
            best = min(best, trial, key=lambda likelihood: likelihood.loss)
            return Point(position, trial.loss, -white @ trial.score, 1.0)

        start = np.zeros(len(white))
        path, converged = minimise(evaluate, lambda _: np.eye(len(white)), start, np.clip(1e-7 * people, 1e-5, 3e-3))
        found = self.at(regressors, path[-1] @ white @ regressors)
        step = inverse(white @ found.information @ white.T) @ white @ found.score @ whiten
        unbounded = sorted({*blind, *_running_off(step, basis, regressors)})
        score = found.score - found.information @ basis.T @ step
        return Solution(path[-1] @ whiten + step, score, found.information, found.contributions, converged, unbounded)

    def at(self, regressors: Array, log_hazard: Array) -> "PartialLikelihood":
        return PartialLikelihood(self, regressors, log_hazard - log_hazard.max(), np.ones(len(self.sets.times)))


@dataclass
class PartialLikelihood:
    """At given log relative hazards. Each failure time's part is multiplied by `by_time`."""

    model: Cox
    regressors: Array
    log_hazard: Array
    by_time: Array

    def scaled(self, by_time: Array) -> "PartialLikelihood":
        return replace(self, by_time=by_time)

    @cached_property
    def risk(self) -> Array:
        return self.model.sets.weights * np.exp(self.log_hazard.clip(-300))

    @cached_property
    def _denominators(self) -> Array:
        model, sets = self.model, self.model.sets
        tied = sets.failure_sums(self.risk[sets.failed])
        # A risk set holds at least its own events, whatever the rounding.
        return np.maximum(sets.sums(self.risk), tied)[model.step_time] - model.step_share * tied[model.step_time]

    def _over_steps(self, power: int, orders: int) -> list[Array]:
        """At each time, Σ weight × share^j / denominator^power, for j below `orders`."""
        model = self.model
        terms = model.step_weight / self._denominators**power
        return [self.by_time * totals(model.step_time, terms * model.step_share**order) for order in range(orders)]

    @cached_property
    def loss(self) -> float:
        sets = self.model.sets
        observed = sets.weights[sets.failed] @ self.log_hazard[sets.failed]
        return float(self.model.step_weight @ np.log(self._denominators) - observed)

    @cached_property
    def expected(self) -> Array:
        sets, (hazard, spared) = self.model.sets, self._over_steps(1, 2)
        cumulative = sets.accumulated(hazard)
        cumulative[sets.failed] -= spared[sets.failure_time]
        return self.risk * cumulative

    @cached_property
    def martingale(self) -> Array:
        sets, martingale = self.model.sets, -self.expected
        martingale[sets.failed] += sets.weights[sets.failed] * self.by_time[sets.failure_time]
        return martingale

    @cached_property
    def score(self) -> Array:
        return self.regressors @ self.martingale

    @cached_property
    def _sums(self) -> tuple[Array, Array]:
        """Of risk × regressor at each time: over those at risk, and over those who fail."""
        sets = self.model.sets
        at_risk, failing = np.empty((2, len(self.regressors), len(sets.times)))
        for index, row in enumerate(self.regressors):
            values = row * self.risk
            at_risk[index], failing[index] = sets.sums(values), sets.failure_sums(values[sets.failed])
        return at_risk, failing

    @cached_property
    def information(self) -> Array:
        (at_risk, failing), (plain, once, twice) = self._sums, self._over_steps(2, 3)
        tied = np.flatnonzero(once)
        cross = at_risk[:, tied] * once[tied] @ failing[:, tied].T
        means = weighted_gram(at_risk, plain) - cross - cross.T + weighted_gram(failing[:, tied], twice[tied])
        return self._expected_squares() - means

    def _expected_squares(self) -> Array:
        return weighted_gram(self.regressors, self.expected)

    def contributions(self, mixing: Array) -> Array:
        """The score residuals, which are the score's derivative in each person's log weight."""
        sets, failed = self.model.sets, self.model.sets.failed
        (hazard, spared), (plain, once, twice) = self._over_steps(1, 2), self._over_steps(2, 3)
        weights, risk = sets.weights[failed] / self.model.failed_weight[sets.failure_time], self.risk[failed]
        rows = mixing @ self.regressors
        for row, at_risk, failing in zip(rows, *(mixing @ sums for sums in self._sums), strict=True):
            row *= self.martingale
            row += self.risk * sets.accumulated(at_risk * plain - failing * once)
            mean, own = at_risk * hazard - failing * spared, at_risk * once - failing * twice
            row[failed] -= weights * mean[sets.failure_time] + risk * own[sets.failure_time]
        return rows


def _whitening(information: Array, gram: Array) -> tuple[Array, list[int]]:
    """Coordinates in standard errors, and the coefficients on which the risk sets hold no information."""
    scale = np.sqrt(np.diag(gram))
    values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
    seen = values > 1e-11
    blind = np.flatnonzero(np.abs(vectors[:, ~seen]).max(axis=1, initial=0) > 1e-5)
    return (vectors[:, seen] / np.sqrt(values[seen])).T / scale, blind.tolist()


def _running_off(step: Array, basis: Array, regressors: Array) -> list[int]:
    if np.ptp(step @ basis @ regressors) < _STILL_MOVING:
        return []
    moves = np.abs(step) * np.ptp(basis @ regressors, axis=1)
    return np.flatnonzero(moves > 0.1 * moves.max()).tolist()
