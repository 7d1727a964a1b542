"""The frequentist methods by name."""

import numpy as np

from ctsls.errors import InputError
from ctsls.estimators.gehan import Gehan
from ctsls.estimators.least_squares import LeastSquares
from ctsls.estimators.regression import Regression
from ctsls.estimators.rmst import default_horizon, restricted_outcome
from ctsls.estimators.sample import Sample
from ctsls.estimators.stages import Estimate, one_stage, two_stage
from ctsls.estimators.synthetic import SyntheticOutcome
from ctsls.estimators.weights import VarianceModel
from ctsls.methods import Options

DEFAULTS = Options()


def estimate(sample: Sample, method: str, options: Options = DEFAULTS) -> Estimate:
    stages = one_stage if method == "cols" else two_stage
    return stages(sample, regression_for(sample, method, options))


def regression_for(sample: Sample, method: str, options: Options = DEFAULTS) -> Regression:
    if method == "rank":
        _require_events_across_instruments(sample)
        return Gehan(sample.log_time, sample.event)
    if method == "rmst":
        outcome = restricted_outcome(sample, options.tau or default_horizon(sample))
    else:
        outcome = SyntheticOutcome(sample.log_time, sample.event, sample.strata)
    variance = VarianceModel(outcome, options.residuals) if method in ("ctsls", "cols") else None
    return LeastSquares(outcome, variance, options.tol, options.max_iter, options.censoring_term)


def eventless_columns(sample: Sample) -> list[str]:
    """Covariates and instruments that vary only among the censored, such as a category with no events.

    The rank loss is flat toward an infinite coefficient for each of them.
    """
    failed = np.flatnonzero(sample.event)
    scale = np.sqrt(np.diag(sample.gram)[1:, None] / sample.size)
    # A few hundred events usually settle the question.
    for people in (failed[:: 1 + len(failed) // (20 * len(scale))], failed):
        among_events = sample.exogenous[:, people] / scale
        values, vectors = np.linalg.eigh(among_events @ among_events.T)
        flat = vectors[1:, values < 1e-12 * values[-1]]
        if not flat.size:
            return []
    names = [*sample.covariate_names, *sample.instrument_names]
    return [name for name, loadings in zip(names, flat, strict=True) if np.abs(loadings).max() > 1e-5]


def _require_events_across_instruments(sample: Sample) -> None:
    if set(sample.instrument_names) <= set(eventless_columns(sample)):
        raise InputError(
            f"The rank estimate does not exist: among people with an event, {sample.instrument_names} "
            "does not vary, given the covariates. It needs more events or fewer covariates."
        )
