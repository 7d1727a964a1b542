"""The three ways to name outcomes. Each gives every outcome's definition with its events, one at a time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from ctsls.cohort.codes import CodeError, refuse_if_malformed
from ctsls.cohort.events import Events
from ctsls.cohort.resolver import Resolver
from ctsls.common import limits
from ctsls.config.definitions import ANY_SYSTEM
from ctsls.errors import InputError
from ctsls.scan.chapters import OTHER
from ctsls.scan.code_map import CodeMap, system_key
from ctsls.scan.coded_records import SystemRecords
from ctsls.scan.definition import Definition
from ctsls.tables.categories import listing

Outcomes = Iterator[tuple[Definition, list[Events]]]
Matches = dict[str, list[int]]
"""The positions in a system's index that each code of the map takes, if it takes any."""


def by_length(systems: Sequence[SystemRecords], length: int, resolver: Resolver) -> Outcomes:
    """Each record goes to one outcome. With several systems, the name of each outcome starts with its own."""
    starts = [_starts(records, length) for records in systems]
    fix = "Choose a shorter `outcomes.code_length`, or fewer `outcomes.systems`, or group the codes with a map."
    limits.require_within(sum(map(len, starts)), limits.OUTCOMES, "different outcomes in the records", fix)
    if whole := [name for found in starts for name in found if len(name) > length]:
        text = f"Words and concept ids have no hierarchy, so these were not cut to {length} characters"
        resolver.ledger.note(f"{text}: {listing(whole)}.")
    for records, found in zip(systems, starts, strict=True):
        for start, positions in sorted(found.items()):
            pattern, wider = _pattern_for(records, start, positions)
            definition = Definition(
                f"{records.system}:{start}" if len(systems) > 1 else start,
                group=records.group_of(records.index.keys[positions[0]]),
                phenotype=_phenotype({records.system: [pattern]}, records.date_fields(positions)),
                wider=wider or (records.system == ANY_SYSTEM and len(systems) > 1),
            )
            yield definition, records.take(positions)


def _starts(records: SystemRecords, length: int) -> dict[str, list[int]]:
    """Spellings of one start, such as Stroke and stroke, go under the first in order."""
    index, by_key = records.index, defaultdict(list)
    starts = [index.start(at, length) for at in range(len(index.codes))]
    for at, start in enumerate(starts):
        by_key[index.key(start)].append(at)
    return {min(starts[at] for at in positions): positions for positions in by_key.values()}


def _pattern_for(records: SystemRecords, start: str, positions: list[int]) -> tuple[str, bool]:
    """The code that takes these records in a phenotype, and whether it takes others too."""
    for pattern in (start, f"{start}*"):
        try:
            found = set(records.index.find(pattern).tolist())
        except CodeError:
            continue
        if found.issuperset(positions):
            return pattern, len(found) > len(positions)
    return start, True


def _phenotype(codes: Mapping[str, list[str]], dates: list[str]) -> dict:
    listed = codes[ANY_SYSTEM] if codes.keys() == {ANY_SYSTEM} else dict(codes)
    return {"codes": listed, "dates": dates} if dates else {"codes": listed}


def by_map(systems: Sequence[SystemRecords], code_map: CodeMap, resolver: Resolver) -> Outcomes:
    """An outcome joins codes of different systems only where the map says which system each code is of."""
    rows = code_map.rows
    own = {records.system: _rows_for(records, code_map, len(systems)) for records in systems}
    matches = {x.system: _matches(x, own[x.system]["code"].unique(), code_map.path, resolver) for x in systems}
    matched = [records for records in systems if matches[records.system]]
    _refuse_malformed(set(rows["code"]).difference(*matches.values()), code_map.path)
    if not matched:
        held = listing(code for records in systems for code in records.index.bare)
        raise InputError(
            f"No code of {code_map.path} matches a record. It has {listing(rows['code'])}, and the records have "
            f"{held}. Check `outcomes.code`, and that both are of one coding system."
        )
    if unscanned := set(rows["system"]).difference(*(part["system"] for part in own.values())):
        resolver.ledger.note(f"The map's codes of {listing(unscanned)} were not sought: no such system was scanned.")
    is_split = len(matched) > 1 and (rows["system"] == "").any()
    if is_split:
        resolver.ledger.note(
            f"The map's codes match records of the systems {listing(x.system for x in matched)}, where one code may "
            "mean different things, so each has its own rows. Choose with `outcomes.systems` or `outcomes.system`."
        )
    codes = {system: _codes_by_outcome(part) for system, part in own.items()}
    described = rows[["label", "group"]].mask(lambda texts: texts == "").groupby(rows["outcome"]).first().fillna("")
    if described["group"].any():
        described["group"] = described["group"].replace("", OTHER)
    parts = [[records] for records in matched] if is_split else [matched]
    limits.require_within(len(described) * len(parts), limits.OUTCOMES, "outcomes", "Use `outcomes.systems`.")
    for part in parts:
        for name, label, group in described.itertuples():
            taken = {x: [code for code in codes[x.system].get(name, ()) if code in matches[x.system]] for x in part}
            shown = f"{part[0].system}:{name}" if is_split else name
            yield _mapped(Definition(shown, label, group), {x: found for x, found in taken.items() if found}, matches)


