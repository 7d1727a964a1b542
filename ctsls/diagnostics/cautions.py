"""Cautions about thin data, for a sample and for the fits to it."""

from collections.abc import Collection, Mapping

import numpy as np

from ctsls.common.algebra import Codes, Flags
from ctsls.design.sample import Sample
from ctsls.estimators.fitting import Fit
from ctsls.estimators.gehan import Gehan
from ctsls.estimators.inference import Inference
from ctsls.estimators.stages import Estimate

FEW_CLUSTERS = 30
FEW_EVENTS_PER_COEFFICIENT = 10
SMALL_STRATUM = 200
# One person's share of the weight that is worth a warning, if it is also this many times the mean.
HEAVY_SHARE, HEAVY_WEIGHT = 0.02, 5


def sample_cautions(sample: Sample, min_count: int = 0) -> list[str]:
    design, outcome, cautions = sample.design, sample.outcome, []
    if design.redundant:
        cautions.append(
            f"Dropped as redundant, being constant or explained by other covariates: {', '.join(design.redundant)}."
        )
    clusters = Inference(design.cluster).clusters
    if clusters is not None and clusters < FEW_CLUSTERS:
        cautions.append(
            f"With only {clusters} clusters the standard errors are imprecise; the intervals are widened for it."
        )
    if len(outcome.strata) > 1 and min(people.stop - people.start for people in outcome.strata) < SMALL_STRATUM:
        cautions.append(
            f"A censoring stratum has fewer than {SMALL_STRATUM} people. It may be what limits follow-up and the "
            "default horizon: consider merging it with another."
        )
    strata = design.hazard_stratum
    if strata is not None and (eventless := _eventless(strata, outcome.event, min_count)):
        cautions.append(
            f"{eventless} of the hazard strata had no events. Their people add nothing to the Cox fit; consider "
            "merging rare levels."
        )
    if design.sampling_weights is not None and design.weights.max() > max(HEAVY_SHARE * design.size, HEAVY_WEIGHT):
        cautions.append(
            f"One person carries over {HEAVY_SHARE:.0%} of the sampling weight, so intervals may be too narrow. "
            "Check the largest weights, and consider capping them."
        )
    if outcome.events < FEW_EVENTS_PER_COEFFICIENT * (1 + len(design.covariate_names)):
        cautions.append(
            f"There are fewer than {FEW_EVENTS_PER_COEFFICIENT} events per coefficient, so intervals may be too narrow."
        )
    return cautions


def _eventless(strata: Codes, event: Flags, min_count: int) -> int:
    """Strata under `min_count` are passed over, as this would give the outcome of each of their people."""
    return int(np.sum((np.bincount(strata) >= max(min_count, 1)) & (np.bincount(strata, event) == 0)))


def fit_cautions(fits: Mapping[str, Fit], hidden: Collection[str] = ()) -> list[str]:
    """Nothing is said of the `hidden` terms."""
    cautions = []
    for fit in (fit for fit in fits.values() if isinstance(fit, Estimate)):
        if unbounded := [name for name in fit.unbounded if name not in hidden]:
            cautions.append(
                f"The {fit.regression.name} fit has no finite coefficient for {', '.join(unbounded)}, as when a "
                "group that they define has no events. The exposure's effect comes from the other people; consider "
                "merging rare categories."
            )
        if isinstance(fit.regression, Gehan) and fit.sample.outcome.is_coarse:
            cautions.append(
                "Event times take few distinct values. That biases the rank estimate, a small one toward zero, and "
                "its interval may miss the effect: use exact dates if you have them, and compare RMST."
            )
    return cautions
