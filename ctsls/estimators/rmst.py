"""The synthetic outcome for restricted mean survival time, and the choice of its horizon τ."""

import numpy as np

from ctsls.errors import InputError
from ctsls.estimators.kaplan_meier import survival_after_each
from ctsls.estimators.sample import Sample
from ctsls.estimators.synthetic import SyntheticOutcome

MIN_CENSORING_SURVIVAL = 0.25
MIN_SHARE_AT_RISK = 0.10
_AVERAGED_TIMES = 10


def restricted_outcome(sample: Sample, tau: float) -> SyntheticOutcome:
    """Time capped at τ on its natural scale. Anyone followed to τ is complete."""
    time = np.exp(sample.log_time)
    if tau > min(time[people][-1] for people in sample.strata) * (1 + 1e-12):
        where = "" if sample.stratum is None else " in one of the censoring strata"
        raise InputError(f"Nobody{where} is followed as long as tau = {tau:g}. Choose a smaller `tau`.")
    if not (sample.event & (time < tau)).any():
        raise InputError(f"Nobody has an event before tau = {tau:g}. Choose a larger `tau`.")
    return SyntheticOutcome(np.minimum(time, tau), sample.event | (time >= tau), sample.strata)


def default_horizon(sample: Sample) -> float:
    """A late time that every stratum reaches with S_C at 0.25 or more and a tenth of its people at risk.

    It is the mean of the last ten such times, so that it is no single person's value.
    """
    horizons = []
    for people in sample.strata:
        log_time = sample.log_time[people]
        well_observed = np.count_nonzero(survival_after_each(~sample.event[people]) >= MIN_CENSORING_SURVIVAL)
        reach = max(1, min(well_observed + 1, int((1 - MIN_SHARE_AT_RISK) * len(log_time))))
        horizons.append(np.exp(log_time[: max(reach, _AVERAGED_TIMES)][-_AVERAGED_TIMES:]).mean())
    return float(min(horizons))
