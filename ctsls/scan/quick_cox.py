"""The core's Cox model, solved in few passes over a large sample.

The search starts from a fit to the cases and a fixed share of the others, and steps by that fit's information. The
whole sample's is worked out once, at the end. So a fit depends on its own outcome alone, whatever came before it.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from ctsls.common.algebra import Array, Codes
from ctsls.design.sample import Sample
from ctsls.estimators.cox import Cox, PartialLikelihood
from ctsls.estimators.regression import Solution
from ctsls.survival.risk_sets import RiskSets

# The search ends when the last Newton step moves log hazards by less than this: in root mean square over the
# events, and at most through the exposures. The information, taken before that step, is then right to that share.
_SETTLED, _SETTLED_EXPOSURE = 0.004, 0.008
_ROUGH = 0.5
_MAX_STEPS, _MAX_HALVINGS = 40, 20
_OTHERS_PER_CASE, _FEWEST_OTHERS, _SMALLEST_STRIDE = 8, 10_000, 4
_BLIND, _BLIND_SHARE = 1e-11, 1e-6


class Irregular(Exception):
    """The quick search does not vouch for this fit, so the core's own must decide."""


class QuickCox(Cox):
    """`by_person` is the design's columns, transposed."""

    def __init__(self, sets: RiskSets, sample: Sample, by_person: Array) -> None:
        super().__init__(sets)
        self.sample, self.by_person = sample, by_person
        self.span = slice(None)

    def at(self, regressors: Array, log_hazard: Array) -> "_Likelihood":
        log_hazard -= log_hazard.max()
        return _Likelihood(self, regressors, log_hazard, np.ones(len(self.sets.times)))

    def solve(self, regressors: Array, gram: Array, basis: Array) -> Solution:
        design = self.sample.design
        is_two_stage = np.shares_memory(regressors[0], design.columns[design.controls.start])
        self.span = design.exogenous if is_two_stage else slice(len(regressors))
        search = _Search(basis, gram, len(design.exposure_names))
        start, metric = np.zeros(len(basis)), None
        if rough := self._thinned():
            columns = np.ascontiguousarray(rough.by_person[:, self.span].T)
            search.measure(columns, self.sets.weights[self.sets.failed].sum())
            start, found, metric = search.run(rough, columns, start, None, final=False)
        else:
            search.measure(regressors, self.sets.weights[self.sets.failed].sum())
        coefficients, found, metric = search.run(self, regressors, start, metric, final=True)
        step = metric @ basis @ found.score
        score = found.score - found.information @ basis.T @ step
        return Solution(coefficients + step, score, found.information, found.contributions)

    def _thinned(self) -> "QuickCox | None":
        """The model of the cases and of others at even steps, who are weighted to stand for the rest."""
        sets, outcome, strata = self.sets, self.sample.outcome, self.sample.design.hazard_stratum
        stride = len(sets.weights) // max(_OTHERS_PER_CASE * len(sets.failed), _FEWEST_OTHERS)
        if stride < _SMALLEST_STRIDE:
            stride = min(len(sets.weights) // max(2 * len(sets.failed), _FEWEST_OTHERS), _SMALLEST_STRIDE)
        if stride < 2:
            return None
        others = np.arange(0, len(sets.weights), stride)
        people = np.append(sets.failed, others[~sets.fails[others]])
        weights = sets.weights[people] * np.where(sets.fails[people], 1, stride)
        thinned = outcome.take(people).risk_sets(weights, None if strata is None else strata[people])
        rough = QuickCox(thinned, self.sample, self.by_person.take(people, axis=0))
        rough.span = self.span
        return rough


class _Likelihood(PartialLikelihood):
    model: QuickCox

    @cached_property
    def _sums(self) -> tuple[Array, Array]:
        """All regressors in one pass."""
        sets, rows, span = self.model.sets, self.model.by_person, self.model.span
        change = _sums_by(sets.last, self.risk, rows, len(sets.times) + 1)
        if sets.first is not None:
            change -= _sums_by(sets.first, self.risk, rows, len(sets.times) + 1)
        failing = _sums_by(sets.failure_time, self.risk[sets.failed], rows[sets.failed], len(sets.times))
        return np.cumsum(change[:0:-1], axis=0)[::-1, span].T, failing[:, span].T


def _sums_by(groups: Codes, weights: Array, rows: Array, count: int) -> Array:
    starts = np.arange(len(groups) + 1)
    return sparse.csc_array((weights, groups, starts), shape=(count, len(groups))) @ rows


class _Search:
    """Newton's method with halved steps, which keeps an information matrix for as long as it serves."""

    def __init__(self, basis: Array, gram: Array, exposures: int) -> None:
        self._basis, self._exposures = basis, exposures
        self._gram = basis @ gram @ basis.T
        self._scale = np.sqrt(np.diag(self._gram))
        self._reach, self._events = np.zeros(exposures), 1.0

    def measure(self, regressors: Array, events: float) -> None:
        """How far anyone's exposures lie from what their covariates predict, and the weight of the events."""
        inverse = np.linalg.pinv(self._gram / np.outer(self._scale, self._scale), hermitian=True)
        own = inverse[: self._exposures] / self._scale
        own /= np.diag(own)[:, None]
        self._reach, self._events = np.abs(own @ self._basis @ regressors).max(axis=1), events

    def run(
        self, model: QuickCox, regressors: Array, start: Array, metric: Array | None, final: bool
    ) -> tuple[Array, PartialLikelihood, Array]:
        """The last iterate, the likelihood there, and the inverse of the information there."""
        basis, position, before = self._basis, start, np.inf
        point = model.at(regressors, position @ basis @ regressors)
        for _ in range(_MAX_STEPS):
            score = basis @ point.score
            distance = 0 if metric is None else self._distance(metric, score, final)
            if metric is None or distance < 1 or distance > before / 3:
                metric = self._inverse(point.information, final)
                if (distance := self._distance(metric, score, final)) < 1:
                    return position + (0 if final else metric @ score), point, metric
            before, step = distance, metric @ score
            for _ in range(_MAX_HALVINGS):
                trial = model.at(regressors, (position + step) @ basis @ regressors)
                if trial.loss <= point.loss + 1e-12 * abs(point.loss):
                    break
                step /= 2
            else:
                raise Irregular
            position, point = position + step, trial
        raise Irregular

    def _distance(self, metric: Array, score: Array, final: bool) -> float:
        """The size of the next step, as a multiple of that at which the search may end."""
        step = metric @ score
        overall = np.sqrt(abs(step @ score) / self._events) / _SETTLED
        through_exposures = np.abs(step[: self._exposures]) @ self._reach / _SETTLED_EXPOSURE
        return float(max(overall, through_exposures) if final else overall * _ROUGH)

    def _inverse(self, information: Array, final: bool) -> Array:
        units = np.outer(self._scale, self._scale)
        scaled = self._basis @ information @ self._basis.T / units
        if not np.isfinite(scaled).all():
            raise Irregular
        values, vectors = np.linalg.eigh(scaled)
        seen = values > _BLIND
        # A covariate may run off, as for a level with no events. An exposure may not.
        if final and np.abs(vectors[: self._exposures, ~seen]).max(initial=0) > _BLIND_SHARE:
            raise Irregular
        return (vectors[:, seen] / values[seen]) @ vectors[:, seen].T / units
