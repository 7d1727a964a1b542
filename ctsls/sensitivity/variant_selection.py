"""Which variants can be analysed one by one, and the sample in which they are the instruments."""

import numpy as np
import pandas as pd

from ctsls.estimators.algebra import Array, blocks, dependent_columns, inverse
from ctsls.estimators.sample import Sample, make_sample

# Roughly the copies of the rarer allele that are expected among people with an event.
MIN_COPIES = 10
# Squared correlations, given the covariates: from one there is a warning, from the other a variant goes.
CORRELATED = 0.1
REDUNDANT = 0.8
_NAMES_SHOWN = 5


def select_variants(sample: Sample, dosages: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The names of the columns of `dosages` to keep, and notes. Its rows are in the sample's order."""
    names, values = dosages.columns, dosages.to_numpy().T
    total, partial = _spread(sample, values)
    rare = (total * sample.events / sample.size < MIN_COPIES) | (np.ptp(values[:, sample.event], axis=1) == 0)
    explained = ~rare & (np.diag(partial) < (1 - REDUNDANT) * total)
    candidates = np.flatnonzero(~rare & ~explained)
    explained[candidates[dependent_columns(partial[np.ix_(candidates, candidates)], 1 - REDUNDANT)]] = True
    kept = ~rare & ~explained
    left_out = {
        f"too rare to be studied alone (under about {MIN_COPIES} copies among the events)": names[rare],
        f"explained by the covariates or by earlier variants (R² above {REDUNDANT})": names[explained],
    }
    notes = [
        (f"Left out of the per-variant analyses only, as {why}: {_listed(which)}.")
        for why, which in left_out.items()
        if len(which)
    ]
    return (names[kept].tolist(), notes + _correlation_notes(names[~rare], partial[np.ix_(~rare, ~rare)]))


def _spread(sample: Sample, values: np.ndarray) -> tuple[Array, Array]:
    """Each variant's sum of squares, and their cross-products once the covariates are regressed out."""
    means = values.mean(axis=1, dtype=float, keepdims=True)
    gram, cross = (np.zeros((len(values), len(values))), np.zeros((len(values), len(sample.covariate_names) + 1)))
    controls = slice(1, 1 + cross.shape[1])
    for block in blocks(sample.size):
        centred = values[:, block] - means
        gram += centred @ centred.T
        cross += centred @ sample.columns[controls, block].T
    return np.diag(gram), gram - cross @ inverse(sample.gram[controls, controls]) @ cross.T


def _correlation_notes(names: pd.Index, gram: Array) -> list[str]:
    size = np.diag(gram).clip(1e-6)
    squared = np.triu(gram**2 / np.outer(size, size), 1)
    if not (pairs := np.count_nonzero(squared > CORRELATED)):
        return []
    first, second = np.unravel_index(squared.argmax(), squared.shape)
    return [
        (
            f"Pairs of correlated variants (r² above {CORRELATED}): {pairs:,}, led by {names[first]} and "
            f"{names[second]} (r² = {squared.max():.2f}). The intervals here allow for that, but the median "
            "and the mode count such variants as separate evidence, and TwoSampleMR takes them to be "
            "independent. Clump the weights to avoid it."
        )
    ]


def _listed(names: pd.Index) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


def with_variants(sample: Sample, dosages: pd.DataFrame, names: list[str]) -> Sample:
    """The same people and covariates, with these variants in place of the instruments."""
    return make_sample(
        sample.log_time,
        sample.event,
        exposure={sample.exposure_name: sample.exposure},
        covariates=dict(zip(sample.covariate_names, sample.covariates, strict=True)),
        instruments={name: dosages[name].to_numpy() for name in names},
        stratum=sample.stratum,
        cluster=sample.cluster,
    )
