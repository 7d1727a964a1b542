"""Which variants can be analysed one by one."""

import numpy as np
import pandas as pd

from ctsls.common.algebra import Array, blocks, dependent_columns, inverse
from ctsls.design.design import Design
from ctsls.design.sample import Sample

# Roughly the copies of the rarer allele that are expected among people with an event.
MIN_COPIES = 10
# Squared correlations, given the covariates: from one there is a warning, from the other a variant goes.
CORRELATED = 0.1
REDUNDANT = 0.8
_NAMES_SHOWN = 5


def select_variants(sample: Sample, dosages: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The names of the columns of `dosages` to keep, and notes. Its rows are in the sample's order."""
    names, values, event = dosages.columns, dosages.to_numpy().T, sample.outcome.event
    total, partial = _spread(sample.design, values)
    rare = (total * event.mean() < MIN_COPIES) | (np.ptp(values[:, event], axis=1) == 0)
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


def _spread(design: Design, values: np.ndarray) -> tuple[Array, Array]:
    """Each variant's sum of squares, and their cross-products once the covariates are regressed out."""
    means, controls = np.zeros((len(values), 1)), design.controls
    for block in blocks(design.size):
        means[:, 0] += values[:, block] @ design.weights[block] / design.size
    gram, cross = np.zeros((len(values), len(values))), np.zeros((len(values), controls.stop - controls.start))
    for block in blocks(design.size):
        root = np.sqrt(design.weights[block])
        centred = (values[:, block] - means) * root
        gram += centred @ centred.T
        cross += centred @ (design.columns[controls, block] * root).T
    return np.diag(gram), gram - cross @ inverse(design.gram[controls, controls]) @ cross.T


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
