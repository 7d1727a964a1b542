"""The columns of each field in an export, with a cell that holds a list spread over array positions."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from ctsls.cohort.people import People
from ctsls.cohort.ukbiobank.catalogue import facts
from ctsls.cohort.ukbiobank.headers import Slot, numbered
from ctsls.tables import Column
from ctsls.tables.lists import filled_items, holds_lists, list_items

Index = tuple[int, int]
"""An instance and an array position."""


class Export:
    def __init__(self, people: People, slots: dict[str, Slot]) -> None:
        self.people = people
        self.listed: dict[int, dict[Index, Column]] = defaultdict(dict)
        """The fields that came as lists, with their null items still in place."""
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
            if array == 0 and per_instance[instance] == 1 and holds_lists(column):
                for position, items in enumerate(_by_position(column)):
                    self.listed[field][instance, position] = items
                    columns[instance, position] = filled_items(items)
            else:
                columns[instance, array] = column
            if facts(field).title_of and not numbered(column.name):
                column.note(f"taken as field {field}, though field {facts(field).title_of} has the same title.")
        return columns


def _by_position(column: Column) -> list[Column]:
    """The first items of the lists, then the second ones, and so on."""
    items, position = list_items(column)
    groups = np.split(np.argsort(position, kind="stable"), np.cumsum(np.bincount(position))[:-1])
    return [replace(items, rows=items.rows[at], values=items.values.take(at)) for at in groups]
