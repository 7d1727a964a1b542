"""BGEN, with its .sample file and its .bgi index."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
from bgen import BgenReader
from bgen.reader import BgenVar

from ctsls.config.genetics import GenotypeFile
from ctsls.config.sources import ReadOptions
from ctsls.errors import InputError
from ctsls.genetics.names import is_named
from ctsls.genetics.readers.base import copies_by_genotype
from ctsls.genetics.readers.records import Record, RecordGenotypes, Site
from ctsls.genetics.readers.samples import checked_samples, read_samples
from ctsls.genetics.text import reading


class BgenGenotypes(RecordGenotypes):
    index_resolution = 0

    def __init__(self, file: GenotypeFile, sample_options: ReadOptions) -> None:
        self.path, self._index, self.indexed = file.path, file.index, file.index is not None
        with reading(self.path), self._open() as bgen:
            own_ids = bgen.samples if bgen.header.has_sample_ids else None
            count = bgen.header.nsamples
        if file.samples:
            self.samples = read_samples(file.samples, sample_options, bgen=True)
            self._require_same_people(file.samples, count, own_ids)
        elif own_ids:
            self.samples = checked_samples(self.path, own_ids)
        else:
            raise InputError(f"{self.path} does not name its people. Give its .sample file as `sample_file`.")

    def _require_same_people(self, sample_file: str, count: int, own_ids: list[str] | None) -> None:
        fix = "Give the sample file that came with these genotypes, with no row removed or sorted."
        if len(self.samples) != count:
            raise InputError(f"{sample_file} lists {len(self.samples):,} people and {self.path} holds {count:,}. {fix}")
        for listed in (self.samples.ids, self.samples.paired()) if own_ids else ():
            if (names := listed.to_pylist()) != own_ids and set(names) == set(own_ids or ()):
                raise InputError(f"{sample_file} lists the people of {self.path} in another order. {fix}")

    def _open(self) -> BgenReader:
        return BgenReader(self.path, delay_parsing=True)

    def _scan(self, with_people: bool) -> Iterator[Record]:
        with self._open() as bgen:
            yield from map(_described, bgen)

    def _fetch(self, regions: Iterable[tuple[str, int, int]], with_people: bool) -> Iterator[Record]:
        with self._open() as bgen:
            for region in regions:
                yield from map(_described, bgen.fetch(*region))

    def _query(self, query: str) -> Iterator[tuple]:
        address = f"{Path(str(self._index)).resolve().as_uri()}?mode=ro"
        with closing(sqlite3.connect(address, uri=True)) as index:
            yield from index.execute(query)

    def _contigs(self) -> list[str]:
        return [contig for (contig,) in self._query("SELECT DISTINCT chromosome FROM Variant")]

    def _locate(self, names: set[str]) -> list[tuple[str, int]]:
        rows = self._query("SELECT chromosome, position, rsid FROM Variant") if names else ()
        return [(contig, position) for contig, position, name in rows if is_named(name, names)]

    def _dosage(self, record: BgenVar, allele: int) -> np.ndarray:
        ploidy, allele_count = record.ploidy, len(record.alleles)
        if allele_count == 2 and not record.is_phased and (ploidy == 2).all():
            second = record.alt_dosage.astype(float)
            return second if allele else 2 - second
        probabilities, dosage = record.probabilities, np.full(len(ploidy), np.nan)
        for copies in np.unique(ploidy[ploidy > 0]).tolist():
            counts = _copies_by_column(allele, allele_count, copies, record.is_phased)
            dosage[ploidy == copies] = probabilities[ploidy == copies, : len(counts)] @ counts * 2 / copies
        return dosage


def _copies_by_column(allele: int, allele_count: int, ploidy: int, phased: bool) -> np.ndarray:
    """Phased columns are alleles within haplotypes. Unphased ones are genotypes."""
    if phased:
        return np.tile(np.arange(allele_count) == allele, ploidy).astype(float)
    return copies_by_genotype(allele, allele_count, ploidy)


def _described(record: BgenVar) -> Record:
    name = record.varid if record.rsid in ("", ".") else record.rsid
    return Site(record.chrom, record.pos, name, ",".join(record.alleles)), record
