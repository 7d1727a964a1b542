"""Restricted mean survival time: step 1 of the paper's Algorithm 1, on equation 8 of time capped at τ."""

import numpy as np

from ctsls.catalogue.methods import Options
from ctsls.design.sample import Sample
from ctsls.estimators.horizon import require_reached
from ctsls.estimators.least_squares import LeastSquares
from ctsls.estimators.synthetic import SyntheticOutcome


def regression(sample: Sample, options: Options) -> LeastSquares:
    """Time stays on its natural scale, and anyone followed to τ is complete."""
    outcome, tau = sample.outcome, float(options.tau or 0)
    require_reached(outcome, tau)
    complete = outcome.event | (outcome.time >= tau)
    capped = SyntheticOutcome(np.minimum(outcome.time, tau), complete, outcome.strata, sample.design.weights)
    return LeastSquares(capped, options)
