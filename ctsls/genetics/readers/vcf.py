"""VCF and BCF, with calls (GT) or dosages (DS)."""

import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
from cyvcf2 import VCF, Variant

from ctsls.config.genetics import GenotypeFile
from ctsls.errors import InputError
from ctsls.genetics.readers.base import checked_ids
from ctsls.genetics.readers.records import Record, RecordGenotypes, Site
from ctsls.genetics.text import reading

_MISSING, _NO_SUCH_COPY = -1, -2
# The empty block that ends a bgzip file. Every block has its bytes 12 and 13.
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


class VcfGenotypes(RecordGenotypes):
    index_resolution = 16_384

    def __init__(self, file: GenotypeFile) -> None:
        self.path, self.indexed = file.path, file.index is not None
        with reading(self.path):
            _require_whole(self.path)
            with self._open(with_people=True) as vcf:
                self.ids = checked_ids(vcf.samples, self.path)

    def _open(self, with_people: bool) -> closing[VCF]:
        return closing(VCF(self.path, samples=None if with_people else []))

    def _scan(self, with_people: bool) -> Iterator[Record]:
        with self._open(with_people) as vcf:
            yield from map(_described, vcf)

    def _fetch(self, regions: Iterable[tuple[str, int, int]], with_people: bool) -> Iterator[Record]:
        with self._open(with_people) as vcf:
            for contig, first, last in regions:
                # The index also returns a deletion that only reaches into the region.
                yield from (_described(record) for record in vcf(f"{contig}:{first}-{last}") if first <= record.POS)

    def _contigs(self) -> list[str]:
        with self._open(with_people=False) as vcf:
            return [contig for contig in vcf.seqnames if next(vcf(contig), None) is not None]

    def _dosage(self, record: Variant, allele: int) -> np.ndarray:
        """The dosage where a person has one, and otherwise the call."""
        if "GT" not in record.FORMAT and "DS" not in record.FORMAT:
            raise InputError(
                f"Variant {record.CHROM}:{record.POS} of {self.path} has neither calls (GT) nor dosages "
                "(DS). Export the file with one of them."
            )
        copies, ploidy = np.full(len(self.ids), np.nan), np.full(len(self.ids), 2)
        if "GT" in record.FORMAT:
            calls = record.genotype.array()[:, :-1]
            called = ~(calls == _MISSING).any(axis=1)
            copies = np.where(called, (calls == allele).sum(axis=1), np.nan)
            ploidy = np.where(called, (calls != _NO_SUCH_COPY).sum(axis=1), 2)
        if "DS" in record.FORMAT:
            alternatives = record.format("DS").astype(float)
            dosage = alternatives[:, allele - 1] if allele else ploidy - alternatives.sum(axis=1)
            copies = np.where(np.isnan(dosage), copies, dosage)
        return copies * 2 / ploidy


def _require_whole(path: str) -> None:
    """Read through its index, a file that was cut short would only seem to lack some variants."""
    with Path(path).open("rb") as file:
        if file.read(14)[12:] == _BGZF_END[12:14]:
            file.seek(-len(_BGZF_END), os.SEEK_END)
            if file.read() != _BGZF_END:
                raise InputError(f"{path} is cut short: it lacks the block that ends it. Copy it again.")


def _described(record: Variant) -> Record:
    return Site(record.CHROM, record.POS, record.ID or "", ",".join([record.REF, *(record.ALT or ["."])])), record
