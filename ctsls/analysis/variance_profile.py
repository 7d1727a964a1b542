"""How well the weights of cTSLS match the variance that they model."""

from dataclasses import dataclass

import numpy as np

from ctsls.common.algebra import Array
from ctsls.common.findings import blurred
from ctsls.diagnostics.binning import binned_means
from ctsls.estimators.least_squares import LeastSquares
from ctsls.estimators.stages import Estimate


@dataclass(frozen=True)
class VarianceProfile:
    """By bin of the fitted log time: the mean squared residual of Y*, and what the weights assume."""

    fitted: Array
    observed: Array
    modelled: Array


def variance_profile(ctsls: Estimate, min_count: int) -> VarianceProfile:
    regression, fitted = ctsls.regression, ctsls.fitted
    assert isinstance(regression, LeastSquares) and regression.variance is not None
    profiles = [(regression.outcome.values - fitted) ** 2, regression.variance.variance(fitted)]
    means, _ = binned_means(fitted, profiles, ctsls.sample.design.weights, 20, min_count)
    return VarianceProfile(*np.vectorize(blurred)(means, min_count))
