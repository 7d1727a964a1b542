"""A design and an outcome for the same people, in the order that the estimators read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ctsls.common.algebra import Array, Codes
from ctsls.design.design import Design
from ctsls.errors import InputError
from ctsls.survival.outcome import Outcome


@dataclass(frozen=True)
class Sample:
    """People are sorted as by `Outcome.sorted`. `rows` gives each one's position in the model frame."""

    design: Design
    outcome: Outcome
    rows: Codes

    @cached_property
    def restarted(self) -> "Sample":
        """On a clock that starts at each person's entry."""
        outcome = self.outcome
        if outcome.entry is None:
            return self
        return self.with_outcome(replace(outcome, time=outcome.time - outcome.entry, entry=None))

    def with_outcome(self, outcome: Outcome, people: Codes | None = None) -> "Sample":
        """Another outcome, given for everyone in this sample's order, for all of them or for `people`."""
        return make_sample(
            outcome, np.arange(len(self.rows)) if people is None else people, self.design.take, self.rows
        )

    def with_instruments(self, instruments: Mapping[str, Array]) -> "Sample":
        return replace(self, design=self.design.take(np.arange(len(self.rows)), instruments=instruments))

    def resampled(self, copies: Codes) -> "Sample":
        """Each person's weight is multiplied by their number of copies."""
        people = np.flatnonzero(copies)
        design = self.design.take(people, copies.astype(float))
        return Sample(design, _analysable(self.outcome.take(people)), self.rows[people])


def make_sample(
    outcome: Outcome, people: Codes, design_of: Callable[[Codes], Design], rows: Codes | None = None
) -> Sample:
    """Sort `people` by their outcome, and gather their design in that order."""
    outcome, order = outcome.take(people).sorted()
    people = people[order]
    return Sample(design_of(people), _analysable(outcome), people if rows is None else rows[people])


def _analysable(outcome: Outcome) -> Outcome:
    if not outcome.events:
        raise InputError("There are no events among the complete rows. Check the coding of the event.")
    if outcome.time.min() == outcome.time.max():
        raise InputError("Everyone has the same time. Check that the time column is the right one.")
    return outcome
