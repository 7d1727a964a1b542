"""Every variant's effect on the outcome and the exposure, from one fit that holds them all."""

import numpy as np

from ctsls.estimators.anderson_rubin import AndersonRubin, Overidentification
from ctsls.estimators.inference import Inference
from ctsls.estimators.regression import Regression
from ctsls.estimators.sample import Sample
from ctsls.estimators.stages import reduced_form, stepped_reduced_form, two_stage
from ctsls.sensitivity.summary_mr import Associations


def associations(sample: Sample, regression: Regression) -> Associations:
    """Each instrument's effects given the covariates and the other instruments."""
    reduced = reduced_form(sample, regression)
    influence = np.hstack([reduced.outcome_influence, reduced.exposure_influence])
    return Associations(reduced.on_outcome, reduced.on_exposure, Inference(sample.cluster).covariance(influence))


def heterogeneity(sample: Sample, regression: Regression) -> Overidentification | None:
    """The over-identification test of the variants as separate instruments."""
    reduced = stepped_reduced_form(sample, two_stage(sample, regression))
    return AndersonRubin(reduced, Inference(sample.cluster)).overidentification()
