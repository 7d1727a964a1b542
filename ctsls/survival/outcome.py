"""When each person came under observation, when they left, and why."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ctsls.common.algebra import Array, Codes, Flags
from ctsls.survival.risk_sets import RiskSets

# In the order in which people leave at a tied time.
EVENT, COMPETING, CENSORED = 0, 1, 2
# Times closer than this share are one time, as ages built by adding decimals should be. R's survival agrees.
NEAR_TIE = 1.5e-8
# Times are coarse when two events have this chance of sharing one, as with 80 equally common values.
COARSE_TIES = 0.0125


def seen_after(time: Array, entry: Array) -> Flags:
    """Who is at risk for any time at all."""
    return time > entry * (1 + NEAR_TIE)


@dataclass(frozen=True)
class Outcome:
    """A person is at risk on (entry, time]. `entry` is None if nobody is late; `stratum` is that of censoring."""

    time: Array
    cause: Codes
    entry: Array | None = None
    stratum: Codes | None = None

    @cached_property
    def log_time(self) -> Array:
        return np.log(self.time)

    @cached_property
    def log_entry(self) -> Array | None:
        """Nudged up, so that somebody who enters at the time of an event is not at risk for it."""
        with np.errstate(divide="ignore"):
            return None if self.entry is None else np.log(self.entry) + NEAR_TIE

    @cached_property
    def event(self) -> Flags:
        return self.cause == EVENT

    @cached_property
    def events(self) -> int:
        return int(np.count_nonzero(self.event))

    @cached_property
    def is_coarse(self) -> bool:
        _, counts = np.unique(self.time[self.event], return_counts=True)
        return bool(counts @ (counts - 1) > COARSE_TIES * counts.sum() ** 2)

    @cached_property
    def strata(self) -> list[slice]:
        """The stretch of each censoring stratum, once sorted."""
        starts = [] if self.stratum is None else (np.flatnonzero(np.diff(self.stratum)) + 1).tolist()
        return [slice(start, stop) for start, stop in pairwise([0, *starts, len(self.time)])]

    def risk_sets(self, weights: Array, stratum: Codes | None = None, every_time: bool = False) -> RiskSets:
        entry = None if self.entry is None else self.entry * (1 + NEAR_TIE)
        return RiskSets(self.time, self.event, weights, entry, stratum, every_time)

    def censoring_sets(self, censored: Flags, weights: Array, stratum: Codes | None = None) -> RiskSets:
        """Others leave the risk set before the censorings at their time."""
        return RiskSets(np.where(censored, self.time, np.nextafter(self.time, 0)), censored, weights, None, stratum)

    def counting(self, *causes: int) -> "Outcome":
        """With these causes as the event, and any other as the competing one. The order may no longer be sorted."""
        other = np.where(self.cause == CENSORED, CENSORED, COMPETING)
        return replace(self, cause=np.where(np.isin(self.cause, causes), EVENT, other))

    def during(self, start: float, stop: float) -> "Outcome":
        """Only the follow-up in (start, stop]. Some people are then never at risk."""
        entry = np.zeros(len(self.time)) if self.entry is None else self.entry
        cause = np.where((self.time > start) & (self.time <= stop), self.cause, CENSORED)
        return Outcome(self.time.clip(start, stop), cause, entry.clip(start, stop), self.stratum)

    def take(self, people: Codes) -> "Outcome":
        entry = None if self.entry is None or not (late := self.entry[people]).any() else late
        return Outcome(
            self.time[people], self.cause[people], entry, None if self.stratum is None else self.stratum[people]
        )

    def sorted(self) -> tuple["Outcome", Codes]:
        """In order of stratum, time, cause and position, with near ties made exact; and that order."""
        order = np.argsort(self.time)
        ascending, time = self.time[order], self.time
        later = np.append(True, seen_after(ascending[1:], ascending[:-1]))
        if not later.all():
            rank, time = np.cumsum(later) - 1, np.empty_like(time)
            time[order] = ascending[later][rank]
            # Sorting one packed integer is several times faster than a stable sort on three keys.
            order = np.sort((3 * rank + self.cause[order]) * len(order) + order) % len(order)
        if self.stratum is not None:
            order = order[np.argsort(self.stratum[order], kind="stable")]
        return replace(self, time=time).take(order), order
