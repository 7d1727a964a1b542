"""Health records in long form: a row per event, or a row per reading."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ctsls.cohort.events import CodedEvents, Found
from ctsls.cohort.people import People
from ctsls.cohort.timeline import Timeline
from ctsls.config.definitions import ANY_SYSTEM, Variable
from ctsls.config.sources import EventTable, MeasurementTable
from ctsls.errors import suggestion
from ctsls.tables import Column, read_table
from ctsls.tables.categories import listing, same_value
from ctsls.tables.column import distinct
from ctsls.tables.numbers import cell_numbers


class _LongTable:
    def __init__(
        self,
        settings: EventTable | MeasurementTable,
        key: str,
        columns: Sequence[str],
        people: People,
        timeline: Timeline,
    ) -> None:
        id_column = settings.id or people.id_column
        wanted = [id_column, settings.when, *columns, *settings.recode]
        self.table = read_table(settings.path, wanted, settings, key)
        people.linked.append(self.table)
        self._person = people.locate(self.table[id_column])
        when = self.table[settings.when]
        self._day = when.spread(timeline.days(when))


class LongEvents(_LongTable):
    def __init__(self, settings: EventTable, people: People, timeline: Timeline) -> None:
        super().__init__(settings, "data.events", [settings.code, *filter(None, [settings.system])], people, timeline)
        self._settings = settings

    def coded(self, system: str, codes: Sequence[str]) -> Found:
        column = self.table[self._settings.code]
        if system != ANY_SYSTEM and self._settings.system:
            column = _rows_of(column, self.table[self._settings.system], [system])
        return CodedEvents(column.text, self._person[column.rows], self._day[column.rows]).starting_with(codes, system)


class LongMeasurements(_LongTable):
    def __init__(self, settings: MeasurementTable, people: People, timeline: Timeline) -> None:
        super().__init__(settings, "data.measurements", [settings.name, settings.value], people, timeline)
        self._settings = settings

    def readings(self, rule: Variable) -> pd.DataFrame:
        """Only the rows of this measurement are parsed, as those of others may hold text."""
        column = _rows_of(self.table[self._settings.value], self.table[self._settings.name], rule.measurement)
        column = column.without(rule.missing or ())
        rows = column.rows
        return pd.DataFrame({"person": self._person[rows], "day": self._day[rows], "value": cell_numbers(column)})


def _rows_of(column: Column, labels: Column, wanted: Sequence[str]) -> Column:
    """The cells of `column` on the rows that have one of the wanted labels, in any letter case."""
    texts, which = distinct(labels.text)
    chosen = np.zeros(len(texts), dtype=bool)
    for label in wanted:
        same = same_value(texts.str.casefold(), label.casefold())
        if not same.any():
            hint = suggestion(label, texts) or f" It holds {listing(texts)}."
            raise labels.refuse(f"never holds {label!r}.{hint}")
        chosen |= same
    return column.where(labels.spread(chosen[which], False)[column.rows])
