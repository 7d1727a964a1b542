"""A source of people, dated events and dated measurements: any tables in wide or long form."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from ctsls.cohort.codes import Match
from ctsls.cohort.events import CodedEvents, Events, Found
from ctsls.cohort.ids import id_columns_in
from ctsls.cohort.long_form import LongDates, LongEvents, LongMeasurements
from ctsls.cohort.people import People, Request
from ctsls.cohort.placeholders import flag_far_day_numbers, judge_suspects, undated_people
from ctsls.cohort.plan import Plan
from ctsls.cohort.roles import roles_of
from ctsls.cohort.timeline import Timeline
from ctsls.cohort.values import Kind, Measured, column_values, only_valid, rows_passing
from ctsls.config.definitions import Variable
from ctsls.config.sources import LinkedTable
from ctsls.errors import InputError
from ctsls.tables import Column, Table, find_name, read_header
from ctsls.tables.reader import fold, no_such_column

_OBVIOUS_IDS = ("id", "eid", "iid", "participant_id", "patient_id", "person_id", "subject_id", "patid", "finngenid")


class Source:
    optional_phenotypes: tuple[str, ...] = ()
    """Defaults of the source, which the data need not hold."""

    def __init__(self, plan: Plan, roles: Mapping[str, str] | None = None) -> None:
        """`roles` says what the model's variables are, such as "the exposure", for messages."""
        self.plan, self.data = plan, plan.spec.data
        self.roles = roles_of(plan, roles or {})
        self.timeline = Timeline()
        self._files = self.data.people_files()
        self.headers = {file.path: read_header(file.path, file) for file in self._files}
        self.requests = self._requests([*self._columns(), *self._recoded()])

    def read(self) -> None:
        """Read the rows. Until now, only the headers have been read."""
        self.people = People(self.data, self.requests, self._passing_rows)
        self.ledger = self.people.ledger

    def _columns(self) -> list[str]:
        return [*self.plan.value_columns, *(name for name in self.plan.date_sources if name not in self.data.dates)]

    def _recoded(self) -> list[str]:
        return [name for file in self._files for name in file.recode]

    def _requests(self, columns: Sequence[str]) -> list[Request]:
        held = {path: [name for name in columns if find_name(name, header)] for path, header in self.headers.items()}
        present = set().union(*held.values())
        if absent := [name for name in columns if name not in present]:
            raise self._unknown(absent[0])
        return [
            Request(file, self._id_columns(file), {name: self.roles.get(name, "") for name in held[file.path]})
            for file in self._files
        ]

    def _unknown(self, name: str) -> InputError:
        if name in self.plan.known_phenotypes:
            return InputError(
                f"{name!r} is a phenotype, not a column. To use it as a variable, define one as "
                f"{{phenotype: {name}}}; as part of another phenotype, list it under `any_of`."
            )
        every = [column for header in self.headers.values() for column in header]
        defined = [*self.plan.known_phenotypes, *self.plan.known_variables, *self.data.dates]
        others = [other for other in defined if other != name]
        return no_such_column(name, every, " or ".join(self.headers), others, self.roles.get(name, ""))

    def _id_columns(self, file: LinkedTable) -> list[str]:
        header = self.headers[file.path]
        if not (file.id or self.data.id):
            return self._unnamed_ids(file.path)
        if file is self._files[0]:
            return id_columns_in(header, file.path, file.id or self.data.id, [], "`data.id`")
        key = f"`{{path: {file.path}, id: COLUMN}}` in place of its name under `data.path`"
        return id_columns_in(header, file.path, file.id, self.data.id_columns, key)

    def _unnamed_ids(self, path: str) -> list[str]:
        """With no id in the config, an obvious one is still checked for repeats, unless a model uses it."""
        used = {fold(name) for name in self._columns()}
        obvious = [name for name in self.headers[path] if fold(name) in _OBVIOUS_IDS]
        if self.data.duplicate_ids == "keep" or not obvious or not used.isdisjoint(map(fold, obvious)):
            return []
        family = find_name("FID", self.headers[path]) if fold(obvious[0]) == "iid" else None
        return [*filter(None, [family]), obvious[0]]

    def _passing_rows(self, table: Table) -> np.ndarray:
        passing = np.ones(len(table), dtype=bool)
        for name, condition in self.plan.spec.include.items():
            rule = self.plan.variables[name]
            if rule.column in table.columns:
                passing &= rows_passing(table[str(rule.column)], name, rule, condition)
        return passing

    def dated(self, name: str) -> Found:
        """The events that a date column records, or a table under `data.dates`."""
        if name in self.data.dates:
            return Found([LongDates(name, self.data.dates[name], self.people, self.timeline).events()])
        column = self.people.column(name)
        outcome = self.plan.spec.outcome
        open_ended = name in (outcome.end, outcome.death, *outcome.censor)
        days = self.timeline.days(column, suspects=True)
        if self.timeline.is_calendar:
            judge_suspects(column, days, self.people, open_ended, self._is_only_the_event(name))
        if len(np.unique(days)) > 1 and np.isin(days, (0, 1, 2)).all():
            raise column.refuse(
                "looks like a flag, but a date is needed. To date it by another column, define a phenotype "
                f"such as {{dates: [EXIT_DATE], where: {{{name}: [1]}}}}."
            )
        if not (self.timeline.is_calendar or open_ended):
            flag_far_day_numbers(column, days, self.people.owners(column), self.ledger)
        return Found([self._events_of(column, days)])

    def _is_only_the_event(self, name: str) -> bool:
        outcome = self.plan.spec.outcome
        others = (outcome.origin, outcome.entry, outcome.death, outcome.end, *outcome.censor)
        is_other = any(name in self.plan.dates_of(other) for other in others if isinstance(other, str))
        return name in self.plan.dates_of(outcome.event) and not is_other

    def _events_of(self, column: Column, days: np.ndarray) -> Events:
        """A cell that holds a placeholder is an event too, with no day."""
        undated = undated_people(column, self.people)
        return Events(np.append(self.people.owners(column), undated), np.append(days, np.full(len(undated), np.nan)))

    def coded(self, system: str, codes: Sequence[str]) -> Found:
        """The events with one of the codes."""
        return self.long_events.coded(system, codes)

    def of_system(self, system: str) -> tuple[list[CodedEvents], Match | None]:
        """Every event of a coding system, from each source that is there, and how its codes match."""
        return [self.long_events.of_system(system)], self.long_events.match_for(system)

    def values(self, name: str, rule: Variable, kind: Kind) -> Measured:
        """A variable that is one cell of each person's row."""
        column = self.people.column(str(rule.column))
        values = self.people.by_person(column, column_values(column, name, rule, kind))
        if isinstance(values, np.ndarray):
            values = only_valid(values, np.arange(len(values)), name, rule, self.ledger)
        return Measured(values)

    def readings(self, name: str, rule: Variable) -> pd.DataFrame:
        """Every reading of a variable, with `person`, `day` and `value`."""
        return self._measurements.readings(name, rule, self.roles.get(name, ""))

    @cached_property
    def long_events(self) -> LongEvents:
        assert self.data.events is not None
        return LongEvents(self.data.events, self.people, self.timeline)

    @cached_property
    def _measurements(self) -> LongMeasurements:
        assert self.data.measurements is not None
        return LongMeasurements(self.data.measurements, self.people, self.timeline)
