"""The exposure against the instrument, in bins, with a loess curve to show any bend."""

from dataclasses import dataclass

import numpy as np
from skmisc.loess import loess

from ctsls.common.algebra import Array
from ctsls.common.findings import blurred
from ctsls.common.masks import FEW_VALUES, coarsened, rounded_count, share_step
from ctsls.design.design import Design
from ctsls.diagnostics.binning import binned_means

_BINS = 50
_MIN_BINS_FOR_LOESS = 10
# Under `min_count`, a bin of a yes/no exposure is large enough for its mean to move in this many steps.
_STEPS = 16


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
    levels = np.unique(design.columns[0]) + design.means[0] if min_count > 1 else np.empty(0)
    counted = 0 < len(levels) <= FEW_VALUES
    smallest = _STEPS * min_count if counted else min_count
    means, sizes = binned_means(index, [line, first.residuals, first.residuals**2], design.weights, _BINS, smallest)
    instrument, fitted, residual, square = means
    se = np.sqrt(np.maximum(square - residual**2, 0) / (sizes - 1))
    exposure, sizes, curve = fitted + residual, rounded_count(sizes, min_count), None
    if counted:
        exposure, se = _from_rounded_counts(exposure, levels, sizes, min_count)
    if min_count > 1:
        instrument, fitted = _masked_line(design, index, instrument, exposure, sizes, min_count)
    if len(sizes) >= _MIN_BINS_FOR_LOESS:
        smoother = loess(instrument, exposure, weights=sizes, surface="direct")
        smoother.fit()
        curve = np.array(smoother.outputs.fitted_values)
    return FirstStageShape(instrument, exposure, se, fitted, curve)


def _from_rounded_counts(means: Array, levels: Array, sizes: Array, min_count: int) -> tuple[Array, Array]:
    """The means of an exposure with few values, which are shares, and the largest SE that each can have."""
    span, step = np.ptp(levels), share_step(sizes, min_count)
    shares = coarsened((means - levels[0]) / span, sizes, min_count)
    inner = np.clip(shares, step / 2, 1 - step / 2)
    return np.round(levels[0] + span * shares, 9), span * np.sqrt(inner * (1 - inner) / sizes)


def _masked_line(
    design: Design, index: Array, instrument: Array, exposure: Array, sizes: Array, min_count: int
) -> tuple[Array, Array]:
    """The bins' places, and the line through the centre of what is shown. A bin of few values takes the nearest."""
    if len(values := np.unique(index)) <= _BINS:
        instrument = values[np.abs(np.subtract.outer(instrument, values)).argmin(axis=1)]
    centred = instrument - np.average(instrument, weights=sizes)
    centre, effects = np.average(exposure, weights=sizes), design.first_stages[0].instrument_effects
    if len(effects) > 1:
        places = np.vectorize(blurred)(centred, min_count)
        return places, centre + places
    return instrument, centre + blurred(effects[0], min_count) * centred
