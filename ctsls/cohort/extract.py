"""Cohort extraction: from the files that a config names to one row per eligible person."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from ctsls.cohort.alternatives import Alternative, alternatives
from ctsls.cohort.entry import entry_columns, measurement_day
from ctsls.cohort.exclusions import apply_filters, exclude_relatives, exclude_withdrawn
from ctsls.cohort.follow_up import FollowUp, from_dates, ready_made, start_clock
from ctsls.cohort.ledger import Ledger
from ctsls.cohort.plan import Plan
from ctsls.cohort.resolver import Resolver
from ctsls.cohort.result import COMPETING_FLAG, ENTRY, MEMBER, AlternativeOutcome, Cohort
from ctsls.cohort.source import Source
from ctsls.cohort.ukbiobank import Biobank
from ctsls.cohort.ukbiobank.quality import exclude_poor_genotypes
from ctsls.cohort.values import Array, Kind
from ctsls.config.cohort import CohortSpec
from ctsls.errors import InputError

_RESERVED = ("id", "time", "event")
_MISSING_CODES = (-9999, -999, -99, -9, -1, 99, 999, 9999, 99999)


def extract_cohort(
    spec: CohortSpec,
    *,
    variables: Sequence[str],
    exposure: str,
    numeric: Sequence[str] = (),
    text: Sequence[str] = (),
    co_exposures: Sequence[str] = (),
    instruments: Sequence[str] = (),
    roles: Mapping[str, str] | None = None,
    resolver_of: Callable[[Source], Resolver] = Resolver,
) -> Cohort:
    """Everyone eligible, in the file's order, with the `variables` that the models use.

    Those in `numeric` must be numbers, those in `text` become categories, and the others are inferred.
    `roles` says what each is, such as "a covariate", for messages.
    """
    names = own_columns([exposure, *variables], spec, text)
    source = open_source(spec, names, {**(roles or {}), exposure: "the exposure"})
    source.read()
    resolver = resolver_of(source)
    follow_up, population = _select(resolver)
    kinds: dict[str, Kind] = dict.fromkeys(text, "text")
    kinds.update(dict.fromkeys([exposure, *numeric], "number"))
    columns = {name: resolver.variable(name, kinds.get(name, "inferred")).values for name in names}
    for name, values in columns.items():
        _check_values(name, values, resolver.ledger, bool(resolver.plan.variables[name].column))
    measured_on = measurement_day(resolver, [exposure, *co_exposures])
    # A variable called entry keeps that name, and the pipeline reads its own copy.
    columns = columns | entry_columns(resolver.ledger, follow_up, measured_on) | columns
    if follow_up.competing is not None:
        columns[COMPETING_FLAG] = follow_up.competing
    others = _stored(alternatives(resolver, follow_up, measured_on), columns)
    return Cohort(
        frame=_frame(resolver, follow_up, columns),
        attrition=resolver.ledger.attrition,
        notes=resolver.source.people.notes(),
        alternatives=others,
        time_unit=spec.outcome.time_unit,
        entry_column=spec.outcome.entry if spec.outcome.time and isinstance(spec.outcome.entry, str) else None,
        population=_population(resolver, population, {name: columns[name] for name in instruments}),
        units={name: unit for name in names if (unit := resolver.plan.variables[name].unit)},
        codes=resolver.matched_codes(),
    )


def open_source(spec: CohortSpec, names: Sequence[str], roles: Mapping[str, str] | None = None) -> Source:
    """Find the columns in the headers, and read no row."""
    return Biobank(spec, names, roles) if spec.data.format == "ukbiobank" else Source(Plan(spec, names), roles)


def own_columns(variables: Sequence[str], spec: CohortSpec, text: Sequence[str]) -> list[str]:
    """The variables that need a column. Clustering on `id` needs none when that is the person's id."""
    id_serves = "id" in text and str(spec.data.id).casefold() == "id" and "id" not in spec.variables
    names = [name for name in dict.fromkeys(variables) if not (name == "id" and id_serves)]
    for name in names:
        if name in _RESERVED or name.startswith("_"):
            raise InputError(
                "The cohort keeps the names id, time, event and any that start with _ for itself. Give "
                f"{name!r} another name with `variables: {{NEW_NAME: {{column: {name}}}}}`, and use that."
            )
    return names


