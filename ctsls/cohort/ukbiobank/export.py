"""The columns of each field in an export, with a cell that holds a list spread over array positions."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.cohort.people import People
from ctsls.cohort.ukbiobank.catalogue import facts
from ctsls.cohort.ukbiobank.headers import Slot, numbered
from ctsls.tables import Column
from ctsls.tables.column import PADDING

Index = tuple[int, int]
"""An instance and an array position."""


class Export:
    def __init__(self, people: People, slots: dict[str, Slot]) -> None:
        self.people = people
        self.listed: set[int] = set()
        """The fields that came as lists."""
        self._names: dict[int, dict[Index, list[str]]] = defaultdict(lambda: defaultdict(list))
        self._columns: dict[int, dict[Index, Column]] = {}
        for name, slot in slots.items():
            self._names[slot.field][slot.instance or 0, slot.array or 0].append(name)

    def columns(self, field: int, instance: int | None = None, array: int | None = None) -> dict[Index, Column]:
        """Empty if the export lacks the field at these indices."""
        if field not in self._columns:
            self._columns[field] = self._gather(field)
        return {
            index: column
            for index, column in self._columns[field].items()
            if instance in (None, index[0]) and array in (None, index[1])
        }

    def _gather(self, field: int) -> dict[Index, Column]:
        names, columns = self._names[field], {}
        per_instance = Counter(instance for instance, _ in names)
        for (instance, array), copies in sorted(names.items()):
            column = self.people.agreed([self.people.column(name) for name in copies])
            if array == 0 and per_instance[instance] == 1 and _holds_lists(column):
                self.listed.add(field)
                columns.update({(instance, position): item for position, item in enumerate(_items(column))})
            else:
                columns[instance, array] = column
            if facts(field).title_of and not numbered(column.name):
                column.note(f"taken as field {field}, though field {facts(field).title_of} has the same title.")
        return columns


def _holds_lists(column: Column) -> bool:
    is_text = pa.types.is_string(column.values.type)
    return is_text and bool(pc.any(pc.match_substring_regex(column.values, r"^\[|\|")).as_py())


def _items(column: Column) -> list[Column]:
    """The first items of a|b, ["a","b"] or ['a', 'b'], then the second ones, and so on."""
    text = column.values
    quoted = pc.match_substring_regex(text, r"""^\[\s*["']""")
    bare = pc.and_not(pc.starts_with(text, "["), quoted)
    text = pc.if_else(bare, pc.replace_substring(text, ",", "|"), text)
    text = pc.replace_substring_regex(text, r"""["']\s*,\s*["']""", "|")
    lists = pc.split_pattern(pc.utf8_trim(text, "[]"), "|")
    items, cell = pc.utf8_trim(lists.flatten(), PADDING), pc.list_parent_indices(lists).to_numpy()
    position = np.arange(len(items)) - lists.offsets.to_numpy()[cell]
    groups = np.split(np.argsort(position, kind="stable"), np.cumsum(np.bincount(position))[:-1])
    return [replace(column, rows=column.rows[cell[at]], values=items.take(at)).without([""]) for at in groups]
