"""From a ready-made time column, or from dates, to each person's time and event."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ctsls.cohort.resolver import Onset, Resolver
from ctsls.config.cohort import Endpoint, OutcomeSpec
from ctsls.config.definitions import DayOrName
from ctsls.errors import InputError
from ctsls.tables import Column, to_flags, to_numbers
from ctsls.tables.categories import listing, same_value
from ctsls.tables.column import distinct

# Logarithms of times stay below the first in practice, and below the second in any simulation.
_USUAL_LOG, _LARGEST_LOG = 12.5, 100
_LONGEST_LIFE = 120
_MOST_WITHOUT_AN_END = 0.2


@dataclass(frozen=True)
class FollowUp:
    """Positions on one axis, for every person. The clock runs from `start` to `stop`."""

    start: np.ndarray
    stop: np.ndarray
    event: np.ndarray
    entry: np.ndarray | None = None
    death: np.ndarray | None = None
    # When observation would have stopped had there been no event. Known only from dates.
    last_seen: np.ndarray | None = None
    # 1 where a competing event ended follow-up, if one is named.
    competing: np.ndarray | None = None

    @property
    def time(self) -> np.ndarray:
        return self.stop - self.start


def ready_made(resolver: Resolver, outcome: OutcomeSpec) -> FollowUp:
    ledger = resolver.ledger
    time, event = time_and_event(resolver, outcome, "outcome")
    ledger.exclude_any("Time or event missing", np.isnan(time + event), "{n} people lack the time or the event.")
    kept = time[ledger.kept]
    warning = "{n} people have a time of zero or less, and were excluded: such a time has no logarithm."
    if (kept < 0).any() and kept.max() < _USUAL_LOG:
        warning += " If the column is already a logarithm, set `outcome.log_time: true`."
    ledger.exclude_any("Time of zero or less", time <= 0, warning)
    if outcome.log_time and len(kept) and kept.min() >= 1 and kept.max() > np.exp(_USUAL_LOG):
        ledger.note("The times are all positive, and large for logarithms. Check that `outcome.log_time` is right.")
    entry = None
    if isinstance(outcome.entry, str):
        column = resolver.source.people.column(outcome.entry)
        entry = resolver.source.people.by_person(column, to_numbers(column))
    elif outcome.entry is not None:
        entry = np.full(len(time), outcome.entry)
    if entry is not None:
        text = "{n} people have a negative entry, which was taken as no delay. If it means missing, use `data.recode`."
        ledger.flag(text, entry < 0)
    competing = None
    if outcome.competing_values:
        status = resolver.source.people.column(outcome.event)
        competing = resolver.source.people.by_person(status, _has_value(status, outcome.competing_values))
    return FollowUp(np.zeros(len(time)), time, event, entry, competing=competing)


def _has_value(status: Column, values: list[str]) -> np.ndarray:
    """1 for each row with a competing value."""
    texts, which = distinct(status.text)
    for value in (value for value in values if not same_value(texts, value).any()):
        raise status.refuse(
            f"never holds {value!r}, which `outcome.competing_values` lists. It holds {listing(texts)}."
        )
    return status.spread(1.0 * np.any([same_value(texts, value) for value in values], axis=0)[which])


def time_and_event(resolver: Resolver, endpoint: Endpoint, key: str) -> tuple[np.ndarray, np.ndarray]:
    """The two columns of an endpoint, with time on its natural scale."""
    people = resolver.source.people
    times, events = people.column(str(endpoint.time)), people.column(endpoint.event)
    time = people.by_person(times, to_numbers(times))
    competing = endpoint.competing_values if isinstance(endpoint, OutcomeSpec) else None
    # A competing event is not the event, and is not to be listed among the values that count as censored.
    ended = np.zeros(len(events.table), dtype=bool) if competing is None else _has_value(events, competing) == 1
    flags = to_flags(events.where(~ended[events.rows]), endpoint.event_values, f"{key}.event_values")
    event = people.by_person(events, np.where(ended, 0, flags))
    _check_scale(times, time[resolver.ledger.kept & ~np.isnan(time)], endpoint.log_time, key)
    return np.exp(np.where(resolver.ledger.kept, time, np.nan)) if endpoint.log_time else time, event


def _check_scale(column: Column, time: np.ndarray, log_time: bool, key: str) -> None:
    if not len(time):
        raise column.refuse("is empty.")
    if log_time and np.abs(time).max() > _LARGEST_LOG:
        raise column.refuse(f"is too large to be a logarithm. Remove `{key}.log_time`.")
    if not log_time and (time < 0).mean() > 0.02 and time.max() < _USUAL_LOG and (time % 1).any():
        raise column.refuse(
            "has many negative values and no large ones, so it looks like log time. If it is, set "
            f"`{key}.log_time: true`. If not, exclude those people with `include: {{{column.name}: {{min: "
            "0}}`."
        )


def start_clock(resolver: Resolver, outcome: OutcomeSpec) -> None:
    """Keep the people whose clock starts on a known day."""
    name = str(outcome.origin)
    origin = resolver.onset(name)
    resolver.ledger.exclude(f"No record of {name}", np.isnan(origin.day) & ~origin.undated)
    resolver.ledger.exclude_any(f"No date for {name}", origin.unknown)
    _flag_undated(resolver, name, origin)


def from_dates(resolver: Resolver, outcome: OutcomeSpec) -> FollowUp:
    ledger = resolver.ledger
    start, event = resolver.onset(str(outcome.origin)).day, resolver.onset(outcome.event)
    ledger.exclude(f"{outcome.event} on or before the day of {outcome.origin}", event.day <= start)
    ledger.exclude_any(
        f"No date for {outcome.event}",
        event.unknown,
        f"{{n}} people have {outcome.event} with no date. They were excluded, as it may precede the clock's start.",
    )
    _flag_undated(resolver, outcome.event, event)
    death = _days(resolver, outcome.death, "outcome.death")
    last_seen = _last_seen(resolver, outcome, death)
    stop = np.fmin(event.day, last_seen)
    _exclude_without_end(resolver, np.isnan(stop))
    ledger.exclude(f"No follow-up after the day of {outcome.origin}", stop <= start)
    if death is not None:
        ledger.flag(f"{{n}} people have {outcome.event} dated after their death, and are censored.", event.day > death)
    _check_unit(resolver, outcome, (stop - start)[ledger.kept])
    entry = _days(resolver, outcome.entry, "outcome.entry")
    competing = None if death is None else 1.0 * ((death == stop) & (event.day != stop))
    return FollowUp(start, stop, (event.day == stop).astype(float), entry, death, last_seen, competing)


def _check_unit(resolver: Resolver, outcome: OutcomeSpec, time: np.ndarray) -> None:
    if resolver.source.timeline.is_calendar and outcome.time_unit != "days":
        raise InputError("Time between calendar dates is always in days. Remove `outcome.unit`.")
    if outcome.unit is None and ((time % 1).any() or time.max() < _LONGEST_LIFE):
        resolver.ledger.note("Times were taken to be in days. If they are years or ages, set `outcome.unit`.")


def _flag_undated(resolver: Resolver, name: str, onset: Onset) -> None:
    text = f"{{n}} people have an undated record of {name} beside a dated one. The earliest known date was used."
    resolver.ledger.flag(text, onset.undated)


def _days(resolver: Resolver, given: DayOrName | None, key: str) -> np.ndarray | None:
    if given is None:
        return None
    if not isinstance(given, str):
        return np.full(len(resolver.ledger.kept), resolver.source.timeline.day(given, key))
    onset = resolver.onset_if_held(given) if given in resolver.source.optional_phenotypes else resolver.onset(given)
    if onset is None:
        return None
    resolver.ledger.flag(f"{{n}} people have no usable date for their record of {given}.", onset.unknown)
    return onset.day


def _last_seen(resolver: Resolver, outcome: OutcomeSpec, death: np.ndarray | None) -> np.ndarray:
    if isinstance(outcome.end, dict):
        end: np.ndarray | None = _end_by_level(resolver, outcome.end)
    else:
        end = _days(resolver, outcome.end, "outcome.end")
    if end is not None:
        resolver.ledger.exclude_any("No end date", np.isnan(end))
    censored = [_days(resolver, name, "outcome.censor") for name in outcome.censor]
    return np.fmin.reduce([days for days in (end, death, *censored) if days is not None])


def _end_by_level(resolver: Resolver, end: dict) -> np.ndarray:
    ((name, day_of_level),) = end.items()
    values = pd.Categorical(resolver.variable(name, "text").values)
    levels = pd.Series(values.categories, dtype=object)
    days = np.full(len(levels), np.nan)
    for level, day in day_of_level.items():
        days[same_value(levels, level)] = resolver.source.timeline.day(day, "outcome.end")
    by_person = np.append(days, np.nan)[values.codes]
    left_out = values[resolver.ledger.kept & np.isnan(by_person)].dropna()
    if len(left_out):
        raise InputError(f"`outcome.end.{name}` gives no date for {left_out[0]!r}.")
    return by_person


def _exclude_without_end(resolver: Resolver, endless: np.ndarray) -> None:
    ledger = resolver.ledger
    if ledger.count(endless) > _MOST_WITHOUT_AN_END * ledger.kept.sum():
        raise InputError(
            f"{ledger.count(endless):,} people have no event and no date under `outcome.censor`. Give "
            "`outcome.end`, the last day with complete records."
        )
    warning = "{n} people without an event have no last day, and were excluded. `outcome.end` would keep them."
    ledger.exclude_any("No end of follow-up", endless, warning)
