"""Whether delayed entry can be corrected for, judged from the times themselves."""

import numpy as np

from ctsls.common import limits
from ctsls.common.algebra import Array, Flags
from ctsls.config.cohort import names_an_age
from ctsls.survival.outcome import seen_after

_ADULT, _LONGEST_LIFE = 18, 130
_OTHER_CLOCK = (
    "The time and the entry seem to be on different clocks, as when the time counts from entry while the entry is "
    "an age. Give the age at exit as the time, or leave the entry out."
)


def entry_fault(time: Array, entry: Array, event: Flags, name: object = None) -> str | None:
    """Why not, or None if it can. `name` is that of the entry's column, where the times came ready-made."""
    if not len(entry):
        return "Nobody has a time of entry."
    seen = seen_after(time, entry)
    if name is not None:
        apart = np.median(time) < entry.min() and seen.mean() < 0.1
        as_age = entry.max() < _LONGEST_LIFE and (
            time.max() > _LONGEST_LIFE or np.sum(~seen & ~event) > np.sum(~event) / 4
        )
        if apart or (as_age and names_an_age(name)):
            return _OTHER_CLOCK
    if np.count_nonzero(seen & event) < limits.FEWEST_EVENTS:
        return f"Fewer than {limits.FEWEST_EVENTS} events follow entry, which is too few to fit anything."
    return None


def entry_doubt(time: Array, entry: Array, name: object = None) -> str | None:
    """A caution for entries that could be adults' ages beside times that could not, whatever their column is called."""
    if name is None or not _ADULT <= entry.min() < entry.max() < _LONGEST_LIFE < time.max():
        return None
    return (
        f"Every entry in {name!r} could be an age in years, but the times could not. Check that both are on one clock."
    )
