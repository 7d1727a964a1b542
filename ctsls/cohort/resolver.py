"""Giving each name in the config its value for every person, whatever the source."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ctsls.cohort.code_account import matched_codes, matching_notes
from ctsls.cohort.codes import CodeError, refuse_if_malformed
from ctsls.cohort.events import Found, Holders
from ctsls.cohort.matched_code import MatchedCode
from ctsls.cohort.source import Source
from ctsls.cohort.values import Kind, Measured, as_kind, passes, summarise
from ctsls.config.definitions import Filter, Variable
from ctsls.errors import InputError
from ctsls.tables.categories import look_missing

# Where this share of those who meet a condition have a date, the condition is a flag that the date goes with.
_MOSTLY_DATED = 0.8


@dataclass(frozen=True)
class Onset:
    """The earliest day of a phenotype, NaN without one, and who has a record of it with no date."""

    day: np.ndarray
    undated: np.ndarray

    @property
    def unknown(self) -> np.ndarray:
        """People who have it, but only undated."""
        return self.undated & np.isnan(self.day)


class Resolver:
    def __init__(self, source: Source) -> None:
        self.source, self.plan, self.ledger = source, source.plan, source.ledger
        self._onsets: dict[str, Onset | None] = {}
        self._measured: dict[tuple[str, Kind], Measured] = {}
        self._in_progress: set[str] = set()
        self._holders: dict[tuple[str, str], list[Holders]] = {}

    def matched_codes(self) -> list[MatchedCode]:
        """The codes that the phenotypes have matched so far, with their people, eligible or not."""
        enrolled = self.source.people.enrolled
        return [row for (name, _), holders in self._holders.items() for row in matched_codes(name, holders, enrolled)]

    def onset(self, name: str) -> Onset:
        onset = self.onset_if_held(name)
        if onset is None:
            sources = ", ".join(dict.fromkeys(self._search(name).absent))
            raise InputError(
                f"The data hold none of the sources of {name!r}: {sources}. Export them (`ctsls fields` "
                f"lists what a config needs), or define it from what you have under `phenotypes.{name}`."
            )
        return onset

    def onset_if_held(self, name: str) -> Onset | None:
        if name not in self._onsets:
            found = self._search(name)
            if found.absent:
                sources = ", ".join(dict.fromkeys(found.absent))
                outcome = "The rest were used, so cases may be missed" if found.events else "It could not be used"
                self.ledger.note(f"The data lack these sources of {name}: {sources}. {outcome}.")
            self._onsets[name] = self._earliest(found) if found.events else None
        return self._onsets[name]

    def records(self, name: str) -> Found:
        """Every event of a phenotype. Unlike its onset, they are not kept."""
        return self._search(name)

    def _search(self, name: str) -> Found:
        rule, found = self.plan.phenotypes[name], Found()
        with self._working_on(f"phenotypes.{name}"):
            for source in rule.dates:
                found.add(self.source.dated(source))
            for system, codes in rule.codes.items():
                found.add(self._coded(name, system, codes))
            for part in rule.any_of:
                found.add(self._search(part))
            for variable, condition in rule.where.items():
                met, unknown = self.meets(variable, condition)
                found.events = [events.restricted(met, unknown) for events in found.events]
                self._flag_unknown_statuses(name, variable, condition, met)
            if found.events and rule.where and rule.dates:
                self._flag_lost_dates(name, found)
        return found

    def _flag_unknown_statuses(self, name: str, variable: str, condition: Filter, met: np.ndarray) -> None:
        if not condition.values:
            return
        values = pd.Categorical(self.variable(variable, "text").values)
        levels = pd.Series(values.categories, dtype=object)
        for level in levels[look_missing(levels)]:
            text = f"{{n}} people have {level} as their {variable}, which looks like a code for missing, and count as"
            fix = "To leave them out, give it the value null under `data.recode`."
            self.ledger.flag(f"{text} free of {name}. {fix}", (values == level) & ~met)

    def _flag_lost_dates(self, name: str, found: Found) -> None:
        """Somebody whose flag is set but whose date is empty would pass for free of the phenotype."""
        met = np.all([self.meets(*filter_)[0] for filter_ in self.plan.phenotypes[name].where.items()], axis=0)
        lost = met & ~np.isin(np.arange(len(met)), np.concatenate([events.person for events in found.events]))
        if lost.sum() < (1 - _MOSTLY_DATED) * met.sum():
            text = f"{{n}} people meet the `where` of {name} but have no date for it, and count as free of it."
            self.ledger.flag(f"{text} If they had it, leave them out with `include`.", lost)

    def _coded(self, name: str, system: str, codes: list[str]) -> Found:
        try:
            found = self.source.coded(system, codes)
            unmatched = [code for code in codes if code not in found.matched_codes]
            for code in unmatched:
                refuse_if_malformed(code)
        except CodeError as error:
            raise InputError(f"`phenotypes.{name}.codes`: {error}") from None
        self._holders[name, system] = found.holders
        for text in matching_notes(name, found):
            self.ledger.note(text)
        if unmatched and found.events and name in self.plan.spec.phenotypes:
            self.ledger.note(f"No record matches these codes of {name}: {', '.join(unmatched)}. Check the spelling.")
        return found

    def _earliest(self, found: Found) -> Onset:
        person = np.concatenate([events.person for events in found.events])
        day = np.concatenate([events.day for events in found.events])
        person, day = person[person >= 0], day[person >= 0]
        onset = Onset(np.full(len(self.ledger.kept), np.nan), np.zeros_like(self.ledger.kept))
        np.fmin.at(onset.day, person, day)
        onset.undated[person[np.isnan(day)]] = True
        return onset

    def variable(self, name: str, kind: Kind = "inferred") -> Measured:
        if (name, kind) not in self._measured:
            with self._working_on(f"variables.{name}"):
                measured = self._measure(name, self.plan.variables[name], kind)
            self._measured[name, kind] = Measured(as_kind(measured.values, name, kind), measured.day)
        return self._measured[name, kind]

    def _measure(self, name: str, rule: Variable, kind: Kind) -> Measured:
        origin = str(self.plan.spec.outcome.origin)
        if rule.phenotype:
            onset = self.onset(rule.phenotype)
            present = onset.day <= self.onset(origin).day
            return Measured(np.where(onset.undated & ~present, np.nan, present))
        if rule.over_time:
            anchor = self.onset(rule.relative_to or origin).day if rule.window else None
            return summarise(self.source.readings(name, rule), name, rule, anchor, self.ledger)
        return self.source.values(name, rule, kind)

    def meets(self, name: str, condition: Filter) -> tuple[np.ndarray, np.ndarray]:
        """Who meets a condition on a variable, and who lacks the value."""
        values = self.variable(name, "text" if condition.values else "number").values
        return passes(values, name, condition), pd.isna(values)

    @contextmanager
    def _working_on(self, key: str) -> Iterator[None]:
        if key in self._in_progress:
            raise InputError(f"`{key}` is defined in terms of itself.")
        self._in_progress.add(key)
        yield
        self._in_progress.remove(key)
