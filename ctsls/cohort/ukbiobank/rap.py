"""The names of a field's columns on the Research Analysis Platform, which depend on its instances and arrays."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from ctsls.cohort.ukbiobank.catalogue import VISIT_DATE, catalogue
from ctsls.cohort.ukbiobank.headers import Slot, numbered
from ctsls.config.sources import Data
from ctsls.tables import read_header, read_table

log = logging.getLogger(__name__)
_RAP_NAME = re.compile(r"(participant\.)?p\d+(_i\d+)?(_a\d+)?")


def rap_names(slots: Sequence[Slot], data: Data, names_in_config: Sequence[str]) -> list[str]:
    """The columns that exist, by the dataset's dictionary, or else the catalogue, an earlier export or the config.

    A warning names each field that none of them describes, and each visit that a field lacks.
    """
    if data.dictionary:
        known = _by_field(read_table(data.dictionary, ["name"])["name"].text.to_pylist())
    else:
        exported = [name for x in data.people_files() if Path(x.path).is_file() for name in read_header(x.path, x)]
        known = _by_field([*exported, *names_in_config])
        known |= {slot.field: columns for slot in slots if (columns := _catalogued(slot.field)) is not None}
    names: list[str] = []
    for slot in slots:
        if slot.field not in known and not data.dictionary:
            names.append(_name(slot))
            log.warning(
                "The instances and arrays of field %d are not known, so the name %s is a guess. Give the "
                "dataset's data dictionary under `data.dictionary`.",
                slot.field,
                names[-1],
            )
            continue
        columns = [column for column in known.get(slot.field, []) if _serves(column, slot)]
        names += map(_name, columns)
        if not columns and slot.field != VISIT_DATE and _catalogued(slot.field) != []:
            log.warning("No column such as %s exists, so it is left out. Check the field and visit.", _name(slot))
    return list(dict.fromkeys(names))


def _by_field(names: Iterable[str]) -> dict[int, list[Slot]]:
    columns = defaultdict(list)
    for name in names:
        if _RAP_NAME.fullmatch(name) and (slot := numbered(name)):
            columns[slot.field].append(slot)
    return dict(columns)


def _catalogued(field: int) -> list[Slot] | None:
    if known := catalogue().fields.get(field):
        instances = (0, known.instances - 1) if known.instances else None
        return [] if known.retired else _every_column(field, instances, known.arrays)
    group = next((group for group in catalogue().groups.values() if field in group), None)
    return None if group is None else _every_column(field, group.instances, group.arrays)


def _every_column(field: int, instances: tuple[int, int] | None, arrays: tuple[int, int] | None) -> list[Slot]:
    return [Slot(field, instance, array) for instance in _indices(instances) for array in _indices(arrays)]


def _indices(ends: tuple[int, int] | None) -> Sequence[int | None]:
    return range(ends[0], ends[1] + 1) if ends else [None]


def _serves(column: Slot, wanted: Slot) -> bool:
    """A column without an index holds all that there is."""
    return all(None in pair or pair[0] == pair[1] for pair in zip(column, wanted, strict=True))


def _name(slot: Slot) -> str:
    instance = "" if slot.instance is None else f"_i{slot.instance}"
    array = "" if slot.array is None else f"_a{slot.array}"
    return f"p{slot.field}{instance}{array}"
