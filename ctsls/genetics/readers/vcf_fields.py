"""The people's fields in one VCF record, as copies of an allele."""

from functools import cached_property

import numpy as np
import pandas as pd
from cyvcf2 import Variant

from ctsls.errors import InputError
from ctsls.genetics.readers.base import copies_by_genotype
from ctsls.genetics.text import chromosome

# In order of preference.
SOURCES = ("DS", "HDS", "GP", "GT")
_MISSING, _NO_SUCH_COPY = -1, -2
# How far rounded probabilities may be from adding up to 1.
_SUM_TOLERANCE, _PHRED_TOLERANCE = 0.1, 0.55


class RecordFields:
    """Arrays have a row for each person, and NaN where the record does not say."""

    def __init__(self, record: Variant, path: str, people: int) -> None:
        self.record, self._path, self._people = record, path, people
        self._alleles, present = 1 + max(len(record.ALT), 1), record.FORMAT
        self.may_be_single = chromosome(record.CHROM) in ("X", "Y", "MT")
        # HDS is defined for one alternative allele only.
        self.sources = [name for name in SOURCES if name in present and (name != "HDS" or self._alleles == 2)]
        if not self.sources:
            raise self._refuse(
                "has neither calls (GT), dosages (DS, or HDS with two alleles) nor probabilities (GP). Export the "
                "file with one of them."
            )

    def _refuse(self, problem: str) -> InputError:
        return InputError(f"Variant {self.record.CHROM}:{self.record.POS} of {self._path} {problem}")

    def values(self, name: str) -> np.ndarray:
        values = self.record.format(name)
        if values.dtype.kind in "SU":  # As htslib gives a field that the header does not declare.
            parts = pd.Series(values.astype(str)).str.split(",", expand=True)
            values = parts.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
        elif values.dtype.kind == "i":
            values = np.where(values <= np.iinfo(values.dtype).min + 1, np.nan, values)
        with np.errstate(invalid="ignore"):  # htslib's mark for a missing value is a signalling NaN.
            values = values.astype(float)
        if name == "DS" and values.shape[1] != self._alleles - 1:
            if not np.isnan(values).all():
                raise self._refuse("does not have one dosage (DS) for each alternative allele. Export the file again.")
            return np.full((self._people, self._alleles - 1), np.nan)
        return values

    @cached_property
    def _calls(self) -> np.ndarray:
        return self.record.genotype.array()[:, :-1] if "GT" in self.sources else np.full((self._people, 1), _MISSING)

    @cached_property
    def lone_dots(self) -> np.ndarray:
        """Whose call is a single '.'. plink2 writes that for one uncalled copy, and other programs for two."""
        return (self._calls[:, 0] == _MISSING) & (self._calls[:, 1:] == _NO_SUCH_COPY).all(axis=1)

    @property
    def double_dots(self) -> np.ndarray:
        """Whose call is './.'."""
        return (self._calls == _MISSING).sum(axis=1) > 1

    def stated_ploidy(self) -> np.ndarray:
        """The number of copies that a person's call has, or else their HDS or GP."""
        ploidy = np.where(self.lone_dots, np.nan, (self._calls != _NO_SUCH_COPY).sum(axis=1))
        for source in ("HDS", "GP") if self.may_be_single else ():
            if source in self.sources and np.isnan(ploidy).any():
                ploidy = np.where(np.isnan(ploidy), self.copies(source, 0)[1], ploidy)
        return ploidy

    def copies(self, source: str, allele: int) -> tuple[np.ndarray, np.ndarray]:
        """The copies of an allele by HDS, GP or GT, and the number of copies that they are out of."""
        return {"HDS": self._from_haplotypes, "GP": self._from_probabilities, "GT": self._from_calls}[source](allele)

    def _from_calls(self, allele: int) -> tuple[np.ndarray, np.ndarray]:
        called = ~(self._calls == _MISSING).any(axis=1)
        ploidy = np.where(called, (self._calls != _NO_SUCH_COPY).sum(axis=1), np.nan)
        return np.where(called, (self._calls == allele).sum(axis=1), np.nan), ploidy

    def _from_haplotypes(self, allele: int) -> tuple[np.ndarray, np.ndarray]:
        haplotypes = self.values("HDS")
        given = (~np.isnan(haplotypes)).sum(axis=1)
        in_call = (self._calls != _NO_SUCH_COPY).sum(axis=1)
        # One dosage beside a call of two copies is half missing, not haploid.
        ploidy = np.where((given == 0) | (given < in_call), np.nan, given)
        alternative = np.nansum(haplotypes, axis=1)
        return (alternative if allele else ploidy - alternative), ploidy

    def _from_probabilities(self, allele: int) -> tuple[np.ndarray, np.ndarray]:
        probabilities = self.values("GP")
        given = (~np.isnan(probabilities)).sum(axis=1)
        single_call = ~self.lone_dots & (self._calls[:, 1:] == _NO_SUCH_COPY).all(axis=1)
        # Some programs pad a single copy's probabilities with zeros, to the length of two copies'.
        if single_call.any() and not np.nansum(probabilities[single_call, self._alleles :]):
            given[single_call] = np.minimum(given[single_call], self._alleles)
        copies, ploidy = np.full((2, self._people), np.nan)
        for count in (1, 2):
            by_genotype = copies_by_genotype(allele, self._alleles, count)
            # Zero for every genotype is IMPUTE's way to say missing.
            people = (given == len(by_genotype)) & (np.nansum(probabilities, axis=1) != 0)
            if people.any():
                copies[people] = self._normalised(probabilities[people, : len(by_genotype)]) @ by_genotype
                ploidy[people] = count
        return copies, ploidy

    def _normalised(self, values: np.ndarray) -> np.ndarray:
        """VCF 4.3 has probabilities, and earlier versions may have them on the Phred scale."""
        sums = values.sum(axis=1, keepdims=True)
        if (values >= 0).all() and (sums <= 1 + _SUM_TOLERANCE).all():
            return values / sums
        scaled = 10 ** (-np.abs(values) / 10)
        sums = scaled.sum(axis=1, keepdims=True)
        if (values >= 0).all() and (np.abs(sums - 1) <= _PHRED_TOLERANCE).all():
            return scaled / sums
        raise self._refuse("has values of GP that are not probabilities. Export the file with dosages (DS).")
