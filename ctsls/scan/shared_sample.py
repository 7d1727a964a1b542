"""What the Cox fits of all outcomes share: one design, and one ordering of exits and entries.

An outcome's sample is that design with no weight on the people who leave, so nothing is copied or sorted again.
"""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from ctsls.common.algebra import Array, Codes, Flags, dependent_columns, weighted_gram
from ctsls.design.design import Design
from ctsls.design.sample import Sample
from ctsls.scan.cases import Cases, People, without_outcome
from ctsls.survival.outcome import CENSORED, EVENT, NEAR_TIE, Outcome
from ctsls.survival.risk_sets import RiskSets

# A column that keeps less of its sum of squares than this may hold nothing but the rounding of the subtraction.
_LOST = 1e-7


class _Ranked:
    """Each person's stratum and time, ranked once. Complex numbers sort by stratum, then by time."""

    def __init__(self, stratum: Codes, time: Array) -> None:
        self._keys, self._rank = np.unique(stratum + 1j * time, return_inverse=True)

    def reached(self, keys: np.ndarray) -> Codes:
        """For each person, how many of these ascending keys are at or before their own."""
        steps = np.diff(np.searchsorted(self._keys, keys), prepend=0, append=len(self._keys))
        return np.repeat(np.arange(len(keys) + 1), steps).take(self._rank)


class RankedRiskSets(RiskSets):
    """The same risk sets, from exits and entries that are already ranked. The people who `failed` leave early."""

    def __init__(self, exits: _Ranked, entries: _Ranked | None, failed: Codes, at: np.ndarray, weights: Array) -> None:
        keys, self.failure_time = np.unique(at, return_inverse=True)
        self.failed, self.weights, self.times = failed, weights, keys.imag
        self.fails = np.zeros(len(weights), dtype=bool)
        self.fails[failed] = True
        self.last, self.first = exits.reached(keys), None if entries is None else entries.reached(keys)
        self.last[failed] = self.failure_time + 1

    def of_some(self, people: Codes, weights: Array) -> "RankedRiskSets":
        """At the same times. `people` start with all who failed, in order."""
        some = copy(self)
        some.failed, some.fails, some.weights = np.arange(len(self.failed)), self.fails[people], weights
        some.last, some.first = self.last[people], None if self.first is None else self.first[people]
        return some


class SharedSample:
    """Everyone, or the `members` of one sex."""

    def __init__(self, people: People, members: Flags | None) -> None:
        whole = without_outcome(people.frame).sample(people=members)
        self.design, self.rows = whole.design, whole.rows
        self._position = np.full(len(people.time), -1)
        self._position[self.rows] = np.arange(len(self.rows))
        self.time, self.entry = people.time[self.rows], people.entry[self.rows]
        strata = self.design.hazard_stratum
        self._stratum = np.zeros(len(self.rows), dtype=np.intp) if strata is None else strata
        self._exits = _Ranked(self._stratum, self.time * (1 + NEAR_TIE))
        is_late = strata is not None or self.entry.any()
        self._entries = _Ranked(self._stratum, self.entry * (1 + NEAR_TIE)) if is_late else None

    @cached_property
    def by_person(self) -> Array:
        """The design's columns with a row for each person, which is the quick way round for sums by time."""
        return np.ascontiguousarray(self.design.columns.T)

    @cached_property
    def single(self) -> np.ndarray:
        """The design's columns in single precision, scaled to a root mean square of 1."""
        return (self.design.columns / self.scale[:, None]).astype(np.float32)

    @cached_property
    def scale(self) -> Array:
        return np.sqrt(np.diag(self.design.gram) / self.design.size)

    def of(self, cases: Cases) -> tuple[Sample, RankedRiskSets] | None:
        """None if a column is left with nothing of its own once the prevalent cases have gone."""
        design = self._without(self._position[cases.dropped])
        if design is None:
            return None
        tied, order = Outcome(cases.times, np.full(len(cases.times), EVENT)).sorted()
        failed = self._position[cases.incident[order]]
        time, cause = self.time.copy(), np.full(len(self.time), CENSORED, dtype=np.int8)
        time[failed], cause[failed] = tied.time, EVENT
        outcome = Outcome(time, cause, self.entry if self._entries else None)  # type: ignore[arg-type]
        sets = RankedRiskSets(
            self._exits, self._entries, failed, self._stratum[failed] + 1j * tied.time, design.weights
        )
        return Sample(design, outcome, self.rows), sets

    def _without(self, dropped: Codes) -> Design | None:
        """The Gram matrix is the whole sample's less those rows. The constant takes up the shift in the means."""
        whole = self.design
        gram = whole.gram - weighted_gram(self.by_person[dropped].T, whole.weights[dropped])
        if (np.diag(gram) < _LOST * np.diag(whole.gram)).any() or dependent_columns(gram, _LOST):
            return None
        weights, cluster = whole.weights.copy(), whole.cluster
        weights[dropped] = 0
        if cluster is not None:
            present = np.bincount(cluster, weights) > 0
            if present.sum() < 2:
                return None
            cluster = (np.cumsum(present) - 1).clip(0)[cluster]
        design = replace(whole, gram=gram, sampling_weights=weights, cluster=cluster)
        # What the strata absorb in everyone, they absorb in these people. Anything more shows in the fit.
        vars(design)["absorbed"] = whole.absorbed
        return design
