"""A scan's cohort, followed as if nobody had an event, and each outcome's first day for the people who have it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ctsls.cohort.events import Events
from ctsls.cohort.extract import extract_cohort
from ctsls.cohort.resolver import Onset, Resolver
from ctsls.cohort.result import COMPETING_FLAG, ENTRY, Cohort
from ctsls.cohort.source import Source
from ctsls.cohort.ukbiobank.catalogue import catalogue
from ctsls.common.findings import Note
from ctsls.config.definitions import ANY_SYSTEM
from ctsls.config.scan_cohort import ByLength, ByMap, ScanCohort
from ctsls.errors import InputError
from ctsls.scan import outcomes
from ctsls.scan.code_map import CodeMap, read_map, system_key
from ctsls.scan.coded_records import SystemRecords, first_occurrence_events
from ctsls.scan.definition import ROW, SEX, Definition
from ctsls.scan.reading_plan import (
    ANY_OUTCOME,
    ICD10,
    as_cohort,
    biobank_systems,
    sex_variable,
    uses_first_occurrences,
)

_NO_SEX = "No variable is known to give each person's sex, so every outcome is fitted in everyone. Name it under `sex`."
_RELATIVES = (
    "Relatives were left out once, for all outcomes. The analysis of one outcome chooses among them after its "
    "prevalent cases have left, so its people differ a little."
)


@dataclass(frozen=True)
class ScanData:
    """`onsets` has the `outcome`'s position, the person's `row` in the cohort, and a `time` that is NaN if undated.

    Of the coded `records`, so many were `untaken` by any outcome.
    """

    cohort: Cohort
    definitions: list[Definition]
    onsets: pd.DataFrame
    sex: str | None
    records: int
    untaken: int


class _Eventless(Resolver):
    def onset(self, name: str) -> Onset:
        if name == ANY_OUTCOME:
            return Onset(np.full(len(self.ledger.kept), np.nan), np.zeros_like(self.ledger.kept))
        return super().onset(name)


def extract_scan(spec: ScanCohort, request: dict[str, Any]) -> ScanData:
    """`request` is as for `extract_cohort`."""
    code_map = _scanned_map(spec)
    sex, resolvers = sex_variable(spec, request["variables"]), []

    def resolver_of(source: Source) -> Resolver:
        resolvers.append(_Eventless(source))
        return resolvers[0]

    request = {**request, "variables": [*request["variables"], *filter(None, [sex])]}
    cohort = extract_cohort(as_cohort(spec), **request, resolver_of=resolver_of)
    resolver = resolvers[0]
    systems = _systems(spec, resolver)
    definitions, onsets = _onsets(_outcomes(spec, systems, code_map, resolver), resolver)
    for system in (x for x in systems if spec.data.format != "ukbiobank" or x.system not in catalogue().systems):
        resolver.source.long_events.refuse_suspects(system.days_taken())
    notes = [*resolver.source.people.notes(), *(code_map.notes if code_map else [])]
    if sex is None and spec.sex is None:
        notes.append(Note(_NO_SEX))
    if spec.data.relatedness:
        notes.append(Note(_RELATIVES))
    frame = cohort.frame[[x for x in cohort.frame if not x.startswith("_") or x in (ENTRY, COMPETING_FLAG)]]
    cohort = replace(
        cohort,
        frame=frame.assign(**{ROW: np.arange(len(frame))}, **({SEX: frame[sex]} if sex else {})),
        attrition=[row for row in cohort.attrition if not row.step.startswith(ANY_OUTCOME)],
        notes=notes,
        alternatives=[],
    )
    records, untaken = sum(int(x.counts.sum()) for x in systems), sum(int(x.counts[~x.taken].sum()) for x in systems)
    return ScanData(cohort, definitions, onsets, sex, records, untaken)


def _scanned_map(spec: ScanCohort) -> CodeMap | None:
    """It is read first, so that a fault in it is found before the records are read."""
    if not isinstance(spec.outcomes, ByMap):
        return None
    code_map, wanted = read_map(spec.outcomes), spec.outcomes.systems
    if not (wanted and spec.outcomes.system):
        return code_map
    rows = code_map.rows[code_map.rows["system"].map(system_key).isin(["", *map(system_key, wanted)])]
    if rows.empty:
        raise InputError(f"No row of {code_map.path} is of a system under `outcomes.systems`: {', '.join(wanted)}.")
    return replace(code_map, rows=rows)


def _outcomes(
    spec: ScanCohort, systems: list[SystemRecords], code_map: CodeMap | None, resolver: Resolver
) -> outcomes.Outcomes:
    if isinstance(spec.outcomes, list):
        return outcomes.by_list(systems, spec.outcomes, resolver)
    if not systems:
        raise InputError(
            f"{', '.join(spec.data.files())} hold no coded record to scan. Check `data.events`, or for UK Biobank "
            "export the fields that `ctsls fields` lists."
        )
    if isinstance(spec.outcomes, ByLength):
        return outcomes.by_length(systems, spec.outcomes.code_length, resolver)
    assert code_map is not None
    return outcomes.by_map(systems, code_map, resolver)


def _systems(spec: ScanCohort, resolver: Resolver) -> list[SystemRecords]:
    """Those with any record."""
    source, found = resolver.source, []
    for name in _system_names(spec, resolver):
        dated = first_occurrence_events(source) if name == ICD10 and uses_first_occurrences(spec) else None
        records = SystemRecords(name, *source.of_system(name), dated)
        if len(records.counts):
            found.append(records)
        elif name != ANY_SYSTEM:
            resolver.ledger.note(f"The data hold no dated record of {name}.")
    return found


def _system_names(spec: ScanCohort, resolver: Resolver) -> list[str]:
    is_biobank = spec.data.format == "ukbiobank"
    if isinstance(spec.outcomes, list):
        used = list(dict.fromkeys(system for rule in resolver.plan.phenotypes.values() for system in rule.codes))
        if is_biobank:
            # Causes of death are among the records of ICD-10, and self-reports do not match as codes do.
            return [name for name in used if name in catalogue().systems and not name.startswith(("self", "under"))]
        return resolver.source.long_events.systems if used else []
    if is_biobank:
        return biobank_systems(spec)
    assert spec.data.events is not None
    named = spec.outcomes.systems if spec.data.events.system else []
    return list({name.casefold(): name for name in named}.values()) or resolver.source.long_events.systems


def _onsets(found: outcomes.Outcomes, resolver: Resolver) -> tuple[list[Definition], pd.DataFrame]:
    kept = resolver.ledger.kept
    row_of = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int32)
    start = resolver.onset(str(resolver.plan.spec.outcome.origin)).day[kept]
    definitions, rows, times = [], [], []
    for definition, events in found:
        people, days = _earliest(events, row_of)
        definitions.append(definition)
        rows.append(people)
        times.append(days - start[people])
    outcome = np.repeat(np.arange(len(rows), dtype=np.int32), list(map(len, rows)))
    return definitions, pd.DataFrame({"outcome": outcome, "row": np.concatenate(rows), "time": np.concatenate(times)})


def _earliest(events: Sequence[Events], row_of: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the cohort with a record, and their first known day. The cost is that of these records alone."""
    row = row_of[np.concatenate([np.empty(0, dtype=int), *(part.person for part in events)])]
    day = np.concatenate([np.empty(0), *(part.day for part in events)])
    people, which = np.unique(row[row >= 0], return_inverse=True)
    first = np.full(len(people), np.nan)
    np.fmin.at(first, which, day[row >= 0])
    return people, first
