"""The log-rank score of a variable against a failure process, with tied times taken together."""

import numpy as np

from ctsls.estimators.algebra import Array, Flags, tail_sums


class RiskSets:
    """For people sorted by time. `tie_key` is equal for people who leave together, and differs otherwise."""

    def __init__(self, tie_key: Array, fails: Flags) -> None:
        starts_tie = np.concatenate([[True], np.diff(tie_key) != 0])
        self.fails, self.starts, self.tie = fails, np.flatnonzero(starts_tie), np.cumsum(starts_tie) - 1
        self.at_risk = len(fails) - self.starts
        self.failures = np.bincount(self.tie, fails)
        self.hazard = self.failures / self.at_risk
        self.martingale = fails - np.cumsum(self.hazard)[self.tie]

    def contributions(self, values: Array) -> Array:
        """Each person's ∫ (x − x̄) dM. They add up to the score."""
        mean = self._means(values)
        return values * self.martingale - self.fails * mean[self.tie] + np.cumsum(mean * self.hazard)[self.tie]

    def variance(self, values: Array) -> float:
        """The hypergeometric variance of the score."""
        spread = self._means(values**2) - self._means(values) ** 2
        return float(spread @ (self.failures * (self.at_risk - self.failures) / np.maximum(self.at_risk - 1, 1)))

    def _means(self, values: Array) -> Array:
        return tail_sums(values)[self.starts] / self.at_risk