def _select(resolver: Resolver) -> tuple[FollowUp, np.ndarray]:
    """Apply every exclusion, in the order of the attrition table. Also gives who was left before the clock's start."""
    spec, people = resolver.plan.spec, resolver.source.people
    exclude_withdrawn(people, spec.data.withdrawals)
    if spec.data.genetic_quality:
        exclude_poor_genotypes(resolver)
    population = resolver.ledger.kept.copy()
    if spec.outcome.origin:
        start_clock(resolver, spec.outcome)
    apply_filters(resolver)
    follow_up = from_dates(resolver, spec.outcome) if spec.outcome.origin else ready_made(resolver, spec.outcome)
    exclude_relatives(people, spec.data.relatedness)
    return follow_up, population


def _population(resolver: Resolver, people: np.ndarray, instruments: dict[str, Array]) -> pd.DataFrame:
    """Those who meet the filters, with or without the diagnosis that starts the clock. Empty if all have it."""
    spec = resolver.plan.spec
    if spec.outcome.origin is None or spec.outcome.counts_age:
        return pd.DataFrame()
    for name, condition in spec.include.items():
        people = people & resolver.meets(name, condition)[0]
    origin = resolver.onset(spec.outcome.origin)
    member = (~np.isnan(origin.day) | origin.undated)[people]
    if member.all():
        return pd.DataFrame()
    ids = resolver.source.people.ids.filter(people).to_pandas()
    return pd.DataFrame({"id": ids, MEMBER: member} | {name: values[people] for name, values in instruments.items()})


def _check_values(name: str, values: Array, ledger: Ledger, is_column: bool) -> None:
    """Refuse an empty variable, and warn of a code such as -999 that lies far from all other values."""
    if not ledger.count(~pd.isna(values)):
        raise InputError(f"Nobody in the cohort has a value of {name!r}.")
    if isinstance(values, pd.Categorical):
        return
    known = values[ledger.kept & ~np.isnan(values)]
    for code in {known.min(), known.max()}.intersection(_MISSING_CODES):
        rest = known[known != code]
        if len(rest) > 1 and np.abs(rest - code).min() > max(np.ptp(rest) / 2, 1):
            text = f"{{n}} people have {code:g} as their {name}, far from all other values. If it means missing,"
            fix = (
                "give it the value null under `data.recode`"
                if is_column
                else f"list it under `variables.{name}.missing`"
            )
            ledger.flag(f"{text} {fix}.", values == code)


def _stored(found: Iterable[Alternative], columns: dict[str, Array]) -> list[AlternativeOutcome]:
    """Add each alternative's time and event to `columns`, missing for people who are not eligible."""
    outcomes = []
    for number, other in enumerate(found):
        time = event = competing = None
        entry = ENTRY if ENTRY in columns else None
        if other.time is not None and other.event is not None:
            time, event = f"_time_{number}", f"_event_{number}"
            eligible = (other.time > 0) & ~np.isnan(other.event)
            columns[time] = np.where(eligible, other.time, np.nan)
            columns[event] = np.where(eligible, other.event, np.nan)
        if other.competing is not None:
            columns[competing := f"_competing_{number}"] = other.competing
        if entry and other.delay is not None:
            columns[entry := f"_entry_{number}"] = np.maximum(columns[ENTRY] - other.delay, 0)
        outcomes.append(AlternativeOutcome(other.analysis, other.setting, time, event, other.note, entry, competing))
    return outcomes


def _frame(resolver: Resolver, follow_up: FollowUp, columns: dict[str, Array]) -> pd.DataFrame:
    kept = resolver.ledger.kept
    core = {
        "id": resolver.source.people.ids.filter(kept).to_pandas(),
        "time": follow_up.time[kept],
        "event": follow_up.event[kept].astype(np.int64),
    }
    rest = {
        name: values[kept].remove_unused_categories() if isinstance(values, pd.Categorical) else values[kept]
        for name, values in columns.items()
    }
    return pd.DataFrame(core | rest)
