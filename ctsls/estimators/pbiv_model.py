"""The posterior of the parametric Bayesian IV model (Li and Lu 2015), in coordinates where it is near normal.

With bivariate normal errors, X | Z, D is normal with coefficients α = (α₀, α₂, γ) and SD σ₁, and

    Y | X, Z, D ~ N(β₀ + β₁X + β₂'D + λ (X − μ_X), s²),

a censored regression on (X, 1, D, Z) whose coefficients on Z are tied to γ. A point is
(α, log σ₁, c, κ, h): h = 1 / s, c holds the coefficients on (X, 1, D) times h, and those on Z times h
are κ γ / t, where t is the length of γ along its estimate. With one instrument the likelihood then
splits into two concave parts, however weak the instrument is.
"""

import numpy as np

from ctsls.common.algebra import Array, inverse
from ctsls.design.design import INTERCEPT
from ctsls.design.sample import Sample
from ctsls.estimators.censored_normal import CensoredNormal
from ctsls.estimators.stages import uncentring

# The priors apply to standardised columns, so that they are equally vague in any units.
COEFFICIENT_SD = 100.0
INVERSE_GAMMA = 0.001


class PbivModel:
    def __init__(self, sample: Sample) -> None:
        self.design, self.event, self.mean = sample.design, sample.outcome.event, sample.outcome.log_time.mean()
        design, first = sample.design, sample.design.first_stage
        self.names = [INTERCEPT, *design.exposure_names, *design.covariate_names]
        self.scale = np.sqrt(np.diag(design.gram) / design.size)
        self.gram = design.gram / np.outer(self.scale, self.scale)
        self.columns = design.columns / self.scale[:, None]
        self.outcome = sample.outcome.log_time - self.mean
        self.second = CensoredNormal(self.columns, self.outcome, self.event)
        self.alpha_hat = first.coefficients * self.scale[1:] / self.scale[0]
        self.alpha = slice(0, len(self.alpha_hat))
        self.gamma = slice(first.instruments.start, self.alpha.stop)
        self.log_sd = self.alpha.stop
        self.free = slice(self.log_sd + 1, -2)
        pull = first.instrument_gram @ first.instrument_effects / self.scale[1:][self.gamma]
        self.along = pull / (pull @ self.alpha_hat[self.gamma])

    def log_density(self, points: Array) -> Array:
        """The log posterior of each row, up to a constant."""
        density = np.full(len(points), -np.inf)
        valid = points[:, -1] > 0
        density[valid] = self._log_likelihood(points[valid]) + self._log_prior(points[valid])
        return density

    def coefficients(self, points: Array) -> Array:
        """(β₀, β₁, β₂) for each row, in the units of the data."""
        beta, _ = self._structural(points)
        centred = (beta / self.scale[: beta.shape[1]])[:, [1, 0, *range(2, beta.shape[1])]]
        centred[:, 0] += self.mean
        return centred @ uncentring(self.design, self.names).T

    def normal_approximation(self) -> tuple[Array, Array]:
        """The maximum of the likelihood and the inverse information there, by Gauss-Newton steps."""
        controls = 1 + self.gamma.start
        index = self.alpha_hat[self.gamma] @ self.columns[controls:]
        two_step = CensoredNormal(np.vstack([self.columns[:controls], index]), self.outcome, self.event)
        log_sd = np.log(self._squares(self.alpha_hat[None])[0] / self.design.size) / 2
        point = np.concatenate([self.alpha_hat, [log_sd], two_step.fit()])
        for _ in range(50):
            score, information = self._derivatives(point)
            covariance = inverse(information + np.eye(len(point)) / COEFFICIENT_SD**2)
            step = covariance @ score
            trials = point + step * 0.5 ** np.arange(6)[:, None]
            trials = trials[trials[:, -1] > 0]
            if step @ score < 1e-3 or not len(trials):
                break
            point = trials[self._log_likelihood(trials).argmax()]
        return point, covariance

    def _length(self, points: Array) -> Array:
        return points[:, self.gamma] @ self.along

    def _second_stage(self, points: Array) -> Array:
        on_instruments = points[:, self.gamma] * (points[:, -2] / self._length(points))[:, None]
        return np.hstack([points[:, self.free], on_instruments, points[:, -1:]])

    def _structural(self, points: Array) -> tuple[Array, Array]:
        """β on the standardised (X, 1, D), and λ."""
        control = -points[:, -2] / (points[:, -1] * self._length(points))
        residual = np.hstack([np.ones((len(points), 1)), -points[:, : self.gamma.start]])
        return points[:, self.free] / points[:, -1:] - control[:, None] * residual, control

    def _squares(self, alpha: Array) -> Array:
        """The first stage's residual sum of squares."""
        contrast = np.hstack([np.ones((len(alpha), 1)), -alpha])
        return np.sum(contrast @ self.gram * contrast, axis=1)

    def _log_likelihood(self, points: Array) -> Array:
        log_sd = points[:, self.log_sd]
        first = -self.design.size * log_sd - self._squares(points[:, self.alpha]) * np.exp(-2 * log_sd) / 2
        return first + self.second.log_likelihood(self._second_stage(points))

    def _log_prior(self, points: Array) -> Array:
        """Normal on α and β, inverse gamma on σ₁² and σ₂², uniform on ρ, with the change of coordinates."""
        beta, control = self._structural(points)
        first = np.exp(2 * points[:, self.log_sd])
        variances = np.array([first, points[:, -1] ** -2 + control**2 * first])
        prior = -np.sum((1 + INVERSE_GAMMA) * np.log(variances) + INVERSE_GAMMA / variances, axis=0)
        prior -= np.sum(np.hstack([points[:, self.alpha], beta]) ** 2, axis=1) / (2 * COEFFICIENT_SD**2)
        jacobian = 1.5 * np.log(first) - 0.5 * np.log(variances[1]) - np.log(np.abs(self._length(points)))
        return prior + jacobian - (beta.shape[1] + 4) * np.log(points[:, -1])

    def _derivatives(self, point: Array) -> tuple[Array, Array]:
        """The score and the Gauss-Newton information of the likelihood."""
        # The map to the second stage's parameters is rational, so a complex step differentiates it exactly.
        jacobian = self._second_stage(point + 1e-20j * np.eye(len(point))).imag * 1e20
        score, information = self.second.derivatives(self._second_stage(point[None])[0])
        score, information = jacobian @ score, jacobian @ information @ jacobian.T
        precision = np.exp(-2 * point[self.log_sd])
        score[self.alpha] += precision * (self.gram[1:, 0] - self.gram[1:, 1:] @ point[self.alpha])
        score[self.log_sd] += precision * self._squares(point[None, self.alpha])[0] - self.design.size
        information[self.alpha, self.alpha] += precision * self.gram[1:, 1:]
        information[self.log_sd, self.log_sd] += 2 * self.design.size
        return score, information
