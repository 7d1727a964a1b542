"""VCF and BCF, with calls (GT), dosages (DS, HDS) or probabilities (GP)."""

import os
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
from cyvcf2 import VCF, Variant

from ctsls.common.findings import Note
from ctsls.config.genetics import GenotypeFile
from ctsls.errors import InputError
from ctsls.genetics.readers.ploidy import likely_ploidy, lone_dots_are_single, ploidy_by_person
from ctsls.genetics.readers.records import Record, RecordGenotypes, Site
from ctsls.genetics.readers.samples import checked_samples
from ctsls.genetics.readers.vcf_fields import SOURCES, RecordFields
from ctsls.genetics.text import reading

# The empty block that ends a bgzip file. Every block has its bytes 12 and 13.
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


class VcfGenotypes(RecordGenotypes):
    index_resolution = 16_384

    def __init__(self, file: GenotypeFile) -> None:
        self.path, self.indexed = file.path, file.index is not None
        with reading(self.path):
            _require_whole(self.path)
            with self._open(with_people=True) as vcf:
                self.samples = checked_samples(self.path, vcf.samples)
                self._by_plink = "##source=PLINKv2" in vcf.raw_header
        self._ploidies: dict[str, np.ndarray] = {}
        self._unsettled = False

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
        """For each person, the first of DS, HDS, GP and GT that they have."""
        fields = RecordFields(record, self.path, len(self.samples))
        dosage = np.full(len(self.samples), np.nan)
        for source in fields.sources:
            copies, ploidy = fields.copies(source, allele) if source != "DS" else self._from_ds(fields, allele)
            dosage = np.where(np.isnan(dosage), copies * 2 / ploidy, dosage)
            if not np.isnan(dosage).any():
                break
        return dosage

    def _from_ds(self, fields: RecordFields, allele: int) -> tuple[np.ndarray, np.ndarray]:
        """DS runs to 1 for a single copy and to 2 for two, and does not say which a person has."""
        alternatives, contig = fields.values("DS"), fields.record.CHROM
        total, ploidy = alternatives.sum(axis=1), fields.stated_ploidy()
        if lone_dots_are_single(fields, total, self._by_plink):
            ploidy[fields.lone_dots] = 1
        unknown = np.isnan(ploidy) & ~np.isnan(total)
        if unknown.any() and fields.may_be_single:
            if contig not in self._ploidies:
                with closing(self._survey(contig)) as records:
                    self._ploidies[contig] = ploidy_by_person(records, len(self.samples))
            ploidy[unknown] = likely_ploidy(fields, self._ploidies[contig])[unknown]
            self._unsettled |= bool(np.isnan(ploidy[unknown]).any())
        ploidy[np.isnan(ploidy)] = 2
        return alternatives[:, allele - 1] if allele else ploidy - total, ploidy

    def _survey(self, contig: str) -> Generator[RecordFields, None, None]:
        with self._open(with_people=True) as vcf:
            for record in vcf(contig) if self.indexed else vcf:
                if contig == record.CHROM and set(record.FORMAT) & set(SOURCES):
                    yield RecordFields(record, self.path, len(self.samples))

    def notes(self) -> list[Note]:
        text = (
            "Some dosages (DS) on X, Y or MT come with nothing that shows whether the person has one copy or two, "
            "and were taken to run from 0 to 2. If men's run to 1, they count half: export the file with GT or HDS."
        )
        return [Note(text)] if self._unsettled else []


def _require_whole(path: str) -> None:
    """Read through its index, a file that was cut short would only seem to lack some variants."""
    with Path(path).open("rb") as file:
        if file.read(14)[12:] == _BGZF_END[12:14]:
            file.seek(-len(_BGZF_END), os.SEEK_END)
            if file.read() != _BGZF_END:
                raise InputError(f"{path} is cut short: it lacks the block that ends it. Copy it again.")


def _described(record: Variant) -> Record:
    return Site(record.CHROM, record.POS, record.ID or "", ",".join([record.REF, *(record.ALT or ["."])])), record
