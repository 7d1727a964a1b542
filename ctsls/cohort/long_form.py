"""Health records in long form: a row per event, a row per reading, or any number of dates for each person."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.cohort.codes import Match, matches_whole
from ctsls.cohort.events import CodedEvents, Events, Found
from ctsls.cohort.ids import id_columns_in
from ctsls.cohort.people import People
from ctsls.cohort.placeholders import flag_far_day_numbers
from ctsls.cohort.timeline import Timeline
from ctsls.cohort.units import in_one_unit, unit_column
from ctsls.config.definitions import ANY_SYSTEM, Variable
from ctsls.config.sources import DateTable, EventTable, MeasurementTable
from ctsls.errors import InputError, suggestion
from ctsls.tables import Column, read_header, read_table
from ctsls.tables.categories import listing, same_value
from ctsls.tables.column import distinct, matches
from ctsls.tables.dates import lone_suspects, refuse_placeholders
from ctsls.tables.lists import filled_items, holds_lists, list_items
from ctsls.tables.numbers import cell_numbers

_ICD_CODE = r"[A-Za-z]\d\d[\w.]{0,5}"
_ANCESTOR, _DESCENDANT = "ancestor_concept_id", "descendant_concept_id"


class _LongTable:
    def __init__(
        self,
        settings: EventTable | MeasurementTable | DateTable,
        key: str,
        columns: Sequence[str],
        people: People,
        timeline: Timeline,
    ) -> None:
        header = read_header(settings.path, settings, key)
        ids = id_columns_in(header, settings.path, settings.id, people.id_columns, f"`{key}.id`")
        self.table = read_table(settings.path, [*ids, settings.when, *columns, *settings.recode], settings, key)
        people.linked.append(self.table)
        self._ledger = people.ledger
        self._person = people.locate([self.table[name] for name in ids])
        when = replace(self.table[settings.when], role=f"`{key}.when`")
        days = timeline.days(when, suspects=True)
        self._when = when
        self._suspects = lone_suspects(days, isinstance(settings, DateTable)) if timeline.is_calendar else []
        if isinstance(settings, EventTable) and not timeline.is_calendar:
            flag_far_day_numbers(when, days, self._person[when.rows], self._ledger)
        self._day = when.spread(days)

    def refuse_suspects(self, used_days: np.ndarray) -> None:
        """A likely placeholder does no harm on a row of another code or measurement."""
        if used := [day for day in self._suspects if day in used_days]:
            refuse_placeholders(self._when, self._day[self._when.rows] == used[0])


class LongEvents(_LongTable):
    def __init__(self, settings: EventTable, people: People, timeline: Timeline) -> None:
        super().__init__(settings, "data.events", [settings.code, *filter(None, [settings.system])], people, timeline)
        self._settings = settings
        self._codes = _single_codes(self.table[settings.code])
        self._by_system: dict[str, CodedEvents] = {}

    def coded(self, system: str, codes: Sequence[str]) -> Found:
        """Codes that are given without a system are sought in each system, by that system's rules."""
        found = Found()
        for name in self.systems if system == ANY_SYSTEM or not self._settings.system else [system]:
            found.add(self.of_system(name).matching(codes, name, self.match_for(name), self.descendants(codes)))
        for events in found.events:
            self.refuse_suspects(events.day)
        if system != ANY_SYSTEM and self._settings.system:
            self._flag_without_system(system, codes)
        if self._settings.match:
            found.passed_over = []
        if "icd" in self._settings.code.casefold():
            found.doubtful = [(code, taken) for code, taken in found.doubtful if max(map(len, taken)) > 5]
        return found

    def _flag_without_system(self, system: str, codes: Sequence[str]) -> None:
        (events,) = self.of_system(ANY_SYSTEM).matching(codes, system, self.match_for(system)).events
        text = f"{{n}} people have a record with one of the {system} codes {listing(codes)}, but no system."
        self._ledger.flag(f"{text} It was not used.", events.person[events.person >= 0])

    @cached_property
    def systems(self) -> list[str]:
        """The coding systems of the table. Rows that name none are under `ANY_SYSTEM`."""
        if not self._settings.system:
            return [ANY_SYSTEM]
        named = {_bare_system(name): name for name in sorted(self._labels[0])}
        return list((named | {ANY_SYSTEM: ANY_SYSTEM}).values())

    @cached_property
    def _labels(self) -> tuple[pd.Series, np.ndarray]:
        """The different labels of the systems, and the position of each code's own among them, or -1."""
        column = self.table[str(self._settings.system)]
        labels, which = distinct(column.text)
        return labels, column.spread(which, -1)[self._codes.rows]

    def of_system(self, system: str) -> CodedEvents:
        if system not in self._by_system:
            column = self._codes.where(self._is_of(system)) if self._settings.system else self._codes
            self._by_system[system] = CodedEvents(column.text, self._person[column.rows], self._day[column.rows])
        return self._by_system[system]

    def _is_of(self, system: str) -> np.ndarray:
        labels, which = self._labels
        chosen = (labels.map(_bare_system) == _bare_system(system)).to_numpy(bool)
        if system != ANY_SYSTEM:
            chosen = chosen | _labelled(labels, system, self.table[str(self._settings.system)])
        return np.append(chosen, system == ANY_SYSTEM)[which]

    def match_for(self, system: str) -> Match | None:
        whole = self._settings.ancestors or matches_whole(self._settings.code, system)
        return self._settings.match or ("exact" if whole else None)

    def descendants(self, codes: Sequence[str]) -> dict[str, list[str]]:
        if not self._settings.ancestors:
            return {}
        listed = self._ancestry.filter(pc.is_in(self._ancestry[_ANCESTOR], pa.array(codes))).to_pandas()
        found = listed.groupby(_ANCESTOR)[_DESCENDANT].agg(list).to_dict()
        if unknown := [code for code in codes if code not in found]:
            self._ledger.note(f"`data.events.ancestors` lists no descendants of {listing(unknown)}.")
        return found

    @cached_property
    def _ancestry(self) -> pa.Table:
        table = read_table(str(self._settings.ancestors), [_ANCESTOR, _DESCENDANT])
        return pa.table({name: column.text_by_row() for name, column in table.columns.items()}).drop_null()


