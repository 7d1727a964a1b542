"""The nonparametric bootstrap, of people or of whole clusters."""

import numpy as np

from ctsls.errors import InputError
from ctsls.estimators.algebra import Codes
from ctsls.estimators.methods import estimate
from ctsls.estimators.sample import Sample
from ctsls.methods import Options


def bootstrap(sample: Sample, method: str, options: Options, replicates: int, seed: int) -> list[dict[str, float]]:
    """The coefficients of each resample, or none where it could not be fitted. Every step is redone."""
    # Drawing in an order fixed by the data keeps the result independent of the order of rows.
    blend = np.sqrt(np.arange(2, len(sample.gram) + 2) / np.diag(sample.gram)) @ sample.columns
    canonical = np.lexsort((blend, sample.event, sample.log_time))
    draws: list[dict[str, float]] = []
    for stream in np.random.SeedSequence(seed).spawn(replicates):
        copies = _copies(sample, canonical, np.random.default_rng(stream))
        try:
            refit = estimate(sample.take(np.repeat(np.arange(sample.size), copies)), method, options)
        except InputError:
            draws.append({})
            continue
        draws.append(dict(zip(refit.names, refit.params.tolist(), strict=True)))
    return draws


def _copies(sample: Sample, canonical: Codes, rng: np.random.Generator) -> Codes:
    """How many times each person is drawn."""
    unit = np.argsort(canonical) if sample.cluster is None else sample.cluster
    units = unit.max() + 1
    return np.bincount(rng.integers(units, size=units), minlength=units)[unit]
