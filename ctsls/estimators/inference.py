"""Variances, intervals and tests from influence rows, with or without clusters."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ctsls.common.algebra import Array, Codes, group_sums


@dataclass(frozen=True)
class Summary:
    """One number with its uncertainty."""

    estimate: float
    se: float
    ci_low: float
    ci_high: float
    p_value: float


@dataclass(frozen=True)
class Inference:
    """Sandwich inference for one sample.

    With G clusters the variance is the plain sum over clusters. Its small-sample error is allowed for
    in the reference distribution: Hotelling's T² on G observations takes the place of χ².
    """

    cluster: Codes | None = None

    @property
    def clusters(self) -> int | None:
        return None if self.cluster is None else int(self.cluster.max()) + 1

    def covariance(self, influence: Array) -> Array:
        """From rows that are people × parameters."""
        sums = self._independent(influence.T)
        return sums @ sums.T

    def standard_errors(self, influence: Array) -> Array:
        sums = self._independent(influence.T)
        return np.sqrt(np.einsum("ij,ij->i", sums, sums))

    def p_value(self, statistic: ArrayLike, df: int = 1) -> Array:
        """For a Wald statistic. NaN when there are too few clusters to test `df` restrictions."""
        if (count := self.clusters) is None:
            return scipy.special.chdtrc(df, statistic)
        return scipy.special.fdtrc(df, count - df, np.asarray(statistic) * (count - df) / (df * count))

    def critical_value(self, alpha: float, df: int = 1) -> float:
        """The Wald statistic at which `p_value` is alpha. Infinite when nothing can be rejected."""
        if (count := self.clusters) is None:
            return float(scipy.special.chdtri(df, alpha))
        if count <= df:
            return np.inf
        return float(scipy.special.fdtri(df, count - df, 1 - alpha)) * df * count / (count - df)

    def summary(self, estimate: float, influence: Array) -> Summary:
        """With a 95% interval, from one column of influence rows."""
        return self.summary_from_se(estimate, float(self.standard_errors(influence[:, None])[0]))

    def summary_from_se(self, estimate: float, se: float) -> Summary:
        margin = se * self.critical_value(0.05) ** 0.5
        p_value = float(self.p_value((estimate / se) ** 2)) if se > 0 else np.nan
        return Summary(estimate, se, estimate - margin, estimate + margin, p_value)

    def _independent(self, rows: Array) -> Array:
        return rows if self.cluster is None else group_sums(rows, self.cluster, self.clusters or 0)
