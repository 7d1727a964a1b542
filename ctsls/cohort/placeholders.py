"""What a date that the config calls missing says of the event: that its day is unknown, or that there was none."""

import re

import numpy as np

from ctsls.cohort.ledger import Ledger
from ctsls.cohort.people import People
from ctsls.tables import Column
from ctsls.tables.column import distinct

_MARKS_A_RECORD = r"(?i)\d|\?|unk|know|undated|uncertain|^[dn]k$"
_NEVER = re.compile(r"(?<!\d)(2099|2[1-9]\d\d|[3-9]\d{3})(?!\d)|^9{4,}")
_DAY_NUMBER_CODES = (999, 9999, 99999, 999999)
# A column with no empty cell needs some value for "no event". One on this share of its rows is taken for it.
_FILLER_SHARE = 0.2


def undated_people(column: Column, people: People) -> np.ndarray:
    """Those whose cell holds a placeholder. A dash or "none" is no placeholder, but an empty cell."""
    if column.blanked is None or not len(column.blanked.rows):
        return np.empty(0, dtype=int)
    texts, which = distinct(column.blanked.text)
    owners = people.owners(column.blanked)
    undated = texts.str.contains(_MARKS_A_RECORD).to_numpy(bool, copy=True)
    if undated.all() and len(column.rows) + len(which) == len(column.table):
        share = np.bincount(which) / len(column.table)
        filler = np.array([_NEVER.search(text) is not None for text in texts])
        if not filler.any():
            filler[share.argmax()] = share.max() > _FILLER_SHARE
        for at in np.flatnonzero(filler):
            text = f"{{n}} people have {texts[at]} in {column.name}. As no cell there is empty, it was taken to mean"
            people.ledger.flag(f"{text} that nothing happened.", owners[(which == at) & (owners >= 0)])
        undated &= ~filler
    return owners[undated[which]]


def flag_far_day_numbers(column: Column, days: np.ndarray, owners: np.ndarray, ledger: Ledger) -> None:
    """A day such as 9999 falls after the end of follow-up, where its event would pass for none."""
    last = days.max(initial=0)
    if last in _DAY_NUMBER_CODES and last > 1.5 * days[days < last].max(initial=last if days.min() == last else 0):
        owners = owners[days == last]
        text = f"{{n}} people have {last:g} in {column.name}, far beyond all other days. If it means that the day"
        ledger.flag(f"{text} is not known, set {column.recode_advice(f'{last:g}', 'null')}.", owners[owners >= 0])
