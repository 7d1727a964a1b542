"""The Anderson-Rubin test of Γ = bγ: its confidence set, and the over-identification test at its minimum."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from ctsls.common.algebra import Array
from ctsls.errors import InputError
from ctsls.estimators.stages import Estimate, stepped_reduced_form

_ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 60)


@dataclass(frozen=True)
class ConfidenceSet:
    """A union of closed intervals, in order. It may be empty, unbounded or in several pieces."""

    intervals: tuple[tuple[float, float], ...]

    def __contains__(self, value: float) -> bool:
        return any(low <= value <= high for low, high in self.intervals)

    @property
    def is_empty(self) -> bool:
        return not self.intervals

    @property
    def is_bounded(self) -> bool:
        return bool(np.isfinite(self.intervals).all())

    def __str__(self) -> str:
        pieces = [
            ("(-inf" if np.isinf(low) else f"[{low:.3g}") + ", " + ("inf)" if np.isinf(high) else f"{high:.3g}]")
            for low, high in self.intervals
        ]
        return " and ".join(pieces) or "empty"


@dataclass(frozen=True)
class Overidentification:
    """Whether the instruments agree on one effect.

    `spread` is how far their own estimates scatter beyond chance, as a share of the pooled estimate.
    """

    statistic: float
    df: int
    p_value: float
    spread: float


class AndersonRubin:
    """Works in units where each Γ̂ has variance 1, and plausible effects are of the order of 1.

    Any other exposures' effects are profiled out, each for a degree of freedom (Guggenberger et al. 2012).
    """

    def __init__(self, estimate: Estimate) -> None:
        if estimate.form != "two_stage":
            raise InputError("The Anderson-Rubin test applies only to a two-stage fit.")
        reduced, self.inference = stepped_reduced_form(estimate), estimate.inference
        se = np.sqrt(np.diag(reduced.covariance)).reshape(reduced.effects.shape)
        sizes = np.linalg.norm(np.hypot(reduced.effects, se) / se[0], axis=1)
        scale = np.outer(sizes / sizes[0], se[0])
        self.unit, self.effects = float(sizes[0] / sizes[1]), reduced.effects / scale
        self.covariance = reduced.covariance / np.outer(scale, scale)
        self.others, self.instruments = len(se[2:]), len(se[0])
        self.df = self.instruments - self.others

    @property
    def testable(self) -> bool:
        """False when there are no more clusters than instruments."""
        return bool(np.isfinite(self.inference.critical_value(0.05, self.instruments)))

    def statistic(self, effect: float) -> float:
        return self._at_angle(np.arctan(effect / self.unit))

    def confidence_set(self, alpha: float = 0.05) -> ConfidenceSet:
        """Every b that the test accepts."""
        if not self.testable:
            return ConfidenceSet(((-np.inf, np.inf),))
        critical = self.inference.critical_value(alpha, self.df)
        intervals: list[tuple[float, float]] = []
        crossings = self._searched_crossings(critical) if self.others else self._crossings(critical)
        for low, high in pairwise([-np.inf, *crossings, np.inf]):
            if self._at_angle((np.arctan(low) + np.arctan(high)) / 2) <= critical:
                joins = bool(intervals) and intervals[-1][1] == low * self.unit
                intervals.append((intervals.pop()[0] if joins else low * self.unit, high * self.unit))
        return ConfidenceSet(tuple(intervals))

    def overidentification(self) -> Overidentification | None:
        """The smallest statistic over all b, on one degree of freedom fewer. None when it cannot be tested."""
        if self.df < 2 or not self.testable:
            return None
        statistic, df = self._at_angle(self._best_angle()), self.df - 1
        signal = max(self._at_angle(0.0) - statistic, 1e-12)
        spread = float(np.sqrt(max(statistic - df, 0) / signal))
        return Overidentification(statistic, df, float(self.inference.p_value(statistic, df)), spread)

    def _at_angle(self, angle: float) -> float:
        """The statistic at b = tan(angle), a form that stays finite as b grows."""
        mix = np.array([np.cos(angle), -np.sin(angle)])
        if not self.others:
            return self._statistic(mix)[0]
        start = np.linalg.lstsq(self.effects[2:].T, -mix @ self.effects[:2])[0]
        found = scipy.optimize.minimize(
            lambda rest: self._statistic(np.append(mix, rest)), start, jac=True, method="L-BFGS-B"
        )
        return float(found.fun)

    def _statistic(self, mix: Array) -> tuple[float, Array]:
        """For a mix of the outcome and the exposures, with its gradient in the other exposures' shares."""
        gap, blocks = mix @ self.effects, self.covariance.reshape(*self.effects.shape, *self.effects.shape)
        crossed = np.einsum("aibj,b->aij", blocks, mix)
        solved = np.linalg.solve(np.tensordot(mix, crossed, 1), gap)
        return float(gap @ solved), 2 * (self.effects[2:] - crossed[2:] @ solved) @ solved

    def _best_angle(self) -> float:
        best, step = min(_ANGLES, key=self._at_angle), _ANGLES[1] - _ANGLES[0]
        return scipy.optimize.minimize_scalar(
            self._at_angle, bounds=(best - step, best + step), options={"xatol": 1e-9}
        ).x

    def _searched_crossings(self, critical: float) -> list[float]:
        """Between the points of a grid, which includes the best one so that no narrow set is missed."""
        angles = np.sort(np.append(_ANGLES, (self._best_angle() + np.pi / 2) % np.pi - np.pi / 2))
        accepted = np.array([self._at_angle(angle) <= critical for angle in angles])
        return [
            float(
                np.tan(
                    scipy.optimize.brentq(lambda angle: self._at_angle(angle) - critical, *angles[index : index + 2])
                )
            )
            for index in np.flatnonzero(np.diff(accepted))
        ]

    def _crossings(self, critical: float) -> list[float]:
        """The real roots of det(c V(b) − d(b) d(b)'), a quadratic eigenvalue problem in b."""
        form = critical * self.covariance - np.outer(self.effects, self.effects)
        (constant, cross), (_, square) = form.reshape(2, self.df, 2, self.df).swapaxes(1, 2)
        one, zero = np.eye(self.df), np.zeros((self.df, self.df))
        roots = scipy.linalg.eigvals(
            np.block([[zero, one], [-constant, cross + cross.T]]), np.block([[one, zero], [zero, square]])
        )
        roots = roots[np.isfinite(roots)]
        return np.unique(roots.real[np.abs(roots.imag) <= 1e-9 * (1 + np.abs(roots))]).tolist()
