"""What every genotype reader offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from ctsls.common import limits
from ctsls.errors import InputError

# `record` is the reader's own handle on a variant. `alleles` is joined by commas, the reference first.
SITE_COLUMNS = ["record", "name", "chromosome", "position", "alleles"]
# Dosages are stored with few digits, so they can pass their bounds by a little.
_ROUNDING = 0.02
# PLINK's code, so that its dosages need no pass of their own.
MISSING = -9.0

Loci = dict[str, set[int]]


@dataclass(frozen=True)
class Found:
    """Variants of a file that may be wanted (SITE_COLUMNS), and every chromosome that the file holds."""

    sites: pd.DataFrame
    chromosomes: set[str]


class Genotypes(ABC):
    """One genotype file. `ids` gives its people, in the order of every dosage array."""

    path: str
    ids: pd.Index

    @abstractmethod
    def find(self, loci: Loci, names: set[str]) -> Found:
        """At least the variants at these positions, by chromosome, or with these names."""

    @abstractmethod
    def dosages(self, requests: pd.DataFrame) -> Iterator[tuple[int, np.ndarray]]:
        """Yield each request's index label with a new array: copies of its `allele` (a number) in `record`.

        Values run from 0 to 2, haploid calls being 0 or 2, and are MISSING where there is no call. The
        order is the reader's own.
        """


def checked_ids(ids: pd.Series | list[str], path: str) -> pd.Index:
    # Arrow's text passes to and from Parquet without a Python object per person.
    index = pd.Index(ids, name="id", dtype=pd.ArrowDtype(pa.string()))
    if index.empty:
        raise InputError(f"{path} names no people. Give a file with their genotypes, not only the variants.")
    limits.require_within(len(index), limits.PEOPLE, f"people in {path}", "Select the cohort's people first.")
    if len(index.array.unique()) < len(index):
        raise InputError(
            f"{path} has the id {index[index.duplicated()][0]!r} more than once. People are joined by their "
            "individual id alone, so each needs one of their own."
        )
    return index


def checked_dosage(dosage: np.ndarray, path: str, variant: str) -> np.ndarray:
    """A copy within its bounds, with MISSING in place of NaN."""
    if (dosage < -_ROUNDING).any() or (dosage > 2 + _ROUNDING).any():
        raise InputError(
            f"Variant {variant} of {path} has dosages outside 0 to 2 (0 to 1 where haploid). Export the file "
            "again, with missing values written as the format expects."
        )
    return np.nan_to_num(dosage.clip(0, 2), copy=False, nan=MISSING)
