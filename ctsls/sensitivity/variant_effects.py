"""Every variant's effect on the outcome and the exposure, from one fit that holds them all."""

import numpy as np

from ctsls.estimators.algebra import inverse
from ctsls.estimators.anderson_rubin import AndersonRubin, Overidentification
from ctsls.estimators.first_stage import FirstStage
from ctsls.estimators.inference import Inference
from ctsls.estimators.regression import Regression
from ctsls.estimators.sample import Sample
from ctsls.estimators.stages import ReducedForm, reduced_form, second_stage_basis
from ctsls.sensitivity.summary_mr import Associations


def associations(sample: Sample, regression: Regression) -> Associations:
    """Each instrument's effects given the covariates and the other instruments."""
    reduced = reduced_form(sample, regression)
    influence = np.hstack([reduced.outcome_influence, reduced.exposure_influence])
    return Associations(
        reduced.on_outcome, reduced.on_exposure, Inference(sample.cluster).covariance(influence)
    )


def heterogeneity(sample: Sample, regression: Regression) -> Overidentification | None:
    """The over-identification test in its score form: one Newton step from the fit in which Γ = bγ.

    With few events per variant a free Γ follows the noise. Its residuals are then too small, and the Wald
    form finds that valid variants disagree.
    """
    first = FirstStage(sample)
    basis = second_stage_basis(first, regression.has_intercept)
    solution = regression.solve(sample.exogenous, sample.gram[1:, 1:], basis)
    free = np.eye(len(sample.exogenous))[0 if regression.has_intercept else 1 :]
    step = inverse(free @ solution.slope @ free.T)[-len(sample.instrument_names) :] @ free
    stepped = ReducedForm(
        on_outcome=(solution.coefficients @ basis)[first.instruments] + step @ solution.score,
        on_exposure=first.instrument_effects,
        outcome_influence=solution.contributions(step).T,
        exposure_influence=first.instrument_influence,
    )
    return AndersonRubin(stepped, Inference(sample.cluster)).overidentification()
