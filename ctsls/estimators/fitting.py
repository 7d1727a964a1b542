"""Fit a method of the table by its name."""

from dataclasses import replace
from pkgutil import resolve_name

import numpy as np

from ctsls.catalogue.methods import Options, require_method
from ctsls.design.sample import Sample
from ctsls.errors import InputError
from ctsls.estimators.horizon import default_horizon
from ctsls.estimators.pbiv import Posterior
from ctsls.estimators.regression import Regression
from ctsls.estimators.stages import Estimate, Form

DEFAULTS = Options()

Fit = Estimate | Posterior


def fit_method(sample: Sample, name: str, options: Options = DEFAULTS, form: Form = "two_stage") -> Fit:
    if (method := require_method(name)).bayesian:
        return resolve_name(method.builder)(sample.restarted, options)
    return estimate(sample, name, options, form)


def estimate(sample: Sample, name: str, options: Options = DEFAULTS, form: Form = "two_stage") -> Estimate:
    """A frequentist method."""
    method = require_method(name)
    try:
        return Estimate(*regression_for(sample, name, options), form if method.instrumented else "observational")
    except np.linalg.LinAlgError:
        raise InputError(
            f"{method.label} has no unique solution here. It needs more events or fewer covariates."
        ) from None


def regression_for(sample: Sample, name: str, options: Options = DEFAULTS) -> tuple[Sample, Regression]:
    """The sample on the method's clock, and the method's regression of it."""
    method = require_method(name)
    sample = sample if method.takes_entry else sample.restarted
    return sample, resolve_name(method.builder)(
        sample, with_horizon(options, sample) if method.scale.horizon else options
    )


def with_horizon(options: Options, sample: Sample) -> Options:
    return replace(options, tau=options.tau or default_horizon(sample.restarted))
