"""The horizon τ of the methods that stop at one."""

import numpy as np

from ctsls.design.sample import Sample
from ctsls.errors import InputError
from ctsls.survival.outcome import Outcome
from ctsls.survival.risk_sets import Queue

MIN_CENSORING_SURVIVAL = 0.25
MIN_SHARE_AT_RISK = 0.10
_AVERAGED_TIMES = 10


def default_horizon(sample: Sample) -> float:
    """A late time that every stratum reaches with S_C at 0.25 or more and a tenth of its people at risk.

    It is the mean of the last ten such times, so that it is no single person's value.
    """
    outcome, horizons = sample.outcome, []
    for people in outcome.strata:
        queue = Queue(~outcome.event[people], sample.design.weights[people])
        well_observed = np.count_nonzero(queue.survival() >= MIN_CENSORING_SURVIVAL)
        well_attended = np.count_nonzero(queue.at_risk[1:] >= MIN_SHARE_AT_RISK * queue.at_risk[0] * (1 - 1e-12))
        reach = max(min(well_observed + 1, well_attended), _AVERAGED_TIMES)
        horizons.append(outcome.time[people][:reach][-_AVERAGED_TIMES:].mean())
    return float(min(horizons))


def require_reached(outcome: Outcome, tau: float) -> None:
    if tau > min(outcome.time[people][-1] for people in outcome.strata) * (1 + 1e-12):
        where = "" if outcome.stratum is None else " in one of the censoring strata"
        raise InputError(f"Nobody{where} is followed as long as tau = {tau:g}. Choose a smaller `tau`.")
    if not (outcome.event & (outcome.time < tau)).any():
        raise InputError(f"Nobody has an event before tau = {tau:g}. Choose a larger `tau`.")
