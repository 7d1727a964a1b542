"""What every genotype reader offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd

from ctsls.common.findings import Note
from ctsls.errors import InputError
from ctsls.genetics.readers.samples import Samples

# `record` is the reader's own handle on a variant. `alleles` is joined by commas, the reference first.
SITE_COLUMNS = ["record", "name", "chromosome", "position", "alleles"]
# Dosages are stored with few digits, so they can pass their bounds by a little.
ROUNDING = 0.02
# PLINK's code, so that its dosages need no pass of their own.
MISSING = -9.0

Loci = dict[str, set[int]]


@dataclass(frozen=True)
class Found:
    """Variants of a file that may be wanted (SITE_COLUMNS), and every chromosome that the file holds."""

    sites: pd.DataFrame
    chromosomes: set[str]


class Genotypes(ABC):
    """One genotype file. `samples` are its people, in the order of every dosage array."""

    path: str
    samples: Samples

    @abstractmethod
    def find(self, loci: Loci, names: set[str]) -> Found:
        """At least the variants at these positions, by chromosome, or with one of these ids in their name."""

    @abstractmethod
    def dosages(self, requests: pd.DataFrame) -> Iterator[tuple[int, np.ndarray]]:
        """Yield each request's index label with a new array: copies of its `allele` (a number) in `record`.

        Values run from 0 to 2, haploid calls being 0 or 2, and are MISSING where there is no call. The
        order is the reader's own.
        """

    def can_count(self, matches: pd.DataFrame) -> pd.Series:
        """Whether the file gives the copies of each match's `allele`, among its site's `alleles`."""
        return pd.Series(True, index=matches.index)

    def notes(self) -> list[Note]:
        """What was assumed in reading the dosages so far."""
        return []


def copies_by_genotype(allele: int, allele_count: int, ploidy: int) -> np.ndarray:
    """The copies of an allele in each genotype, in the order of BGEN and VCF: AA, AB, BB, AC, ..."""
    genotypes = sorted(combinations_with_replacement(range(allele_count), ploidy), key=lambda g: g[::-1])
    return np.array([genotype.count(allele) for genotype in genotypes], dtype=float)


def checked_dosage(dosage: np.ndarray, path: str, variant: str) -> np.ndarray:
    """A copy within its bounds, with MISSING in place of NaN."""
    lowest, highest = np.fmin.reduce(dosage), np.fmax.reduce(dosage)
    if lowest < -ROUNDING or highest > 2 + ROUNDING:
        raise InputError(
            f"Variant {variant} of {path} has dosages outside 0 to 2 (0 to 1 where haploid). Export the file "
            "again, with missing values written as the format expects."
        )
    bounded = dosage.clip(0, 2)
    bounded[np.isnan(bounded)] = MISSING
    return bounded
