"""The least-squares regression of an exposure on the covariates and instruments: the paper's equation 11."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ctsls.common.algebra import Array, inverse


@dataclass(frozen=True)
class FirstStage:
    """For the combination `mix` of a design's exposures. `gram` covers the exposures, then `exogenous`."""

    exposures: Array
    exogenous: Array
    gram: Array
    mix: Array
    weights: Array
    instrument_names: list[str]

    @property
    def instruments(self) -> slice:
        """Their rows among the exogenous ones."""
        return slice(len(self.exogenous) - len(self.instrument_names), None)

    @cached_property
    def inverse_gram(self) -> Array:
        return inverse(self.gram[len(self.mix) :, len(self.mix) :])

    @cached_property
    def coefficients(self) -> Array:
        """α, on the centred (1, D, Z)."""
        return self.inverse_gram @ (self.gram[len(self.mix) :, : len(self.mix)] @ self.mix)

    @cached_property
    def fitted(self) -> Array:
        """μ_X of equation 13, centred."""
        return self.coefficients @ self.exogenous

    @cached_property
    def residuals(self) -> Array:
        """ξ₁ = X − μ_X."""
        return np.dot(self.mix, self.exposures) - self.fitted

    @property
    def instrument_effects(self) -> Array:
        """γ, the coefficients of the instruments."""
        return self.coefficients[self.instruments]

    @cached_property
    def instrument_influence(self) -> Array:
        """The influence rows of γ, people × instruments."""
        return (self.inverse_gram[self.instruments] @ self.exogenous * (self.weights * self.residuals)).T

    @cached_property
    def instrument_gram(self) -> Array:
        """Z'Z once the covariates are regressed out."""
        return inverse(self.inverse_gram[self.instruments, self.instruments])

    @property
    def explained(self) -> float:
        """The sum of squares that the instruments add to the covariates'."""
        return float(self.instrument_effects @ self.instrument_gram @ self.instrument_effects)

    def instrument_index(self) -> Array:
        """The instrument if there is one, or else the mix γ'Z that predicts the exposure. Centred."""
        effects = self.instrument_effects
        return np.dot(effects if len(effects) > 1 else np.ones(1), self.exogenous[self.instruments])

    def given(self, others: Sequence["FirstStage"]) -> "FirstStage":
        """For what is left of the exposure after its two-stage regression on others (Sanderson and Windmeijer)."""
        if not others:
            return self
        effects = np.array([other.instrument_effects for other in others])
        pull = effects @ self.instrument_gram
        slopes = inverse(pull @ effects.T) @ pull @ self.instrument_effects
        return replace(self, mix=self.mix - slopes @ np.array([other.mix for other in others]))
