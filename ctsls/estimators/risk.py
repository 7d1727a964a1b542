"""The risk of the event by τ, and the time lost to it, when another event may come first.

Each is step 1 of the paper's Algorithm 1, on an outcome weighted by 1 / S_C in place of equation 8. A competing
event is a complete observation, not a censored one.
"""

import numpy as np

from ctsls.catalogue.methods import Options
from ctsls.common.algebra import Array, Flags, tail_sums
from ctsls.design.sample import Sample
from ctsls.estimators.horizon import require_reached
from ctsls.estimators.least_squares import LeastSquares
from ctsls.estimators.synthetic import UncensoredOutcome
from ctsls.survival.outcome import CENSORED


def risk(sample: Sample, options: Options) -> LeastSquares:
    return _regression(sample, options, 1.0)


def time_lost(sample: Sample, options: Options) -> LeastSquares:
    return _regression(sample, options, (options.tau or 0) - sample.outcome.time)


def _regression(sample: Sample, options: Options, cost: Array | float) -> LeastSquares:
    outcome, tau = sample.outcome, float(options.tau or 0)
    require_reached(outcome, tau)
    complete = (outcome.cause != CENSORED) | (outcome.time >= tau)
    observed = np.where(outcome.event & (outcome.time <= tau), cost, 0.0)
    return LeastSquares(InverseWeighted(observed, complete, outcome.strata, sample.design.weights), options)


class InverseWeighted(UncensoredOutcome):
    """What was observed, over the chance of being uncensored until then."""

    def __init__(self, observed: Array, complete: Flags, strata: list[slice], weights: Array) -> None:
        super().__init__(complete, strata, weights)
        self.values = observed / np.concatenate([np.append(1, queue.survival()[:-1]) for queue in self.queues])

    def _at_stake(self, loadings: Array, stratum: int) -> Array:
        return tail_sums((loadings * self.values[self.strata[stratum]])[1:])
