"""The likelihood of a right-censored normal regression, in Olsen's concave parameterisation."""

import numpy as np
import scipy

from ctsls.common.algebra import Array, Flags, inverse, weighted_gram

_CELLS_PER_BATCH = 500_000


class CensoredNormal:
    """For y ~ N(b'x, s²), the parameters are (b / s, 1 / s). The standardised residual is linear in them."""

    def __init__(self, regressors: Array, outcome: Array, event: Flags, weights: Array | None = None) -> None:
        rows = np.vstack([-regressors, outcome])
        weights = np.ones(len(event)) if weights is None else weights
        self.events, self.weights = weights[event].sum(), weights[~event]
        self.event_gram = rows[:, event] * weights[event] @ rows[:, event].T
        self.censored = np.ascontiguousarray(rows[:, ~event])
        self.start = np.append(np.zeros(len(regressors)), 1 / outcome.std())

    def log_likelihood(self, parameters: Array) -> Array:
        """Up to a constant, for each row of parameters."""
        total = self.events * np.log(parameters[:, -1])
        total -= np.sum(parameters @ self.event_gram * parameters, axis=1) / 2
        batch = 1 + _CELLS_PER_BATCH // (1 + self.censored.shape[1])
        for start in range(0, len(parameters), batch):
            rows = slice(start, start + batch)
            total[rows] += scipy.special.log_ndtr(-parameters[rows] @ self.censored) @ self.weights
        return total

    def derivatives(self, parameters: Array) -> tuple[Array, Array]:
        """The score and the information."""
        residual = parameters @ self.censored
        hazard = np.sqrt(2 / np.pi) / scipy.special.erfcx(residual / np.sqrt(2))
        score = -self.event_gram @ parameters - self.censored @ (self.weights * hazard)
        score[-1] += self.events / parameters[-1]
        information = self.event_gram + weighted_gram(
            self.censored, self.weights * np.abs(hazard * (hazard - residual))
        )
        information[-1, -1] += self.events / parameters[-1] ** 2
        return score, information

    def fit(self, start: Array | None = None) -> Array:
        """Maximum likelihood, by Newton steps that keep 1 / s positive."""
        parameters = self.start if start is None else start
        for _ in range(100):
            score, information = self.derivatives(parameters)
            step = inverse(information) @ score
            parameters = parameters + step / max(1, -2 * step[-1] / parameters[-1])
            if step @ score < 1e-4:
                break
        return parameters
