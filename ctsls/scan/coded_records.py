"""All the records of a coding system, whatever their source, and which of them the outcomes have taken."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa

from ctsls.cohort.codes import CodeIndex, Match
from ctsls.cohort.events import CodedEvents, Events
from ctsls.cohort.source import Source
from ctsls.cohort.ukbiobank.first_occurrences import first_occurrences
from ctsls.config.definitions import ANY_SYSTEM
from ctsls.scan.chapters import OTHER, chapter, is_icd10


class SystemRecords:
    """The sources' codes are laid end to end in one index. Those of the `dated` source are first occurrences."""

    def __init__(
        self, system: str, sources: Sequence[CodedEvents], match: Match | None, dated: CodedEvents | None = None
    ) -> None:
        self.system, self._sources = system, [*sources, *filter(None, [dated])]
        self.index = CodeIndex([code for source in self._sources for code in source.codes], system, match)
        self._homes = [(source, at) for source in self._sources for at in range(len(source.codes))]
        self._first_dated = sum(len(source.codes) for source in sources)
        self.counts = np.concatenate([np.empty(0, dtype=int), *(source.counts for source in self._sources)])
        self.taken = np.zeros(len(self.counts), dtype=bool)

    def take(self, positions: Collection[int]) -> list[Events]:
        self.taken[list(positions)] = True
        return [source.of_codes([at]) for source, at in map(self._homes.__getitem__, positions)]

    def days_taken(self) -> np.ndarray:
        return np.concatenate([np.empty(0), *(x.day for x in self.take(np.flatnonzero(self.taken).tolist()))])

    def date_fields(self, positions: Collection[int]) -> list[str]:
        """The first-occurrence fields among these codes, which a phenotype lists under `dates`."""
        return [str(first_occurrences()[self.index.codes[at]]) for at in sorted(positions) if at >= self._first_dated]

    def group_of(self, key: str) -> str:
        if self._is_icd10:
            return chapter(key)
        return OTHER if self.system == ANY_SYSTEM else self.system

    @cached_property
    def _is_icd10(self) -> bool:
        return is_icd10(self.system, self.index.keys)


def first_occurrence_events(source: Source) -> CodedEvents | None:
    """Each date in one of these fields, as a record of the field's code."""
    found = [
        (code, events) for code, field in first_occurrences().items() for events in source.dated(str(field)).events
    ]
    if not found:
        return None
    which = np.repeat(np.arange(len(found)), [len(events.day) for _, events in found])
    person, day = (np.concatenate([getattr(events, part) for _, events in found]) for part in ("person", "day"))
    return CodedEvents(pa.array([code for code, _ in found]).take(which), person, day)
