"""How many copies of a chromosome a person has, where a VCF record gives a dosage and does not say."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from ctsls.genetics.readers.base import ROUNDING
from ctsls.genetics.readers.vcf_fields import RecordFields
from ctsls.genetics.text import chromosome

# The part of X that is single in men in both GRCh37 and GRCh38, and the part that is so in either.
_SINGLE_IN_BOTH, _SINGLE_IN_EITHER = range(2_781_480, 154_931_044), range(2_699_521, 155_701_383)
_RECORDS_SURVEYED = 2_000
# If people with two copies typically pass a dosage of 1 this often, one who never does has a single copy.
_TELLING_COUNT = 30


def ploidy_by_person(records: Iterable[RecordFields], people: int) -> np.ndarray:
    """What the first records of a chromosome show of each person: 1, 2 or NaN. Pseudo-autosomal ones show nothing."""
    ploidy, above_one, dosages = np.full(people, np.nan), np.zeros(people), np.zeros(people)
    for fields in islice((fields for fields in records if _lies_in(fields, _SINGLE_IN_BOTH)), _RECORDS_SURVEYED):
        ploidy = np.fmin(ploidy, fields.stated_ploidy())
        if not np.isnan(ploidy).any():
            return ploidy
        if "DS" in fields.sources:
            total = fields.values("DS").sum(axis=1)
            above_one += total > 1 + ROUNDING
            dosages += ~np.isnan(total)
    double = above_one > 0
    ploidy[np.isnan(ploidy) & double] = 2
    if double.any():
        expected = dosages * np.median(above_one[double] / dosages[double])
        ploidy[np.isnan(ploidy) & (expected >= _TELLING_COUNT)] = 1
    return ploidy


def lone_dots_are_single(fields: RecordFields, total: np.ndarray, by_plink: bool) -> bool:
    """Whether the writer keeps '.' for one uncalled copy and './.' for two. `total` is each person's DS.

    Other records must not overrule that: plink2 writes a man's dosage near the middle as 0/1.
    """
    if not fields.may_be_single or "GT" not in fields.sources or (total[fields.lone_dots] > 1 + ROUNDING).any():
        return False
    return by_plink or not np.isnan(total[fields.double_dots]).all()


def likely_ploidy(fields: RecordFields, by_person: np.ndarray) -> np.ndarray:
    """For those whose fields in this record do not state it. NaN where nothing tells."""
    pseudo_autosomal = not _lies_in(fields, _SINGLE_IN_EITHER)
    if pseudo_autosomal and not (fields.stated_ploidy() == 1).any():
        return np.full(len(by_person), 2.0)
    above_one = fields.values("DS").sum(axis=1) > 1 + ROUNDING
    ploidy = np.where(above_one, 2, by_person)
    # A lone dot is one copy, unless this record shows that its writer also uses it for two.
    if "GT" in fields.sources and not (ploidy[fields.lone_dots & ~np.isnan(fields.values("DS")[:, 0])] == 2).any():
        ploidy[np.isnan(ploidy)] = 1
    return ploidy


def _lies_in(fields: RecordFields, part_of_x: range) -> bool:
    return chromosome(fields.record.CHROM) != "X" or fields.record.POS in part_of_x
