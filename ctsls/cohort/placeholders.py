"""What a date that the config calls missing says of the event: that its day is unknown, or that there was none."""

import re

import numpy as np

from ctsls.cohort.ledger import Ledger
from ctsls.cohort.people import People
from ctsls.tables import Column
from ctsls.tables.column import distinct
from ctsls.tables.dates import lone_suspects, refuse_placeholders

_MARKS_A_RECORD = r"(?i)\d|\?|unk|know|undated|uncertain|^[dn]k$"
_NEVER = re.compile(r"(?<!\d)(2099|2[1-9]\d\d|[3-9]\d{3})(?!\d)|^9{4,}")
_DAY_NUMBER_CODES = (999, 9999, 99999, 999999)
# A column needs some value for "no event". One on this share of its rows is taken for it, if empty cells are rare.
_FILLER_SHARE = 0.2
_FILLERS_PER_EMPTY_CELL = 10


def undated_people(column: Column, people: People) -> np.ndarray:
    """Those whose cell holds a placeholder. A dash or "none" is no placeholder, but an empty cell."""
    if column.blanked is None or not len(column.blanked.rows):
        return np.empty(0, dtype=int)
    texts, which = distinct(column.blanked.text)
    owners = people.owners(column.blanked)
    undated = texts.str.contains(_MARKS_A_RECORD).to_numpy(bool, copy=True)
    counts = np.bincount(which) * undated
    empty = len(column.table) - len(column.rows) - counts.sum()
    filler = texts.map(_NEVER.search).notna().to_numpy() & (counts > empty)
    if not filler.any():
        filler[counts.argmax()] = counts.max() > max(_FILLER_SHARE * len(column.table), _FILLERS_PER_EMPTY_CELL * empty)
    for at in np.flatnonzero(filler):
        text = f"{{n}} people have {texts[at]} in {column.name}. As few cells there are empty, or none, it was taken"
        people.ledger.flag(f"{text} to mean that nothing happened.", owners[(which == at) & (owners >= 0)])
    return owners[(undated & ~filler)[which]]


def judge_suspects(column: Column, days: np.ndarray, people: People, open_ended: bool, is_event: bool) -> None:
    """Refuse a date that is likely a placeholder, unless it has the right effect as it stands.

    A late one does if it only ends follow-up, or if it is the column's usual way to say that nothing happened. An
    early one does as the event, since its people are excluded like those with an undated event.
    """
    empty = len(column.table) - len(days)
    for day in lone_suspects(days, open_ended):
        cells = days == day
        is_filler = cells.sum() > max(empty, _FILLER_SHARE * len(column.table))
        is_harmless = (open_ended or is_filler) if day > 0 else (is_event and not is_filler)
        if not is_harmless:
            refuse_placeholders(column, cells)
        owners = people.owners(column.where(cells))
        meaning = "which falls after follow-up" if day > 0 else "which falls before the clock's start"
        text = f"people have {np.datetime64(int(day), 'D')} in {column.name}, a likely placeholder {meaning}."
        people.ledger.note(f"{{n}} {text}", people.ledger.count(np.isin(np.arange(len(people)), owners)))


def flag_far_day_numbers(column: Column, days: np.ndarray, owners: np.ndarray, ledger: Ledger) -> None:
    """A day such as 9999 falls after the end of follow-up, where its event would pass for none."""
    last = days.max(initial=0)
    if last in _DAY_NUMBER_CODES and last > 1.5 * days[days < last].max(initial=last if days.min() == last else 0):
        owners = owners[days == last]
        text = f"{{n}} people have {last:g} in {column.name}, far beyond all other days. If it means that the day"
        ledger.flag(f"{text} is not known, set {column.recode_advice(f'{last:g}', 'null')}.", owners[owners >= 0])
