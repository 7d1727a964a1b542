"""Turn any censored regression into a two-stage, one-stage or reduced-form estimate with influence rows.

Influence rows are people × parameters, in the sample's order. They are scaled so that the estimation
error is about their sum, which makes the sandwich variance of the paper's Theorem 1 their cross-product.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ctsls.common.algebra import Array, blocks, inverse
from ctsls.design.design import INTERCEPT, Design
from ctsls.design.sample import Sample
from ctsls.errors import InputError
from ctsls.estimators.inference import Inference, Summary
from ctsls.estimators.regression import Regression, Solution

Form = Literal["two_stage", "observational", "control_function"]


class Estimate:
    """A regression on (1, μ_X, D), which is equation 12; or on (1, X, D); or with ξ₁ as a control function too.

    `basis` maps the design's `regressors` to those columns. A coefficient that the data do not bound is NaN.
    """

    def __init__(self, sample: Sample, regression: Regression, form: Form = "two_stage") -> None:
        self.sample, self.regression, self.form = sample, regression, form
        self.inference, design = Inference(sample.design.cluster), sample.design
        spans = {"two_stage": design.exogenous, "observational": slice(design.controls.stop)}
        span, own, identity = spans.get(form, slice(None)), _own_rows(design, regression), np.eye(len(design.columns))
        self.names, self.effect_index = [design.names[row] for row in own], int(regression.has_intercept)
        basis, self._generated = identity[own], []
        for exposure, first in enumerate([] if form == "observational" else design.identified_stages()):
            fitted = np.append(np.zeros(design.exposures.stop), first.coefficients)
            # Each row that is built from a first stage is kept with the sign of that stage in it.
            if form == "two_stage":
                basis[self.effect_index + exposure] = fitted
                self._generated.append((self.effect_index + exposure, 1, first))
            else:
                basis = np.vstack([basis, identity[exposure] - fitted])
                self._generated.append((len(self.names), -1, first))
                self.names.append(f"residual({design.names[exposure]})")
        self.basis, self.regressors = basis[:, span], design.columns[span]
        self.solution = regression.solve(self.regressors, design.gram[span, span], self.basis)
        self.unbounded = [self.names[row] for row in self.solution.unbounded]
        self._require_bounded_effects()
        self._uncentre = uncentring(design, self.names)
        self._known = np.where([name in self.unbounded for name in self.names], np.nan, 1)
        self.params = self._uncentre @ self.solution.coefficients * self._known
        self.converged = self.solution.converged

    @cached_property
    def fitted(self) -> Array:
        """μ_Y of equation 14."""
        return self.solution.coefficients @ self.basis @ self.regressors

    def influence(self, rows: slice = slice(None)) -> Array:
        """The stacked sandwich's A⁻¹ Ψ for these coefficients. Ψ is equation 10."""
        solution, basis, design = self.solution, self.basis, self.sample.design
        bread = self._uncentre[rows] @ inverse(basis @ solution.slope @ basis.T)
        influence = solution.contributions(bread @ basis)
        for row, sign, first in self._generated:
            # A₂₁. Its second term comes from μ_X as a regressor, and is zero with one instrument.
            slope_in_alpha = solution.coefficients[row] * basis @ solution.slope
            slope_in_alpha[row] -= solution.score
            carried = sign * bread @ slope_in_alpha[:, -len(first.exogenous) :] @ first.inverse_gram
            residuals = design.weights * first.residuals
            for block in blocks(design.size):
                influence[:, block] -= carried @ first.exogenous[:, block] * residuals[block]
        return influence.T

    @cached_property
    def effect_influence(self) -> Array:
        """The exposure's column of `influence()`, at a fraction of the cost."""
        return self.influence(slice(self.effect_index, self.effect_index + 1))[:, 0]

    @cached_property
    def effect(self) -> Summary:
        return self.inference.summary(float(self.params[self.effect_index]), self.effect_influence)

    @cached_property
    def covariance(self) -> Array:
        return self.inference.covariance(self.influence()) * np.outer(self._known, self._known)

    def table(self, alpha: float = 0.05) -> dict[str, Array]:
        se = np.sqrt(np.diag(self.covariance))
        margin, p_values = (
            se * self.inference.critical_value(alpha) ** 0.5,
            self.inference.p_value((self.params / se) ** 2),
        )
        limits = {"ci_low": self.params - margin, "ci_high": self.params + margin}
        return {"estimate": self.params, "se": se} | limits | {"p_value": p_values}

    def _require_bounded_effects(self) -> None:
        design = self.sample.design
        for name in (name for name in design.exposure_names if name in self.unbounded):
            culprit = design.instrument_names if self.form == "two_stage" else [name]
            raise InputError(
                f"The {self.regression.name} estimate does not exist, as the coefficient of {name!r} runs off to "
                f"infinity: given the covariates, {culprit} sets the people with an event apart from others. It "
                "needs more events or fewer covariates."
            )


