"""A UK Biobank export as people, dated events and dated measurements."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ctsls.cohort.codes import Match
from ctsls.cohort.events import CodedEvents, Found
from ctsls.cohort.source import Source
from ctsls.cohort.ukbiobank.answers import Answers
from ctsls.cohort.ukbiobank.catalogue import BIRTH_YEAR, VISIT_DATE, catalogue, facts
from ctsls.cohort.ukbiobank.dating import Dating
from ctsls.cohort.ukbiobank.diagnoses import coded_field, search
from ctsls.cohort.ukbiobank.export import Export
from ctsls.cohort.ukbiobank.headers import Slot, id_column, referred_to, slots_of
from ctsls.cohort.ukbiobank.needs import BIRTH, DEATH, ENTRY, LOSS, biobank_plan, needed_slots
from ctsls.cohort.ukbiobank.record_columns import in_records
from ctsls.cohort.ukbiobank.records import DEATH_DATE, Records
from ctsls.cohort.values import Kind, Measured
from ctsls.config.cohort import CohortSpec
from ctsls.config.definitions import Phenotype, Variable
from ctsls.errors import InputError
from ctsls.tables import find_name
from ctsls.tables.column import matches
from ctsls.tables.reader import fold


class Biobank(Source):
    """Fields are found by number. Any other name is a plain column, as in any table."""

    optional_phenotypes = (ENTRY, DEATH, LOSS)

    def __init__(self, spec: CohortSpec, variables: Sequence[str], roles: Mapping[str, str] | None = None) -> None:
        self._slots: dict[str, Slot] = {}
        super().__init__(biobank_plan(spec, variables), roles)

    def read(self) -> None:
        super().read()
        self._export = Export(self.people, self._slots)
        self._dating = Dating(self._export, self.timeline)
        self._records = Records(self.data, self.people, self._dating)
        self._coded: dict[str, list[CodedEvents]] = {}
        self._visit_days: dict[int, np.ndarray] = {}
        self._note_shadowed_columns()
        self._check_eids()

    def _check_eids(self) -> None:
        eids = self.people.tables[0][self.people.id_columns[-1]]
        formatted = matches(eids.text, r"−\d.*|\d+(\W\d{3})+")
        if formatted.any():
            raise eids.refuse("an eid formatted like a quantity. Save the eids as plain digits.", formatted)
        withdrawn = eids.spread(matches(eids.text, r"-\d+|0"), False)
        if self.ledger.count(withdrawn):
            self.people.withdraw("Withdrawn: eid of zero or less", withdrawn)

    def _note_shadowed_columns(self) -> None:
        spec, known = self.plan.spec, catalogue()
        built_in = [name for name in self.plan.variables if name in known.variables and name not in spec.variables]
        built_in += [name for name in self.plan.phenotypes if name in known.phenotypes and name not in spec.phenotypes]
        own = {fold(name) for header in self.headers.values() for name in header if name not in self._slots}
        for name in (name for name in built_in if name in own and name != BIRTH):
            self.ledger.note(f"The built-in {name} was used, and not the export's own column of that name.")

    def _columns(self) -> list[str]:
        self._prefer_given_dates()
        needed = {(slot.field, slot.instance) for slot in needed_slots(self.plan)}
        for path, header in self.headers.items():
            for name, slot in slots_of(header, path, {field for field, _ in needed}).items():
                if needed & {(slot.field, None), (slot.field, slot.instance or 0)}:
                    self._slots[name] = slot
                    self.roles.setdefault(name, self._role_of(slot))
        plain_dates = [name for name in self.plan.date_sources if not (referred_to(name) or name in self.data.dates)]
        return [*self.plan.value_columns, *plain_dates, *self._slots]

    def _prefer_given_dates(self) -> None:
        """A table under `data.dates` replaces the built-in phenotype of its name, as does a column of birth dates."""
        has_births = any(find_name(BIRTH, header) for header in self.headers.values())
        for name in (*self.data.dates, *([BIRTH] if has_births else [])):
            if name in self.plan.phenotypes and name not in self.plan.spec.phenotypes:
                self.plan.phenotypes[name] = Phenotype(dates=[name])

    def _role_of(self, slot: Slot) -> str:
        for name, rule in self.plan.variables.items():
            if slot.field in rule.field and (rule.over_time or (rule.visit or 0) == (slot.instance or 0)):
                return self.roles.get(name, "")
        return self.roles.get(str(slot.field), "")

    def _recoded(self) -> list[str]:
        """`data.recode` may also name a column of the record tables."""
        in_main = [name for header in self.headers.values() for name in header]
        return [name for name in super()._recoded() if find_name(name, in_main) or not in_records(name, self.data)]

    def _unnamed_ids(self, path: str) -> list[str]:
        return [id_column(self.headers[path], path)]

    def dated(self, name: str) -> Found:
        if name in self.data.dates:
            return super().dated(name)
        slot = referred_to(name)
        if slot is None:
            column = self.people.column(name)
            return Found([self._events_of(column, self._dating.days(column, self.people.owners(column)))])
        if slot.field == BIRTH_YEAR:
            births = self._dating.births()
            return Found([births]) if births else Found(absent=[f"field {name}"])
        events = [
            self._events_of(column, self._dating.days(column, self.people.owners(column), slot.field))
            for column in self._export.columns(*slot).values()
        ]
        if slot.field == DEATH_DATE and (deaths := self._records.deaths()):
            events.append(deaths)
        return Found(events, absent=[] if events else [f"field {name}"])

    def coded(self, system: str, codes: Sequence[str]) -> Found:
        if system not in catalogue().systems:
            return super().coded(system, codes)
        found = Found()
        for source in catalogue().systems[system]:
            for events in self._coded_events(source):
                found.add(search(events, source, codes, system))
            if not self._coded_events(source):
                found.absent.append(_described(source))
        return found

    def of_system(self, system: str) -> tuple[list[CodedEvents], Match | None]:
        if system not in catalogue().systems:
            return super().of_system(system)
        return [events for source in catalogue().systems[system] for events in self._coded_events(source)], "prefix"

    def _coded_events(self, source: str) -> list[CodedEvents]:
        if source not in self._coded:
            main = coded_field(self._export, self._dating, int(source)) if source.isdecimal() else None
            self._coded[source] = list(filter(None, (main, self._records.coded(source))))
        return self._coded[source]

    def values(self, name: str, rule: Variable, kind: Kind) -> Measured:
        if not rule.field:
            return super().values(name, rule, kind)
        answers = Answers(self._export, name, rule, rule.visit or 0)
        if not answers.columns:
            raise self._absent(name, rule, f" at visit {rule.visit or 0}")
        return Measured(answers.values(kind), self._visit_day(rule.visit or 0))

    def readings(self, name: str, rule: Variable) -> pd.DataFrame:
        """A reading for each visit."""
        if not rule.field:
            return super().readings(name, rule)
        visits = sorted({instance for field in rule.field for instance, _ in self._export.columns(field)})
        frames = []
        for visit in visits:
            answers, day = Answers(self._export, name, rule, visit), self._visit_day(visit)
            if day is None:
                raise InputError(f"{name!r} needs the date of visit {visit}: export field {VISIT_DATE} in full.")
            if answers.columns:
                value = answers.values("number")
                frames.append(pd.DataFrame({"person": np.arange(len(day)), "day": day, "value": value}))
        if not frames:
            raise self._absent(name, rule, "")
        return pd.concat(frames)

    def _visit_day(self, visit: int) -> np.ndarray | None:
        if visit not in self._visit_days and (column := self._export.columns(VISIT_DATE).get((visit, 0))):
            self._visit_days[visit] = self._dating.by_person(column, VISIT_DATE)
        return self._visit_days.get(visit)

    def _absent(self, name: str, rule: Variable, when: str) -> InputError:
        fields = " or ".join(map(str, rule.field))
        array = f", array {rule.array[0]}" if rule.array else ""
        return InputError(
            f"{name!r} needs field {fields}{when}{array}, which is not in {' or '.join(self.headers)}. "
            "Export it (`ctsls fields` lists what a config needs), or name a column under "
            f"`variables.{name}.column`."
        )


def _described(source: str) -> str:
    if source.isdecimal():
        return f"field {source} with {facts(int(source)).dated_by}"
    return f"{source} of gp_clinical"
