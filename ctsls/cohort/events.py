"""Dated events, and matching their codes against a list."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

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


@dataclass
class Found:
    """What a search gave: the events of each source that is there, and the names of those that are not."""

    events: list[Events] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)
    matched_codes: set[str] = field(default_factory=set)

    def add(self, other: "Found") -> None:
        self.events += other.events
        self.absent += other.absent
        self.matched_codes |= other.matched_codes


class CodedEvents:
    """Events with a code each. Only the different codes are searched, as they are few."""

    def __init__(self, codes: pa.Array, person: np.ndarray, day: np.ndarray) -> None:
        self.codes, self._which = distinct(codes)
        self._person, self._day = person, day

    def starting_with(self, prefixes: Sequence[str], system: str) -> Found:
        """Dots never count, and letter case only in Read codes. A word matches whole: MI is not migraine."""
        read_codes = system.casefold().startswith(("read", "ctv"))
        bare = self.codes.str.replace(".", "", regex=False)
        hits = {}
        for prefix in prefixes:
            is_word = not read_codes and len(prefix) > 1 and not re.search(r"\d", prefix)
            pattern = re.escape(prefix.replace(".", "")) + (r"(?![^\W\d])" if is_word else "")
            hits[prefix] = bare.str.match(pattern, case=read_codes).to_numpy(bool)
        return self._found(hits)

    def equal_to(self, spellings: dict[str, list[str]]) -> Found:
        """Whole codes only, each under any of its spellings."""
        folded: pd.Series = self.codes.str.casefold().str.removesuffix(".0")
        return self._found(
            {code: folded.isin([name.casefold() for name in names]).to_numpy() for code, names in spellings.items()}
        )

    def _found(self, hits: dict[str, np.ndarray]) -> Found:
        chosen = np.any(list(hits.values()), axis=0)[self._which]
        events = Events(self._person[chosen], self._day[chosen])
        return Found([events], matched_codes={code for code, hit in hits.items() if hit.any()})
