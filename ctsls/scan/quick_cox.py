"""The core's Cox model, solved in few passes over a large sample.

The search starts from a fit to the cases and a fixed share of the others, and steps by that fit's information. The
whole sample's is worked out once, at the end. So a fit depends on its own outcome alone, whatever came before it.
Where the first fit is well conditioned, the products over everyone are in single precision.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from ctsls.common.algebra import Array, Codes
from ctsls.design.sample import Sample
from ctsls.estimators.cox import Cox, PartialLikelihood
from ctsls.estimators.regression import Solution
from ctsls.scan.shared_sample import RankedRiskSets, SharedSample

# The search ends when the last Newton step moves log hazards by less than this: in root mean square over the
# events, and at most through the exposures. The information, taken before that step, is then right to that share.
_SETTLED, _SETTLED_EXPOSURE = 0.004, 0.008
_ROUGH = 0.5
_MAX_STEPS, _MAX_HALVINGS = 40, 20
_OTHERS_PER_CASE, _FEWEST_OTHERS, _SMALLEST_STRIDE = 5, 10_000, 4
# Above this ratio of the information's eigenvalues, single precision gives its inverse to four digits.
_WELL_CONDITIONED = 1e-3
_BLOCK = 2000
# A step may raise the loss by this much for each event.
_ROUNDING = 1e-7
_BLIND, _BLIND_SHARE = 1e-11, 1e-6


class Irregular(Exception):
    """The quick search does not vouch for this fit, so the core's own must decide."""


