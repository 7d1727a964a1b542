"""Turn any censored regression into a two-stage, one-stage or reduced-form estimate with influence rows.

Influence rows are people × parameters, in the sample's order. They are scaled so that the estimation
error is about their sum, which makes the sandwich variance their cross-product.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ctsls.errors import InputError
from ctsls.estimators.algebra import Array, blocks, inverse
from ctsls.estimators.first_stage import FirstStage
from ctsls.estimators.regression import Regression, Solution
from ctsls.estimators.sample import INTERCEPT, Sample


@dataclass(frozen=True)
class Estimate:
    """Coefficients named by `names`. Influence rows are built when first asked for.

    `uncentre` maps the solution's coefficients, on centred columns, to the reported ones.
    `influence_of(M)` gives the influence of M times the solution's coefficients, a column per person.
    """

    names: list[str]
    effect_index: int
    solution: Solution
    uncentre: Array
    influence_of: Callable[[Array], Array]

    @cached_property
    def params(self) -> Array:
        return self.uncentre @ self.solution.coefficients

    def influence(self) -> Array:
        return self.influence_of(self.uncentre).T

    @property
    def converged(self) -> bool:
        return self.solution.converged

    @property
    def effect(self) -> float:
        return float(self.params[self.effect_index])

    @cached_property
    def effect_influence(self) -> Array:
        """The exposure's column of `influence()`, at a fraction of the cost."""
        return self.influence_of(self.uncentre[[self.effect_index]])[0]


@dataclass(frozen=True)
class ReducedForm:
    """The instruments' joint effects on the outcome (Γ) and the exposure (γ), given the covariates."""

    on_outcome: Array
    on_exposure: Array
    outcome_influence: Array
    exposure_influence: Array


def second_stage_basis(first: FirstStage, has_intercept: bool) -> Array:
    """The matrix that maps (1, D, Z) to v = (1, μ_X, D)."""
    controls = np.eye(len(first.coefficients))[: first.instruments.start]
    return np.insert(controls, 1, first.coefficients, axis=0)[0 if has_intercept else 1 :]


def two_stage(sample: Sample, regression: Regression) -> Estimate:
    """Regress the outcome on (μ̂_X, D). The influence rows are the stacked sandwich's A⁻¹ Ψ, for β."""
    first = FirstStage(sample)
    effects = first.instrument_effects
    if effects @ first.instrument_gram @ effects <= 1e-14 * sample.gram[0, 0]:
        raise InputError(f"The instruments {sample.instrument_names} do not move the exposure at all.")
    basis = second_stage_basis(first, regression.has_intercept)
    solution = regression.solve(sample.exogenous, sample.gram[1:, 1:], basis)
    effect_index = int(regression.has_intercept)
    # A₂₁. Its second term comes from μ_X as a regressor, and is zero with one instrument.
    slope_in_alpha = solution.coefficients[effect_index] * basis @ solution.slope
    slope_in_alpha[effect_index] -= solution.score
    inverse_slope = inverse(basis @ solution.slope @ basis.T)

    def influence_of(contrasts: Array) -> Array:
        rows = solution.contributions(contrasts @ inverse_slope @ basis)
        carried = contrasts @ inverse_slope @ slope_in_alpha @ first.inverse_gram
        for block in blocks(sample.size):
            rows[:, block] -= carried @ sample.exogenous[:, block] * first.residuals[block]
        return rows

    return _estimate(sample, solution, influence_of, regression.has_intercept)


def one_stage(sample: Sample, regression: Regression) -> Estimate:
    """Regress the outcome on (1, X, D), with no instrument."""
    used = 2 + len(sample.covariate_names)
    basis = np.eye(used)[[1, 0, *range(2, used)]][0 if regression.has_intercept else 1 :]
    solution = regression.solve(sample.columns[:used], sample.gram[:used, :used], basis)
    mixing = inverse(basis @ solution.slope @ basis.T) @ basis
    return _estimate(
        sample, solution, lambda contrasts: solution.contributions(contrasts @ mixing), regression.has_intercept
    )


def reduced_form(sample: Sample, regression: Regression) -> ReducedForm:
    """Regress the outcome on (D, Z), and pair it with the first stage."""
    basis = _free_basis(sample, regression.has_intercept)
    solution = regression.solve(sample.exogenous, sample.gram[1:, 1:], basis)
    return _paired(FirstStage(sample), solution, basis, solution.coefficients @ basis)


def stepped_reduced_form(sample: Sample, estimate: Estimate) -> ReducedForm:
    """The reduced form by one Newton step from a two-stage fit, whose residuals give the influence rows.

    This is the form for tests. With few events per instrument a free fit follows the noise, its residuals
    are too small, and tests reject too often. With one instrument the two forms are the same.
    """
    first, solution, has_intercept = FirstStage(sample), estimate.solution, estimate.effect_index == 1
    basis = _free_basis(sample, has_intercept)
    step = basis.T @ inverse(basis @ solution.slope @ basis.T) @ basis @ solution.score
    return _paired(first, solution, basis, solution.coefficients @ second_stage_basis(first, has_intercept) + step)


def _free_basis(sample: Sample, has_intercept: bool) -> Array:
    return np.eye(len(sample.exogenous))[0 if has_intercept else 1 :]


def _paired(first: FirstStage, solution: Solution, basis: Array, coefficients: Array) -> ReducedForm:
    mixing = (basis.T @ inverse(basis @ solution.slope @ basis.T) @ basis)[first.instruments]
    return ReducedForm(
        on_outcome=coefficients[first.instruments],
        on_exposure=first.instrument_effects,
        outcome_influence=solution.contributions(mixing).T,
        exposure_influence=first.instrument_influence,
    )


def uncentring(sample: Sample) -> Array:
    """The matrix that takes coefficients on the centred (1, X, D) to the columns as supplied."""
    matrix = np.eye(2 + len(sample.covariate_names))
    matrix[0, 1:] = -np.delete(sample.means[: len(matrix)], 1)
    return matrix


def coefficient_names(sample: Sample) -> list[str]:
    return [INTERCEPT, sample.exposure_name, *sample.covariate_names]


def _estimate(
    sample: Sample, solution: Solution, influence_of: Callable[[Array], Array], has_intercept: bool
) -> Estimate:
    kept = slice(0 if has_intercept else 1, None)
    names = coefficient_names(sample)[kept]
    return Estimate(names, int(has_intercept), solution, uncentring(sample)[kept, kept], influence_of)
