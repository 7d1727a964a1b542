"""Lin and Ying's model, where the hazard is a baseline plus π'x. It takes the place of the paper's equation 12."""

from dataclasses import dataclass

import numpy as np

from ctsls.catalogue.methods import Options
from ctsls.common.algebra import Array, inverse, weighted_gram
from ctsls.design.sample import Sample
from ctsls.estimators.regression import Regression, Solution
from ctsls.survival.risk_sets import RiskSets


def regression(sample: Sample, options: Options) -> "AdditiveHazards":
    design = sample.design
    return AdditiveHazards(sample.outcome.risk_sets(design.weights, design.hazard_stratum, every_time=True))


@dataclass
class AdditiveHazards(Regression):
    """Solves Σ ∫ (x − x̄) (dN − Y π'x dt) = 0. Risk sets are constant between one entry or exit and the next."""

    sets: RiskSets
    name = "additive hazards"
    by_hazard_stratum = True

    def solve(self, regressors: Array, gram: Array, basis: Array) -> Solution:
        sets = self.sets
        spans = np.concatenate([np.diff(times, prepend=0) for times in sets.times_by_stratum])
        means = np.array([sets.means(row) for row in regressors])
        time_at_risk = sets.weights * sets.accumulated(spans)
        slope = weighted_gram(regressors, time_at_risk) - weighted_gram(means, spans * sets.at_risk.clip(0))
        log_rank = regressors @ sets.martingale
        coefficients = inverse(basis @ slope @ basis.T) @ basis @ log_rank

        def contributions(mixing: Array) -> Array:
            excess = coefficients @ basis @ regressors
            baseline = sets.hazard - coefficients @ basis @ means * spans
            martingale = sets.weights * (sets.fails - sets.accumulated(baseline)) - excess * time_at_risk
            rows = mixing @ regressors
            for row, mean in zip(rows, mixing @ means, strict=True):
                expected = sets.accumulated(mean * baseline) + excess * sets.accumulated(mean * spans)
                expected[sets.failed] -= mean[sets.failure_time]
                row *= martingale
                row += sets.weights * expected
            return rows

        return Solution(coefficients, log_rank - slope @ basis.T @ coefficients, slope, contributions)
