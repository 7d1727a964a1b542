"""What a censored regression must supply for the two-stage machinery to build on it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from ctsls.common.algebra import Array
from ctsls.estimators.inference import Summary


@dataclass(frozen=True)
class Solution:
    """The root b of `basis` · Σ ψᵢ(π) = 0, where π = `basis`' b are coefficients on the regressors.

    `score` is Σ ψᵢ and `slope` is −∂ Σ ψᵢ / ∂π, both at the root. `contributions(M)` gives M ψᵢ with a
    column per person, their weight and the influence of any estimated nuisance included. `unbounded` lists
    the coefficients that run off to infinity. `trace` holds each iterate, the start included, and `changes`
    how far each moved the fitted values.
    """

    coefficients: Array
    score: Array
    slope: Array
    contributions: Callable[[Array], Array]
    converged: bool = True
    unbounded: Collection[int] = ()
    trace: list[Array] = field(default_factory=list)
    changes: list[float] = field(default_factory=list)


class Regression(ABC):
    """A regression of one sample's outcome on the linear combinations `basis @ regressors`."""

    # What messages call it.
    name = "least-squares"
    has_intercept = False
    # Whether it has a baseline for each hazard stratum, and so leaves out the covariates that those absorb.
    by_hazard_stratum = False

    def fault_in(self, effect: Summary) -> str | None:
        """Why an estimate that converged is still not one to quote."""
        return None

    @abstractmethod
    def solve(self, regressors: Array, gram: Array, basis: Array) -> Solution:
        """`gram` is the regressors' cross-product under the sampling weights."""
