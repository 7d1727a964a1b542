"""Leurgans' synthetic outcome, and the influence of the estimated censoring curve on sums of it."""

from functools import cached_property

import numpy as np

from ctsls.estimators.algebra import Array, Flags, tail_sums
from ctsls.estimators.kaplan_meier import survival_after_each


class SyntheticOutcome:
    """Y* = Φ(Ỹ), where Φ starts at the smallest time and has slope 1 / S_C, within each stratum.

    People must be sorted as in a `Sample`. Tied people can then be taken one at a time: S_C after the
    tie is the same function of everyone's case weight, so values and derivatives are both exact.
    """

    def __init__(self, time: Array, event: Flags, strata: list[slice]) -> None:
        self.time, self.event, self.strata = time, event, strata
        self.values = time.copy()
        for people in strata:
            censoring_survival = survival_after_each(~event[people])[:-1]
            self.values[people][1:] += np.cumsum(np.diff(time[people]) * (1 / censoring_survival - 1))

    def add_censoring_term(self, loadings: Array, out: Array) -> None:
        """Add Ψ* to `out`: the derivative of Σ aᵢ Y*ᵢ, through S_C, in each person's case weight.

        Ψ*ⱼ = Σₛ H(s) dMⱼ(s), with H(s) = Σ aᵢ (Φ(Ỹᵢ) − Φ(s)) / R(s) over the R(s) people with Ỹᵢ > s.
        `loadings` is a.
        """
        for people, (rise, per_later, hazard) in zip(self.strata, self._steps, strict=True):
            height = tail_sums(loadings[people][1:])
            height *= rise
            height = tail_sums(height) * per_later
            term = out[people]
            term[:-1] += height
            height *= hazard
            compensator = np.cumsum(height, out=height)
            term[:-1] -= compensator
            term[-1] -= compensator[-1:].sum()

    @cached_property
    def _steps(self) -> list[tuple[Array, Array, Array]]:
        """For all but each stratum's last person: the next rise in Φ, (1 − δ) / R and 1 / (R + 1)."""
        steps = []
        for people in self.strata:
            later = np.arange(people.stop - people.start - 1, 0, -1.0)
            steps.append((np.diff(self.values[people]), ~self.event[people][:-1] / later, 1 / (later + 1)))
        return steps