def _single_codes(column: Column) -> Column:
    """A cell for each code, where a row lists several."""
    different = column.text.unique()
    if matches(different, r"\d\.\d+[eE]\+\d+").any():
        problem = "a code that was rounded like a number. Export the codes again, as text."
        raise column.refuse(problem, matches(column.text, r"\d\.\d+[eE]\+\d+"))
    several = rf"{_ICD_CODE}([,; ]+{_ICD_CODE})+[,;]?|\d{{3}}[\d.]*(; ?\d{{3}}[\d.]*)+"
    if matches(different, several).any():
        piped = pc.replace_substring_regex(column.text, "[,; ]+", "|")
        column = replace(column, values=pc.if_else(matches(column.text, several), piped, column.text))
    elif not holds_lists(replace(column, values=different)):
        return column
    return filled_items(list_items(column)[0])


class LongMeasurements(_LongTable):
    def __init__(self, settings: MeasurementTable, people: People, timeline: Timeline) -> None:
        key = "data.measurements"
        self._settings, self._unit = settings, unit_column(settings, read_header(settings.path, settings, key))
        super().__init__(settings, key, [settings.name, settings.value, *filter(None, [self._unit])], people, timeline)

    def readings(self, name: str, rule: Variable, role: str) -> pd.DataFrame:
        """Only the rows of this measurement are parsed, as those of others may hold text."""
        column = _rows_of(self.table[self._settings.value], self.table[self._settings.name], rule.measurement)
        column = replace(column, role=role).without(rule.missing or ())
        rows = column.rows
        cells = {"person": self._person[rows], "day": self._day[rows], "value": cell_numbers(column)}
        readings = pd.DataFrame(cells, index=rows)[self._person[rows] >= 0]
        self.refuse_suspects(readings["day"].to_numpy())
        if self._unit:
            unasked = self._settings.unit is None
            return in_one_unit(readings, self.table[self._unit], name, rule, self._ledger, unasked)
        if rule.units is not None:
            raise InputError(f"`variables.{name}.units` needs the column of units under `data.measurements.unit`.")
        return readings


class LongDates(_LongTable):
    def __init__(self, name: str, settings: DateTable, people: People, timeline: Timeline) -> None:
        super().__init__(settings, f"data.dates.{name}", [], people, timeline)
        self._name, self._take = name, settings.take

    def events(self) -> Events:
        """One for each person with a row. It is undated if none of their rows has a date."""
        self.refuse_suspects(self._day)
        days = pd.Series(self._day).groupby(self._person).agg(["min", "max"]).drop(index=-1, errors="ignore")
        person = days.index.to_numpy()
        text = f"{{n}} people have several dates of {self._name}. The {self._take} was used."
        self._ledger.flag(text, person[(days["min"] < days["max"]).to_numpy()])
        return Events(person, days["min" if self._take == "first" else "max"].to_numpy(float))


def _bare_system(label: str) -> str:
    """ICD-10 and icd10 are one system."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", label).casefold())


def _rows_of(column: Column, labels: Column, wanted: Sequence[str]) -> Column:
    """The cells of `column` on the rows that have one of the wanted labels."""
    texts, which = distinct(labels.text)
    chosen = np.any([_labelled(texts, label, labels) for label in wanted], axis=0)
    return column.where(labels.spread(chosen[which], False)[column.rows])


def _labelled(texts: pd.Series, label: str, column: Column) -> np.ndarray:
    """Which of a column's different texts spell a label, in any letter case. Some must."""
    same = same_value(texts.str.casefold(), label.casefold())
    if not same.any():
        hint = suggestion(label, texts) or f" It holds {listing(texts)}."
        raise column.refuse(f"never holds {label!r}.{hint}")
    return same
