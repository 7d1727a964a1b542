"""The smoothed joint density of the two stages' residuals, and the censored normal fitted to them."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ctsls.common.algebra import Array
from ctsls.common.findings import blurred
from ctsls.common.masks import rounded_count
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.density.akritas import Akritas, Axis, Residuals, axes_for
from ctsls.diagnostics.density.bandwidth import Smoother, plug_in_bandwidth
from ctsls.diagnostics.follow_up import follow_up_check
from ctsls.errors import InputError
from ctsls.estimators.censored_normal import CensoredNormal
from ctsls.estimators.fitting import estimate
from ctsls.estimators.stages import Estimate


def residual_density(assessment: Assessment) -> tuple[str, "ResidualDensity"]:
    """The method whose slopes were used, and the density. Limited follow-up shrinks the slopes of cTSLS."""
    sample, method = assessment.sample.restarted, "ctsls"
    with suppress(InputError):  # The fit step says why rank fails, and the figure names the slopes that it used.
        if follow_up_check(sample).status != "pass":
            slopes, method = estimate(sample, "rank"), "rank"
    if method == "ctsls":
        slopes = estimate(sample, method, assessment.options)
    return method, ResidualDensity(stage_residuals(slopes))


def stage_residuals(fit: Estimate) -> Residuals:
    """ξ₂ uses the observed exposures. With no intercept in the estimate, its location is arbitrary."""
    design, outcome = fit.sample.design, fit.sample.outcome
    stage1 = np.array([first.residuals for first in design.first_stages])
    effects = fit.solution.coefficients[fit.effect_index :][: len(stage1)]
    return Residuals(
        stage1[0], outcome.log_time - fit.fitted - effects @ stage1, outcome.event, design.sampling_weights
    )


@dataclass(frozen=True)
class BivariateNormal:
    """ξ₁ ~ N(mean, sd²), and ξ₂ given its z-score is N(intercept + slope z, spread²)."""

    mean: float
    sd: float
    intercept: float
    slope: float
    spread: float

    @classmethod
    def fitted(cls, residuals: Residuals, near: "BivariateNormal | None" = None) -> "BivariateNormal":
        """By maximum likelihood, allowing for censoring."""
        weights, centre = residuals.weights, residuals.stage2.mean()
        mean = np.average(residuals.stage1, weights=weights)
        sd = np.sqrt(np.average((residuals.stage1 - mean) ** 2, weights=weights))
        regressors = np.array([np.ones(len(residuals.event)), (residuals.stage1 - mean) / sd])
        start = None if near is None else np.array([near.intercept - centre, near.slope, 1]) / near.spread
        model = CensoredNormal(regressors, residuals.stage2 - centre, residuals.event, weights)
        intercept, slope, precision = model.fit(start)
        return cls(mean, sd, centre + intercept / precision, slope / precision, 1 / precision)

    def mass(self, axes: tuple[Axis, Axis]) -> Array:
        first = ((axes[0].centres - self.mean) / self.sd)[:, None]
        second = (axes[1].centres - self.intercept - self.slope * first) / self.spread
        cell = axes[0].step * axes[1].step / (2 * np.pi * self.sd * self.spread)
        return cell * np.exp(-(first**2 + second**2) / 2)

    def draw(self, people: int, rng: np.random.Generator) -> tuple[Array, Array]:
        first, second = rng.standard_normal((2, people))
        return self.mean + self.sd * first, self.intercept + self.slope * first + self.spread * second


class ResidualDensity:
    """The estimate and the fitted normal, both cut to the identified region and smoothed alike."""

    def __init__(self, residuals: Residuals) -> None:
        self.residuals = residuals
        self.axes = axes_for(residuals)
        self.akritas = Akritas(residuals, self.axes)
        if not self.akritas.mass.any():
            raise InputError("There are too few events, among too few people, to estimate the residuals' density.")
        self.normal = BivariateNormal.fitted(residuals)
        steps = [axis.step for axis in self.axes]
        self.cell_area = steps[0] * steps[1]
        self.bandwidth = plug_in_bandwidth(self.akritas.mass, steps, self.akritas.effective_size)
        self.smooth = Smoother(self.akritas.mass.shape, steps, self.bandwidth)

    @property
    def density(self) -> Array:
        """Stage 1 by stage 2. It integrates to the identified share."""
        return self._per_area(self.akritas.mass)

    def masked(self, density: Array, min_count: int) -> Array:
        """Zero where the kernel holds under `min_count` people, and too few digits for the smoothing to be undone."""
        if min_count <= 1:
            return density
        people = rounded_count(len(self.residuals.event), min_count)
        one_person = 1 / (2 * np.pi * np.sqrt(np.linalg.det(self.bandwidth)) * people)
        return np.vectorize(blurred)(np.where(density < min_count * one_person, 0, density), min_count, 2)

    @property
    def normal_density(self) -> Array:
        return self._per_area(self.normal.mass(self.axes) * self.akritas.region)

    @property
    def identified_mean(self) -> float:
        """The mean of ξ₂ over the identified region."""
        return float(np.average(self.axes[1].centres, weights=self.akritas.mass.sum(axis=0)))

    def distance(self, akritas: Akritas, normal: BivariateNormal) -> float:
        """Total variation between the two, as a share of the identified mass."""
        gap = self.smooth(akritas.mass - normal.mass(self.axes) * akritas.region)
        return float(np.abs(gap).sum() / 2 / akritas.identified_share)

    def _per_area(self, mass: Array) -> Array:
        smooth = self.smooth(mass)
        # What is smaller than this is the Fourier transform's rounding error.
        return np.where(smooth > 1e-12, smooth, 0) / self.cell_area
