"""The exposure against the instrument, in bins, with a loess curve to show any bend."""

from dataclasses import dataclass

import numpy as np
from skmisc.loess import loess

from ctsls.diagnostics.binning import binned_means
from ctsls.estimators.algebra import Array
from ctsls.estimators.first_stage import FirstStage

_BINS = 50
_MIN_BINS_FOR_LOESS = 10


@dataclass(frozen=True)
class FirstStageShape:
    """Per bin: the instrument, the exposure adjusted for covariates with its SE, the line and the curve."""

    instrument: Array
    exposure: Array
    se: Array
    line: Array
    loess: Array | None


def first_stage_shape(first: FirstStage, min_count: int = 0) -> FirstStageShape:
    sample = first.sample
    index = first.instrument_index() + (sample.means[-1] if len(sample.instrument_names) == 1 else 0)
    line = sample.means[0] + first.instrument_effects @ sample.instruments
    means, sizes = binned_means(index, [line, first.residuals, first.residuals**2], _BINS, min_count)
    instrument, fitted, residual, square = means
    se = np.sqrt(np.maximum(square - residual**2, 0) / (sizes - 1))
    curve = None
    if len(sizes) >= _MIN_BINS_FOR_LOESS:
        smoother = loess(instrument, fitted + residual, weights=sizes, surface="direct")
        smoother.fit()
        curve = np.array(smoother.outputs.fitted_values)
    return FirstStageShape(instrument, fitted + residual, se, fitted, curve)
