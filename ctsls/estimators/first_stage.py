"""The first stage: least squares of the exposure on the covariates and instruments."""

from functools import cached_property

import numpy as np

from ctsls.estimators.algebra import Array, inverse
from ctsls.estimators.sample import Sample


class FirstStage:
    """`coefficients` is α, on the sample's centred (1, D, Z)."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.inverse_gram = inverse(sample.gram[1:, 1:])
        self.coefficients = self.inverse_gram @ sample.gram[1:, 0]
        self.instruments = slice(1 + len(sample.covariate_names), None)

    @cached_property
    def residuals(self) -> Array:
        """ξ₁ = X − μ_X."""
        return self.sample.exposure - self.coefficients @ self.sample.exogenous

    @property
    def instrument_effects(self) -> Array:
        """γ, the coefficients of the instruments."""
        return self.coefficients[self.instruments]

    @cached_property
    def instrument_influence(self) -> Array:
        """The influence rows of γ, people × instruments."""
        return (self.inverse_gram[self.instruments] @ self.sample.exogenous * self.residuals).T

    @cached_property
    def instrument_gram(self) -> Array:
        """Z'Z once the covariates are regressed out."""
        return inverse(self.inverse_gram[self.instruments, self.instruments])

    def instrument_index(self) -> Array:
        """The instrument if there is one, or else the mix γ'Z that predicts the exposure. Centred."""
        effects = self.instrument_effects
        return (effects if len(effects) > 1 else np.ones(1)) @ self.sample.instruments
