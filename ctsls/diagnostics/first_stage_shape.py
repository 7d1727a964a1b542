"""The exposure against the instrument, in bins, with a loess curve to show any bend."""

from dataclasses import dataclass

import numpy as np
from skmisc.loess import loess

from ctsls.common.algebra import Array
from ctsls.design.design import Design
from ctsls.diagnostics.binning import binned_means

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


def first_stage_shape(design: Design, min_count: int = 0) -> FirstStageShape:
    first = design.first_stages[0]
    index = first.instrument_index() + (design.means[-1] if len(design.instrument_names) == 1 else 0)
    line = design.means[0] + first.instrument_effects @ design.columns[design.instruments]
    means, sizes = binned_means(index, [line, first.residuals, first.residuals**2], design.weights, _BINS, min_count)
    instrument, fitted, residual, square = means
    se = np.sqrt(np.maximum(square - residual**2, 0) / (sizes - 1))
    curve = None
    if len(sizes) >= _MIN_BINS_FOR_LOESS:
        smoother = loess(instrument, fitted + residual, weights=sizes, surface="direct")
        smoother.fit()
        curve = np.array(smoother.outputs.fitted_values)
    return FirstStageShape(instrument, fitted + residual, se, fitted, curve)
