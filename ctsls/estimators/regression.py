"""What a censored regression must supply for the two-stage machinery to build on it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from ctsls.estimators.algebra import Array


@dataclass(frozen=True)
class Solution:
    """The root b of `basis` · Σ ψᵢ(π) = 0, where π = `basis`' b are coefficients on the regressors.

    `score` is Σ ψᵢ and `slope` is −∂ Σ ψᵢ / ∂π, both at the root. `contributions(M)` gives M ψᵢ with a
    column per person, the influence of any estimated nuisance included. `trace` holds each iterate,
    the start included, and `changes` how far each moved the fitted values.
    """

    coefficients: Array
    score: Array
    slope: Array
    contributions: Callable[[Array], Array]
    converged: bool = True
    trace: list[Array] = field(default_factory=list)
    changes: list[float] = field(default_factory=list)


class Regression(Protocol):
    """A regression of one sample's outcome on the linear combinations `basis @ regressors`."""

    has_intercept: bool

    def solve(self, regressors: Array, gram: Array, basis: Array) -> Solution:
        """`gram` is `regressors @ regressors.T`."""
