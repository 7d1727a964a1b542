"""A source of people, dated events and dated measurements: any tables in wide or long form."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from ctsls.cohort.events import Events, Found
from ctsls.cohort.long_form import LongEvents, LongMeasurements
from ctsls.cohort.people import People, Request
from ctsls.cohort.plan import Plan
from ctsls.cohort.timeline import Timeline
from ctsls.cohort.values import Kind, Measured, column_values, only_valid
from ctsls.config.definitions import Variable
from ctsls.errors import InputError
from ctsls.tables import find_name, read_header
from ctsls.tables.reader import fold, no_such_column

_OBVIOUS_IDS = ("id", "eid", "iid", "participant_id", "patient_id", "person_id", "subject_id", "patid")


class Source:
    optional_phenotypes: tuple[str, ...] = ()
    """Defaults of the source, which the data need not hold."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.data = plan, plan.spec.data
        self.timeline = Timeline()
        self.headers = {path: read_header(path, self.data) for path in self.data.paths}
        self.requests = self._requests([*self._columns(), *self.data.recode])

    def read(self) -> None:
        """Read the rows. Until now, only the headers have been read."""
        self.people = People(self.data, self.requests)
        self.ledger = self.people.ledger

    def _columns(self) -> list[str]:
        return [*self.plan.value_columns, *self.plan.date_sources]

    def _requests(self, columns: Sequence[str]) -> list[Request]:
        held = {path: [name for name in columns if find_name(name, header)] for path, header in self.headers.items()}
        present = set().union(*held.values())
        if absent := [name for name in columns if name not in present]:
            raise self._unknown(absent[0])
        return [Request(path, self._id_column(path), names) for path, names in held.items()]

    def _unknown(self, name: str) -> InputError:
        if name in self.plan.known_phenotypes:
            return InputError(
                f"{name!r} is a phenotype, not a column. To use it as a variable, define one as "
                f"{{phenotype: {name}}}; as part of another phenotype, list it under `any_of`."
            )
        every = [column for header in self.headers.values() for column in header]
        defined = [*self.plan.known_phenotypes, *self.plan.known_variables]
        others = [other for other in defined if other != name]
        return no_such_column(name, every, " or ".join(self.headers), others)

    def _id_column(self, path: str) -> str | None:
        """With no id in the config, an obvious one is still checked for repeats, unless a model uses it."""
        if self.data.id or self.data.duplicate_ids == "keep":
            return self.data.id
        used = {fold(name) for name in self._columns()}
        obvious = [name for name in self.headers[path] if fold(name) in _OBVIOUS_IDS]
        return obvious[0] if obvious and used.isdisjoint(map(fold, obvious)) else None

    def dated(self, name: str) -> Found:
        """The events that a date column records."""
        column = self.people.column(name)
        days = self.timeline.days(column)
        if len(np.unique(days)) > 1 and np.isin(days, (0, 1, 2)).all():
            raise column.refuse(
                "looks like a flag, but a date is needed. To date it by another column, define a phenotype "
                f"such as {{dates: [EXIT_DATE], where: {{{name}: [1]}}}}."
            )
        return Found([Events(self.people.owners(column), days)])

    def coded(self, system: str, codes: Sequence[str]) -> Found:
        """The events with one of the codes."""
        return self._events.coded(system, codes)

    def values(self, name: str, rule: Variable, kind: Kind) -> Measured:
        """A variable that is one cell of each person's row."""
        column = self.people.column(str(rule.column))
        values = self.people.by_person(column, column_values(column, name, rule, kind))
        if isinstance(values, np.ndarray):
            values = only_valid(values, np.arange(len(values)), name, rule, self.ledger)
        return Measured(values)

    def readings(self, name: str, rule: Variable) -> pd.DataFrame:
        """Every reading of a variable, with `person`, `day` and `value`."""
        return self._measurements.readings(rule)

    @cached_property
    def _events(self) -> LongEvents:
        assert self.data.events is not None
        return LongEvents(self.data.events, self.people, self.timeline)

    @cached_property
    def _measurements(self) -> LongMeasurements:
        assert self.data.measurements is not None
        return LongMeasurements(self.data.measurements, self.people, self.timeline)