@dataclass(frozen=True)
class ReducedForm:
    """The instruments' joint effects given the covariates: a row for the outcome (Γ), then one per exposure (γ)."""

    effects: Array
    covariance: Array


def reduced_form(sample: Sample, regression: Regression) -> ReducedForm:
    """Regress the outcome on (D, Z), and pair it with the first stage."""
    design, basis = sample.design, _free_basis(sample.design, regression)
    rows = design.exogenous
    solution = regression.solve(design.columns[rows], design.gram[rows, rows], basis)
    return _paired(design, solution, basis, solution.coefficients @ basis)


def stepped_reduced_form(estimate: Estimate) -> ReducedForm:
    """The reduced form by one Newton step from a two-stage fit, whose residuals give the influence rows.

    This is the form for tests. With few events per instrument a free fit follows the noise, its residuals
    are too small, and tests reject too often. With one instrument the two forms are the same.
    """
    design, solution = estimate.sample.design, estimate.solution
    basis = _free_basis(design, estimate.regression)
    step = basis.T @ inverse(basis @ solution.slope @ basis.T) @ basis @ solution.score
    return _paired(design, solution, basis, solution.coefficients @ estimate.basis + step)


def uncentring(design: Design, names: list[str]) -> Array:
    """The matrix that takes coefficients on the centred columns to the columns as supplied."""
    matrix = np.eye(len(names))
    if names[0] == INTERCEPT:
        means = dict(zip(design.names, design.means, strict=True))
        matrix[0, 1:] = [-means.get(name, 0) for name in names[1:]]
    return matrix


def _own_rows(design: Design, regression: Regression) -> list[int]:
    """The design's rows of the constant, the exposures and the covariates, as far as the regression has them."""
    rows = range(len(design.columns))
    constant = [design.controls.start] if regression.has_intercept else []
    absorbed = design.absorbed if regression.by_hazard_stratum else []
    return [*constant, *rows[design.exposures], *(row for row in rows[design.covariates] if row not in absorbed)]


def _free_basis(design: Design, regression: Regression) -> Array:
    controls = [row for row in _own_rows(design, regression) if row >= design.controls.start]
    identity = np.eye(len(design.columns))[:, design.exogenous]
    return np.vstack([identity[controls], identity[design.instruments]])


def _paired(design: Design, solution: Solution, basis: Array, coefficients: Array) -> ReducedForm:
    stages, rows = design.first_stages, design.first_stages[0].instruments
    mixing = (basis.T @ inverse(basis @ solution.slope @ basis.T) @ basis)[rows]
    influence = np.hstack([solution.contributions(mixing).T, *(first.instrument_influence for first in stages)])
    effects = np.array([coefficients[rows], *(first.instrument_effects for first in stages)])
    return ReducedForm(effects, Inference(design.cluster).covariance(influence))
