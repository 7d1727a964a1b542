"""Dated events, and those of them that a list of codes takes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from ctsls.cohort.codes import CodeIndex, Match
from ctsls.tables.column import distinct


@dataclass(frozen=True)
class Events:
    """`person` is -1 for somebody outside the table of people, and `day` is NaN when it is unknown."""

    person: np.ndarray
    day: np.ndarray

    def restricted(self, met: np.ndarray, unknown: np.ndarray) -> "Events":
        """The events of people who meet a condition. Where that is unknown, the event is as if undated."""
        day = np.where(unknown[self.person], np.nan, self.day)
        chosen = (met | unknown)[self.person]
        return Events(self.person[chosen], day[chosen])


@dataclass(frozen=True)
class Holders:
    """The people with records of a code. `key` is the same for all the code's spellings."""

    system: str
    key: str
    code: str
    person: np.ndarray


@dataclass
class Found:
    """What a search gave: the events of each source that is there, and the names of those that are not.

    By each code of the config, `doubtful` has the codes that it took in but that may be unrelated, and
    `passed_over` those that it left because it was taken for a concept id or a name.
    """

    events: list[Events] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)
    matched_codes: set[str] = field(default_factory=set)
    holders: list[Holders] = field(default_factory=list)
    doubtful: list[tuple[str, list[str]]] = field(default_factory=list)
    passed_over: list[tuple[str, list[str]]] = field(default_factory=list)

    def add(self, other: "Found") -> None:
        self.events += other.events
        self.absent += other.absent
        self.matched_codes |= other.matched_codes
        self.holders += other.holders
        self.doubtful += other.doubtful
        self.passed_over += other.passed_over


class CodedEvents:
    """Events with a code each. Only the different codes are searched, as they are few."""

    def __init__(self, codes: pa.Array, person: np.ndarray, day: np.ndarray) -> None:
        self.codes, self._which = distinct(codes)
        self._person, self._day = person, day
        self._indexes: dict[tuple[str, Match | None], CodeIndex] = {}

    def index(self, system: str, match: Match | None = None) -> CodeIndex:
        if (system, match) not in self._indexes:
            self._indexes[system, match] = CodeIndex(self.codes, system, match)
        return self._indexes[system, match]

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of events with each code."""
        return np.bincount(self._which, minlength=len(self.codes))

    @cached_property
    def _rows_by_code(self) -> list[np.ndarray]:
        # Numpy sorts small integers in linear time.
        order = np.argsort(self._which.astype(np.min_scalar_type(len(self.codes))), kind="stable")
        return np.split(order, np.cumsum(self.counts)[:-1])

    def of_codes(self, positions: Iterable[int]) -> Events:
        """The events of the codes at these positions, at a cost that does not grow with the other codes' events."""
        rows = np.concatenate([np.empty(0, dtype=np.intp), *(self._rows_by_code[at] for at in positions)])
        return Events(self._person[rows], self._day[rows])

    def matching(
        self,
        patterns: Sequence[str],
        system: str,
        match: Match | None = None,
        descendants: Mapping[str, Sequence[str]] | None = None,
    ) -> Found:
        """The events that the patterns take, by the rules of `CodeIndex`, or that their descendants do."""
        index = self.index(system, match)
        hits = {
            pattern: np.concatenate([index.find(code) for code in (pattern, *(descendants or {}).get(pattern, ()))])
            for pattern in patterns
        }
        found = self._found(hits, system, index.keys, index.bare)
        found.doubtful = [(pattern, codes) for pattern in patterns if (codes := index.doubtful(pattern))]
        found.passed_over = [(pattern, codes) for pattern in patterns if (codes := index.passed_over(pattern))]
        return found

    def equal_to(self, spellings: dict[str, list[str]], system: str) -> Found:
        """Whole codes only, each under any of its spellings."""
        folded: pd.Series = self.codes.str.casefold().str.removesuffix(".0")
        hits = {code: np.flatnonzero(folded.isin(_folded(names))) for code, names in spellings.items()}
        names = folded.replace({name: code for code, names in spellings.items() for name in _folded(names)}).tolist()
        return self._found(hits, system, names, names)

    def _found(self, hits: dict[str, np.ndarray], system: str, keys: Sequence[str], names: Sequence[str]) -> Found:
        taken = np.unique(np.concatenate(list(hits.values())))
        events = self.of_codes(taken)
        holders = [Holders(system, keys[at], names[at], self.of_codes([at]).person) for at in taken]
        return Found([events], matched_codes={code for code, hit in hits.items() if len(hit)}, holders=holders)


def _folded(names: Iterable[str]) -> list[str]:
    return [name.casefold() for name in names]