class QuickCox(Cox):
    """For all the people of a shared sample, or for those whose rows of its design are `by_person`."""

    sets: RankedRiskSets

    def __init__(
        self, sets: RankedRiskSets, sample: Sample, shared: SharedSample, by_person: Array | None = None
    ) -> None:
        super().__init__(sets)
        self.sample, self.shared = sample, shared
        self.by_person = shared.by_person if by_person is None else by_person
        self.span, self.in_single = slice(None), False

    def at(self, regressors: Array, log_hazard: Array) -> "_Likelihood":
        log_hazard -= log_hazard.max()
        return _Likelihood(self, regressors, log_hazard, np.ones(len(self.sets.times)))

    def at_coefficients(self, regressors: Array, coefficients: Array) -> "_Likelihood":
        if not self.in_single:
            return self.at(regressors, coefficients @ regressors)
        scaled = (coefficients * self.shared.scale[self.span]).astype(np.float32)
        return self.at(regressors, (scaled @ self.shared.single[self.span]).astype(float))

    def solve(self, regressors: Array, gram: Array, basis: Array) -> Solution:
        design = self.sample.design
        is_two_stage = np.shares_memory(regressors[0], design.columns[design.controls.start])
        self.span = design.exogenous if is_two_stage else slice(len(regressors))
        search = _Search(basis, gram, len(design.exposure_names), design.size)
        start, metric = np.zeros(len(basis)), None
        if rough := self._thinned():
            columns = rough.by_person[:, self.span].T
            search.measure(columns, self.sets.weights[self.sets.failed].sum())
            start, found, metric = search.run(rough, columns, start, None, final=False)
            self.in_single = search.conditioning > 3 * _WELL_CONDITIONED
        else:
            search.measure(regressors, self.sets.weights[self.sets.failed].sum())
        coefficients, found, metric = search.run(self, regressors, start, metric, final=True)
        step = metric @ basis @ found.score
        score = found.score - found.information @ basis.T @ step
        return Solution(coefficients + step, score, found.information, found.contributions)

    def _thinned(self) -> "QuickCox | None":
        """The model of the cases and of others at even steps, who are weighted to stand for the rest."""
        sets = self.sets
        stride = len(sets.weights) // max(_OTHERS_PER_CASE * len(sets.failed), _FEWEST_OTHERS)
        if stride < _SMALLEST_STRIDE:
            stride = min(len(sets.weights) // max(2 * len(sets.failed), _FEWEST_OTHERS), _SMALLEST_STRIDE)
        if stride < 2:
            return None
        others = np.arange(0, len(sets.weights), stride)
        people = np.append(sets.failed, others[~sets.fails[others]])
        weights = sets.weights[people] * np.where(sets.fails[people], 1, stride)
        rough = QuickCox(sets.of_some(people, weights), self.sample, self.shared, self.by_person.take(people, axis=0))
        rough.span = self.span
        return rough


class _Likelihood(PartialLikelihood):
    model: QuickCox

    @cached_property
    def score(self) -> Array:
        shared, span = self.model.shared, self.model.span
        if not self.model.in_single:
            return self.regressors @ self.martingale
        return shared.single[span] @ self.martingale.astype(np.float32) * shared.scale[span]

    def _expected_squares(self) -> Array:
        """The largest cost of a fit."""
        shared, span = self.model.shared, self.model.span
        if not self.model.in_single:
            return _squares(self.regressors, self.expected)
        scale = shared.scale[span]
        return _squares(shared.single[span], self.expected.astype(np.float32)) * np.outer(scale, scale)

    @cached_property
    def _sums(self) -> tuple[Array, Array]:
        """All regressors in one pass."""
        sets, rows, span = self.model.sets, self.model.by_person, self.model.span
        change = _sums_by(sets.last, self.risk, rows, len(sets.times) + 1)
        if sets.first is not None:
            change -= _sums_by(sets.first, self.risk, rows, len(sets.times) + 1)
        failing = _sums_by(sets.failure_time, self.risk[sets.failed], rows[sets.failed], len(sets.times))
        return np.cumsum(change[:0:-1], axis=0)[::-1, span].T, failing[:, span].T


def _squares(columns: np.ndarray, weights: np.ndarray) -> Array:
    """Σ wᵢ xᵢ xᵢ', with the blocks added up in double precision."""
    total = np.zeros((len(columns), len(columns)))
    for start in range(0, len(weights), _BLOCK):
        block = columns[:, start : start + _BLOCK]
        total += (block * weights[start : start + _BLOCK]) @ block.T
    return (total + total.T) / 2


def _sums_by(groups: Codes, weights: Array, rows: Array, count: int) -> Array:
    starts = np.arange(len(groups) + 1)
    return sparse.csc_array((weights, groups, starts), shape=(count, len(groups))) @ rows


class _Search:
    """Newton's method with halved steps, which keeps an information matrix for as long as it serves."""

    def __init__(self, basis: Array, gram: Array, exposures: int, people: int) -> None:
        self._basis, self._exposures, self._people = basis, exposures, people
        self._gram = basis @ gram @ basis.T
        self._scale = np.sqrt(np.diag(self._gram))
        self._reach, self._events = np.zeros(exposures), 1.0
        self.conditioning = 0.0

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
        point = model.at_coefficients(regressors, position @ basis)
        for _ in range(_MAX_STEPS):
            score = basis @ point.score
            distance = 0 if metric is None else self._distance(metric, score, final)
            if metric is None or distance < 1 or distance > before / 3:
                metric = self._inverse(point.information, score, final)
                if model.in_single and self.conditioning < _WELL_CONDITIONED:
                    raise Irregular
                if (distance := self._distance(metric, score, final)) < 1:
                    return position + (0 if final else metric @ score), point, metric
            before, step = distance, metric @ score
            for _ in range(_MAX_HALVINGS):
                trial = model.at_coefficients(regressors, (position + step) @ basis)
                if trial.loss <= point.loss + _ROUNDING * self._events:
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

    def _inverse(self, information: Array, score: Array, final: bool) -> Array:
        units = np.outer(self._scale, self._scale)
        scaled = self._basis @ information @ self._basis.T / units
        if not np.isfinite(scaled).all():
            raise Irregular
        values, vectors = np.linalg.eigh(scaled)
        seen, self.conditioning = values > _BLIND, values[0] / max(values[-1], self._events / self._people)
        # A covariate may run off, as for a level with no events. An exposure may not.
        if final and np.abs(vectors[: self._exposures, ~seen]).max(initial=0) > _BLIND_SHARE:
            raise Irregular
        # A coefficient that has overshot has no information either, but its score pulls it back.
        if final and np.sum((score / self._scale @ vectors[:, ~seen]) ** 2) / _BLIND > _SETTLED**2 * self._events:
            raise Irregular
        return (vectors[:, seen] / values[seen]) @ vectors[:, seen].T / units