def _refuse_malformed(unmatched: set[str], path: str) -> None:
    try:
        for code in sorted(unmatched):
            refuse_if_malformed(code)
    except CodeError as error:
        raise InputError(f"{path}: {error}") from None


def _codes_by_outcome(rows: pd.DataFrame) -> dict[str, dict[str, None]]:
    codes: dict[str, dict[str, None]] = defaultdict(dict)
    for outcome, code in zip(rows["outcome"], rows["code"], strict=True):
        codes[outcome][code] = None
    return codes


def _mapped(
    named: Definition, codes: Mapping[SystemRecords, list[str]], matches: Mapping[str, Matches]
) -> tuple[Definition, list[Events]]:
    if not codes:
        return Definition(named.name, named.label, named.group or OTHER, problem="No record has its codes."), []
    positions = {x: sorted({at for code in own for at in matches[x.system][code]}) for x, own in codes.items()}
    first = next(iter(codes))
    group = named.group or first.group_of(min(first.index.keys[at] for at in positions[first]))
    dates = [field for records, own in positions.items() for field in records.date_fields(own)]
    phenotype = _phenotype({records.system: own for records, own in codes.items()}, dates)
    events = [events for records, own in positions.items() for events in records.take(own)]
    return Definition(named.name, named.label, group, phenotype), events


def _rows_for(records: SystemRecords, code_map: CodeMap, systems: int) -> pd.DataFrame:
    """The map's rows of this system, and those that name none."""
    named = code_map.rows["system"]
    keys = named.map({name: system_key(name) for name in named.unique()})
    if records.system == ANY_SYSTEM and systems == 1:
        if len(set(keys) - {""}) > 1:
            raise InputError(
                f"{code_map.path} has codes of the systems {listing(named)}, but the records name none. Give their "
                "column under `data.events.system`, or say which they are of under `outcomes.systems`."
            )
        return code_map.rows
    return code_map.rows[keys.isin(["", system_key(records.system)])]


def _matches(records: SystemRecords, codes: Sequence[str], path: str, resolver: Resolver) -> Matches:
    index, events = records.index, resolver.plan.spec.data.events
    descendants = resolver.source.long_events.descendants(list(codes)) if events and events.ancestors else {}
    try:
        found = {code: [at for x in (code, *descendants.get(code, ())) for at in index.find(x)] for code in codes}
    except CodeError as error:
        raise InputError(f"{path}: {error}") from None
    matches = {code: positions for code, positions in found.items() if positions}
    if index.match is None and (doubtful := [code for code in matches if index.doubtful(code)]):
        resolver.ledger.note(
            f"These codes of {Path(path).name} also take in longer ones, as prefixes, which may be other conditions: "
            f"{listing(doubtful)}. `data.events.match` settles it either way."
        )
    return matches


def by_list(systems: Sequence[SystemRecords], names: Sequence[str], resolver: Resolver) -> Outcomes:
    """`systems` serve only to group the phenotypes, and to count the records that none of them took."""
    positions = defaultdict(list)
    for records in systems:
        for at, key in enumerate(records.index.keys):
            positions[records.system.casefold(), key].append((records, at))
    for name in names:
        found = resolver.records(name)
        taken = [place for part in found.holders for place in positions[part.system.casefold(), part.key]]
        for records, at in taken:
            records.taken[at] = True
        group = taken[0][0].group_of(taken[0][0].index.keys[taken[0][1]]) if taken else OTHER
        lacking, problem = ", ".join(dict.fromkeys(found.absent)), ""
        if lacking and found.events:
            resolver.ledger.note(f"The data lack these sources of {name}: {lacking}. Cases may be missed.")
        elif lacking:
            problem = f"The data hold none of its sources: {lacking}."
        yield Definition(name, group=group, problem=problem), found.events
