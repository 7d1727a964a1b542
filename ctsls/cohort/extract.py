"""Cohort extraction: from the files that a config names to one row per eligible person."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ctsls.cohort.alternatives import Alternative, alternatives
from ctsls.cohort.exclusions import apply_filters, exclude_relatives, exclude_withdrawn
from ctsls.cohort.follow_up import FollowUp, from_dates, ready_made, start_clock
from ctsls.cohort.ledger import Ledger
from ctsls.cohort.plan import Plan
from ctsls.cohort.resolver import Resolver
from ctsls.cohort.result import BEFORE_ENTRY, BEFORE_EXPOSURE, AlternativeOutcome, Cohort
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
) -> Cohort:
    """Everyone eligible, in the file's order, with the `variables` that the models use.

    Those in `numeric` must be numbers, those in `text` become categories, and the others are inferred.
    """
    names = own_columns([exposure, *variables], spec, text)
    source = open_source(spec, names)
    source.read()
    resolver = Resolver(source)
    follow_up = _select(resolver)
    kinds: dict[str, Kind] = dict.fromkeys(text, "text")
    kinds.update(dict.fromkeys([exposure, *numeric], "number"))
    columns = {name: resolver.variable(name, kinds.get(name, "inferred")).values for name in names}
    for name, values in columns.items():
        _check_values(name, values, resolver.ledger)
    measured_on = resolver.variable(exposure, "number").day
    for name, day in ((BEFORE_ENTRY, follow_up.entry), (BEFORE_EXPOSURE, measured_on)):
        if day is not None:
            columns[name] = follow_up.start < day
    if follow_up.entry is not None:
        resolver.ledger.flag("{n} people have no day of entry, so are not counted as late.", np.isnan(follow_up.entry))
    others = _stored(alternatives(resolver, follow_up, measured_on), columns)
    return Cohort(
        frame=_frame(resolver, follow_up, columns),
        attrition=resolver.ledger.attrition,
        notes=resolver.source.people.notes(),
        alternatives=others,
        time_unit=spec.outcome.time_unit,
        units={name: unit for name in names if (unit := resolver.plan.variables[name].unit)},
    )


def open_source(spec: CohortSpec, names: Sequence[str]) -> Source:
    """Find the columns in the headers, and read no row."""
    return Biobank(spec, names) if spec.data.format == "ukbiobank" else Source(Plan(spec, names))


def own_columns(variables: Sequence[str], spec: CohortSpec, text: Sequence[str]) -> list[str]:
    """The variables that need a column. Clustering on `id` needs none when that is the person's id."""
    id_serves = "id" in text and (spec.data.id or "").casefold() == "id" and "id" not in spec.variables
    names = [name for name in dict.fromkeys(variables) if not (name == "id" and id_serves)]
    for name in names:
        if name in _RESERVED or name.startswith("_"):
            raise InputError(
                "The cohort keeps the names id, time, event and any that start with _ for itself. Give "
                f"{name!r} another name with `variables: {{NEW_NAME: {{column: {name}}}}}`, and use that."
            )
    return names


def _select(resolver: Resolver) -> FollowUp:
    """Apply every exclusion, in the order of the attrition table."""
    spec, people = resolver.plan.spec, resolver.source.people
    exclude_withdrawn(people, spec.data.withdrawals)
    if spec.data.genetic_quality:
        exclude_poor_genotypes(resolver)
    if spec.outcome.origin:
        start_clock(resolver, spec.outcome)
    apply_filters(resolver)
    follow_up = from_dates(resolver, spec.outcome) if spec.outcome.origin else ready_made(resolver, spec.outcome)
    exclude_relatives(people, spec.data.relatedness)
    return follow_up


def _check_values(name: str, values: Array, ledger: Ledger) -> None:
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
            ledger.flag(f"{text} give it the value null under `data.recode`.", values == code)


def _stored(found: Iterable[Alternative], columns: dict[str, Array]) -> list[AlternativeOutcome]:
    """Add each alternative's time and event to `columns`, missing for people who are not eligible."""
    outcomes = []
    for number, other in enumerate(found):
        time = event = None
        if other.time is not None and other.event is not None:
            time, event = f"_time_{number}", f"_event_{number}"
            eligible = (other.time > 0) & ~np.isnan(other.event)
            columns[time] = np.where(eligible, other.time, np.nan)
            columns[event] = np.where(eligible, other.event, np.nan)
        outcomes.append(AlternativeOutcome(other.analysis, other.setting, time, event, other.note))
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
