"""The smoothed joint density of the two stages' residuals, and the censored normal fitted to them."""

from dataclasses import dataclass

import numpy as np

from ctsls.diagnostics.akritas import Akritas, Axis, Residuals, axes_for
from ctsls.diagnostics.bandwidth import Smoother, plug_in_bandwidth
from ctsls.errors import InputError
from ctsls.estimators.algebra import Array
from ctsls.estimators.censored_normal import CensoredNormal
from ctsls.estimators.first_stage import FirstStage
from ctsls.estimators.stages import Estimate


def stage_residuals(first: FirstStage, estimate: Estimate) -> Residuals:
    """ξ₂ uses the observed exposure. With no intercept in the estimate, its location is arbitrary."""
    sample, coefficients = first.sample, estimate.solution.coefficients
    effect = estimate.effect_index
    fitted = coefficients[:effect].sum() + coefficients[effect] * sample.exposure
    fitted += coefficients[effect + 1 :] @ sample.covariates
    return Residuals(first.residuals, sample.log_time - fitted, sample.event)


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
        mean, sd, centre = residuals.stage1.mean(), residuals.stage1.std(), residuals.stage2.mean()
        regressors = np.array([np.ones(len(residuals.event)), (residuals.stage1 - mean) / sd])
        start = None if near is None else np.array([near.intercept - centre, near.slope, 1]) / near.spread
        intercept, slope, precision = CensoredNormal(regressors, residuals.stage2 - centre, residuals.event).fit(start)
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
