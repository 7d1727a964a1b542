"""The names that the export tools give to a field's columns."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from ctsls.cohort.ukbiobank.catalogue import catalogue
from ctsls.cohort.ukbiobank.first_occurrences import first_occurrences
from ctsls.errors import InputError
from ctsls.tables.reader import fold

_ID = re.compile(r"(\w+\.|[nsf]_)?eid|participant[_.]id(_?\(.*eid\))?|userid")
_NUMBERED = [
    re.compile(pattern)
    for pattern in (
        r"(\d+)-(\d+)\.(\d+)",  # ukbconv csv and txt
        r"(?:f\.|x)(\d+)\.(\d+)\.(\d+)",  # ukbconv R, and the csv after R's read.csv
        r"(?:n_|s_|ts_|x|f|.*_f)(\d+)_(\d+)_(\d+)",  # Stata, SAS, PHESANT, ukbtools
        r"(?:participant\.)?p(\d+)(?:_i(\d+))?(?:_a(\d+))?",  # Research Analysis Platform
    )
]
_TITLED = re.compile(r"(.+?)(?:_\|_instance_(\d+))?(?:_\|_array_(\d+))?")
_DISEASE_NAME = re.compile(r"(?<=_first_reported)_\(.*")


class Slot(NamedTuple):
    """A column of a field. An index is None when the name leaves it out."""

    field: int
    instance: int | None = None
    array: int | None = None


def numbered(name: str) -> Slot | None:
    """The slot that a column's name gives by number."""
    folded = fold(name)
    match = next(filter(None, (pattern.fullmatch(folded) for pattern in _NUMBERED)), None)
    return match and Slot(int(match[1]), _index(match[2]), _index(match[3]))


def referred_to(name: str) -> Slot | None:
    """What a name in the config means: a field's number, or a column in any numbered dialect."""
    return Slot(int(name)) if name.isdecimal() else numbered(name)


def titled(name: str) -> Slot | None:
    match = _TITLED.fullmatch(fold(name))
    field = match and _fields_by_title().get(_DISEASE_NAME.sub("", match[1]))
    return Slot(field, _index(match[2]), _index(match[3])) if match and field else None


def slots_of(header: Sequence[str], path: str, fields: set[int]) -> dict[str, Slot]:
    """The columns that hold the given fields. A title counts only if no column has that field's number."""
    slots = {name: slot for name in header if (slot := numbered(name))}
    by_number = {slot.field for slot in slots.values()}
    titles = {name: slot for name in header if (slot := titled(name)) and slot.field not in by_number}
    counts = Counter(header)
    for name, slot in titles.items():
        if counts[name] > 1 and slot.field in fields:
            raise InputError(
                f"{path} has more than one column titled {name!r}, so field {slot.field} cannot be told from "
                "another with the same title. Export by field name, or rename the columns."
            )
    # Stata's loader repeats each text date s_... as ts_...
    repeats = {f"t{name}" for name in slots if name.startswith("s_")}
    return {name: slot for name, slot in (slots | titles).items() if slot.field in fields and name not in repeats}


def is_id(name: str) -> bool:
    return _ID.fullmatch(fold(name)) is not None


def id_column(header: Sequence[str], path: str) -> str:
    for name in header:
        if is_id(name):
            return name
    raise InputError(f"{path} has no column eid. Name its column of participant ids under `data.id`.")


def _index(digits: str | None) -> int | None:
    return None if digits is None else int(digits)


@cache
def _fields_by_title() -> dict[str, int]:
    dated = {fold(f"Date {code} first reported"): field for code, field in first_occurrences().items()}
    return dated | {fold(known.title): field for field, known in catalogue().fields.items() if known.title}
