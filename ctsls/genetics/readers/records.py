"""The search shared by formats that store one record after another, with or without an index."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ctsls.errors import InputError
from ctsls.genetics.names import is_named
from ctsls.genetics.readers.base import SITE_COLUMNS, Found, Genotypes, Loci, checked_dosage
from ctsls.genetics.text import chromosome, reading

_chromosome = cache(chromosome)


class Site(NamedTuple):
    """A record's description, with the chromosome as the file spells it."""

    contig: str
    position: int
    name: str
    alleles: str

    @property
    def handle(self) -> str:
        return "\t".join(map(str, self))


Record = tuple[Site, Any]


class RecordGenotypes(Genotypes):
    """`record` is the site's description. Two records that share one are ambiguous, and are never read."""

    indexed: bool
    # Positions nearer to each other than this are fetched in one query.
    index_resolution: int

    @abstractmethod
    def _scan(self, with_people: bool) -> Iterator[Record]:
        """Every record."""

    @abstractmethod
    def _fetch(self, regions: Iterable[tuple[str, int, int]], with_people: bool) -> Iterator[Record]:
        """The records that start within each (contig, first, last), through the index."""

    @abstractmethod
    def _contigs(self) -> list[str]:
        """The contigs that have records, through the index."""

    @abstractmethod
    def _dosage(self, record: Any, allele: int) -> np.ndarray: ...

    def _locate(self, names: set[str]) -> list[tuple[str, int]] | None:
        """Where the named variants lie, or None if the index cannot tell."""
        return None if names else []

    def find(self, loci: Loci, names: set[str]) -> Found:
        with reading(self.path):
            named = self._locate(names) if self.indexed else None
            if named is None:
                contigs, records = set(), self._scan(with_people=False)
            else:
                contigs = set(self._contigs())
                placed = [(contig, at) for contig in contigs for at in loci.get(_chromosome(contig), ())]
                records = self._fetch(self._regions(placed + named), with_people=False)
            rows = []
            for site, _ in records:
                contigs.add(site.contig)
                if is_named(site.name, names) or site.position in loci.get(_chromosome(site.contig), ()):
                    rows.append((site.handle, site.name, _chromosome(site.contig), site.position, site.alleles))
        return Found(pd.DataFrame(rows, columns=SITE_COLUMNS), set(map(_chromosome, contigs)))

    def dosages(self, requests: pd.DataFrame) -> Iterator[tuple[int, np.ndarray]]:
        pending = defaultdict(list)
        for label, handle, allele in requests[["record", "allele"]].itertuples():
            pending[handle].append((label, allele))
        if not pending:
            return
        places = [(contig, int(at)) for contig, at, *_ in (handle.split("\t") for handle in pending)]
        with reading(self.path):
            for site, record in self._fetch(self._regions(places), True) if self.indexed else self._scan(True):
                for label, allele in pending.pop(site.handle, ()):
                    where = f"{site.contig}:{site.position}"
                    yield label, checked_dosage(self._dosage(record, allele), self.path, where)
                if not pending:
                    return
        raise InputError(f"{self.path} does not hold all the variants that its index lists. Index it again.")

    def _regions(self, places: list[tuple[str, int]]) -> list[tuple[str, int, int]]:
        regions: list[tuple[str, int, int]] = []
        for contig, position in sorted(places):
            if regions and regions[-1][0] == contig and position - regions[-1][2] <= self.index_resolution:
                regions[-1] = (contig, regions[-1][1], position)
            else:
                regions.append((contig, position, position))
        return regions
