"""Mendelian randomization from each variant's effects on the exposure (γ) and the outcome (Γ).

The estimates are the usual two-sample ones. Their errors use the joint covariance of all γ and Γ, which
allows for the two coming from the same people.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ctsls.common.algebra import Array, Flags

BOOTSTRAP_DRAWS = 1_000
EGGER_VARIANTS = 3
_MAD_TO_SD = 1.4826
_MEAN_SHIFT_STEPS = 100


@dataclass(frozen=True)
class Associations:
    """`covariance` is that of all Γ followed by all γ."""

    on_outcome: Array
    on_exposure: Array
    covariance: Array

    def __len__(self) -> int:
        return len(self.on_outcome)

    @cached_property
    def outcome_se(self) -> Array:
        return np.sqrt(np.diag(self.covariance)[: len(self)])

    @cached_property
    def exposure_se(self) -> Array:
        return np.sqrt(np.diag(self.covariance)[len(self) :])

    @cached_property
    def shared(self) -> Array:
        """Each variant's cov(Γ, γ), which is zero with two samples."""
        return np.diag(self.covariance, len(self))

    @cached_property
    def ratios(self) -> Array:
        """Each variant's own estimate, Γ / γ."""
        return self.on_outcome / self.on_exposure

    @cached_property
    def ratio_se(self) -> Array:
        return np.sqrt(self.gap_variance(self.ratios)) / np.abs(self.on_exposure)

    def gap_variance(self, effect: float | Array) -> Array:
        """The variance of each Γ − bγ."""
        return self.outcome_se**2 - 2 * effect * self.shared + (effect * self.exposure_se) ** 2

    def oriented(self) -> "Associations":
        """Counting each variant's exposure-raising allele."""
        sign = np.where(self.on_exposure < 0, -1.0, 1.0)
        both = np.tile(sign, 2)
        return Associations(self.on_outcome * sign, self.on_exposure * sign, self.covariance * np.outer(both, both))


class Pooled(NamedTuple):
    estimate: float
    se: float


def ivw(data: Associations, kept: Flags | None = None) -> Pooled:
    """The inverse-variance weighted estimate, with multiplicative random effects."""
    return _regression(data, data.on_exposure[None], np.ones(len(data), dtype=bool) if kept is None else kept)[0]


def leave_one_out(data: Associations) -> list[Pooled]:
    return [ivw(data, kept) for kept in ~np.eye(len(data), dtype=bool)]


def egger(data: Associations) -> tuple[Pooled, Pooled]:
    """MR-Egger's slope and intercept."""
    data, ones = data.oriented(), np.ones(len(data))
    slope, intercept = _regression(data, np.array([data.on_exposure, ones]), ones.astype(bool))
    return slope, intercept


def _regression(data: Associations, regressors: Array, kept: Flags) -> list[Pooled]:
    """Weighted least squares of Γ on the rows of `regressors`, of which the first is γ.

    The sandwich variance is inflated, but never deflated, by the dispersion of the residuals.
    """
    weighted = regressors * kept / data.outcome_se**2
    loadings = np.linalg.solve(weighted @ regressors.T, weighted)
    coefficients = loadings @ data.on_outcome
    standardised = (data.on_outcome - coefficients @ regressors) ** 2 / data.gap_variance(coefficients[0])
    dispersion = standardised[kept].sum() / max(kept.sum() - len(regressors), 1)
    contrasts = np.hstack([loadings, -coefficients[0] * loadings])
    variances = np.diag(contrasts @ data.covariance @ contrasts.T) * max(dispersion, 1)
    return [Pooled(*pair) for pair in zip(coefficients.tolist(), np.sqrt(variances).tolist(), strict=True)]


def i2_gx(data: Associations) -> float:
    """The share of the spread in |γ| that is not noise. Below 0.9, MR-Egger is unreliable.

    Each γ is divided by the SE of its Γ, as it is in Egger's regression (Bowden et al. 2016).
    """
    weights, size = (data.outcome_se / data.exposure_se) ** 2, np.abs(data.on_exposure) / data.outcome_se
    spread = float(weights @ (size - np.average(size, weights=weights)) ** 2)
    return float(max(1 - (len(data) - 1) / spread, 0)) if spread else 0.0


def one_sample_bias(data: Associations, effect: float) -> float:
    """How far noise that γ shares with Γ − bγ is expected to move IVW, toward the confounded estimate."""
    weights = data.outcome_se**-2
    return float(weights @ (data.shared - effect * data.exposure_se**2) / (weights @ data.on_exposure**2))


def weighted_median(data: Associations, seed: int) -> Pooled:
    """The median of the ratios under IVW's weights. It holds if half of the weight is on valid variants."""
    weights = (data.on_exposure / data.outcome_se) ** 2
    estimate, draws = _bootstrap(data, lambda ratios: _median(ratios, weights), seed)
    return Pooled(estimate, float(draws.std(ddof=1)))


def weighted_mode(data: Associations, seed: int) -> Pooled:
    """The peak of the ratios' weighted density. It holds if the largest group that agrees is valid."""
    weights = data.ratio_se**-2
    estimate, draws = _bootstrap(data, lambda ratios: _mode(ratios, weights), seed)
    return Pooled(estimate, _robust_sd(draws))


def _bootstrap(data: Associations, statistic: Callable[[Array], float], seed: int) -> tuple[float, Array]:
    """A statistic of the ratios, and of those of normal draws around (Γ, γ)."""
    se = np.concatenate([data.outcome_se, data.exposure_se])
    scale = np.where(se > 0, se, 1)
    values, vectors = np.linalg.eigh(data.covariance / np.outer(scale, scale))
    # The symmetric root is unique, so the draws do not depend on the signs of the eigenvectors.
    root = vectors * np.sqrt(values.clip(0)) @ vectors.T
    noise = np.random.default_rng(seed).standard_normal((BOOTSTRAP_DRAWS, len(se))) @ root * scale
    ratios = (data.on_outcome + noise[:, : len(data)]) / (data.on_exposure + noise[:, len(data) :])
    return statistic(data.ratios), np.array([statistic(draw) for draw in ratios])


def _median(ratios: Array, weights: Array) -> float:
    order = np.argsort(ratios)
    midpoints = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(weights.sum() / 2, midpoints, ratios[order]))


def _mode(ratios: Array, weights: Array) -> float:
    """Climb a normal kernel density from its highest ratio, with the modified Silverman bandwidth."""
    bandwidth = 0.9 * min(ratios.std(ddof=1), _robust_sd(ratios)) * len(ratios) ** -0.2
    if not bandwidth:
        return float(np.median(ratios))
    points = ratios / bandwidth
    peak = points[np.argmax(np.exp(-0.5 * np.subtract.outer(points, points) ** 2) @ weights)]
    for _ in range(_MEAN_SHIFT_STEPS):
        pull = weights * np.exp(-0.5 * (points - peak) ** 2)
        peak, previous = pull @ points / pull.sum(), peak
        if abs(peak - previous) < 1e-5:
            break
    return float(peak * bandwidth)


def _robust_sd(values: Array) -> float:
    return _MAD_TO_SD * float(np.median(np.abs(values - np.median(values))))
