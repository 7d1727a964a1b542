"""The nonparametric bootstrap, of people or of whole clusters."""

import numpy as np

from ctsls.catalogue.methods import Options
from ctsls.design.sample import Sample
from ctsls.errors import InputError
from ctsls.estimators.fitting import estimate
from ctsls.estimators.stages import Form


def bootstrap(
    sample: Sample, method: str, options: Options, replicates: int, form: Form = "two_stage"
) -> list[dict[str, float]]:
    """The coefficients of each resample, or none where it could not be fitted. Every step is redone."""
    design, unit = sample.design, sample.design.cluster
    if unit is None:
        # Drawing in an order fixed by the data keeps the result independent of the order of rows.
        blend = np.sqrt(np.arange(2, len(design.gram) + 2) / np.diag(design.gram)) @ design.columns
        unit = np.argsort(np.lexsort((blend, sample.outcome.event, sample.outcome.time)))
    units, draws = unit.max() + 1, []
    for stream in np.random.SeedSequence(options.seed).spawn(replicates):
        copies = np.bincount(np.random.default_rng(stream).integers(units, size=units), minlength=units)[unit]
        try:
            refit = estimate(sample.resampled(copies), method, options, form)
            draws.append(dict(zip(refit.names, refit.params.tolist(), strict=True)))
        except InputError:
            draws.append({})
    return draws
