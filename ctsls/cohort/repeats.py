"""Ids that are on several rows of a table of people. The filters choose among the rows before any rule does."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa


@dataclass(frozen=True)
class Repeats:
    """Masks over the rows of a file. Each id has one row that is neither `filtered` nor `later`."""

    filtered: np.ndarray
    """Spare rows that the filters would exclude anyway."""
    clashing: np.ndarray
    """Rows that pass the filters, as does another of their id."""
    later: np.ndarray
    """The clashing rows, but for each id's first."""


def has_repeats(keys: pa.Array) -> bool:
    return len(keys.drop_null().unique()) < len(keys) - keys.null_count


def find_repeats(keys: pa.Array, wanted: np.ndarray) -> Repeats:
    """`wanted` marks the rows that pass. An id with none keeps its first, for the filter to count."""
    number = pd.Series(keys.dictionary_encode().indices.fill_null(-1).to_numpy())
    has_id = (number >= 0).to_numpy()
    is_spare = np.isin(number, number[wanted]) | number.duplicated().to_numpy()
    passing = number.where(wanted & has_id)
    return Repeats(
        filtered=has_id & ~wanted & is_spare,
        clashing=(passing.duplicated(keep=False) & passing.notna()).to_numpy(),
        later=(passing.duplicated() & passing.notna()).to_numpy(),
    )
