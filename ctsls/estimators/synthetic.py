"""Outcomes that undo censoring through its Kaplan-Meier curve, and the influence of that curve on their sums."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ctsls.common.algebra import Array, Flags, tail_sums
from ctsls.survival.risk_sets import Queue


class UncensoredOutcome(ABC):
    """`values` has the mean that the outcome would have with no censoring, within each stratum.

    People must be sorted as in a `Sample`. Tied people can then be taken one at a time: S_C after the
    tie is the same function of everyone's case weight, so values and derivatives are both exact.
    """

    values: Array

    def __init__(self, complete: Flags, strata: list[slice], weights: Array) -> None:
        self.complete, self.strata, self.weights = complete, strata, weights
        self.queues = [Queue(~complete[people], weights[people]) for people in strata]

    @abstractmethod
    def _at_stake(self, loadings: Array, stratum: int) -> Array:
        """For all but a stratum's last person, the part of Σ aᵢ Y*ᵢ that their censoring would scale up."""

    def add_censoring_term(self, loadings: Array, out: Array) -> None:
        """Add Ψ* of the paper's Lemma 1: the derivative of Σ aᵢ Y*ᵢ, through S_C, in each person's log weight.

        Ψ*ⱼ = Σₛ H(s) dMⱼ(s), where H(s) is what is at stake at s over the R(s) people with Ỹᵢ > s.
        """
        for stratum, (people, (per_later, hazard)) in enumerate(zip(self.strata, self._steps, strict=True)):
            height = self._at_stake(loadings[people], stratum) * per_later
            term, weights = out[people], self.weights[people]
            compensator = np.cumsum(height * hazard)
            height -= compensator
            height *= weights[:-1]
            term[:-1] += height
            term[-1] -= weights[-1] * compensator[-1:].sum()

    @cached_property
    def _steps(self) -> list[tuple[Array, Array]]:
        return [(queue.fails[:-1] / queue.at_risk[1:], (queue.weights / queue.at_risk)[:-1]) for queue in self.queues]


class SyntheticOutcome(UncensoredOutcome):
    """Leurgans' Y* = Φ(Ỹ) of the paper's equation 8, where Φ starts at the smallest time and has slope 1 / S_C."""

    def __init__(self, time: Array, event: Flags, strata: list[slice], weights: Array) -> None:
        super().__init__(event, strata, weights)
        self.time, self.values = time, time.copy()
        for people, queue in zip(strata, self.queues, strict=True):
            self.values[people][1:] += np.cumsum(np.diff(time[people]) * (1 / queue.survival()[:-1] - 1))
        self._rises = [np.diff(self.values[people]) for people in strata]

    def _at_stake(self, loadings: Array, stratum: int) -> Array:
        """Σ aᵢ (Φ(Ỹᵢ) − Φ(s)) over those after s."""
        return tail_sums(tail_sums(loadings[1:]) * self._rises[stratum])
