"""Other times and events for the same people, which the sensitivity analyses refit."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from ctsls.cohort.follow_up import FollowUp, time_and_event
from ctsls.cohort.resolver import Resolver

_DAYS_PER_YEAR = 365.25
_CUT_QUANTILES = (0.5, 0.75)


@dataclass(frozen=True)
class Alternative:
    """A person is eligible if their time is above 0. Without a time, the note says why it does not apply."""

    analysis: str
    setting: str = ""
    time: np.ndarray | None = None
    event: np.ndarray | None = None
    note: str = ""
    competing: np.ndarray | None = None
    # How long after the main clock this one starts.
    delay: np.ndarray | None = None


def alternatives(resolver: Resolver, follow_up: FollowUp, measured_on: np.ndarray | None) -> Iterator[Alternative]:
    yield from _restarts(follow_up, measured_on, resolver.ledger.kept)
    yield _death_as_event(follow_up)
    yield from _negative_controls(resolver, follow_up)
    yield from _cuts(resolver, follow_up)


def _restarts(follow_up: FollowUp, measured_on: np.ndarray | None, kept: np.ndarray) -> Iterator[Alternative]:
    """The clock starts at the later of its origin and the day given."""
    name = "restart_at_entry"
    if follow_up.entry is None and measured_on is None:
        yield Alternative(name, note="The day of study entry is not known. Give it under `outcome.entry`.")
    for setting, day in (("study entry", follow_up.entry), ("exposure measurement", measured_on)):
        if day is None:
            continue
        if not (day > follow_up.start)[kept].any():
            yield Alternative(name, setting, note=f"No clock starts before {setting}.")
            continue
        note = f"Among people still at risk after {setting}."
        start = np.maximum(day, follow_up.start)
        yield Alternative(
            name, setting, follow_up.stop - start, follow_up.event, note, follow_up.competing, start - follow_up.start
        )


def _death_as_event(follow_up: FollowUp) -> Alternative:
    name = "death_as_event"
    if follow_up.competing is None:
        return Alternative(name, note="Deaths are not named, by `outcome.competing_values` or `outcome.death`.")
    return Alternative(name, "event or death", follow_up.time, np.maximum(follow_up.event, follow_up.competing))


def _negative_controls(resolver: Resolver, follow_up: FollowUp) -> Iterator[Alternative]:
    name, controls = "negative_control", resolver.plan.spec.negative_controls
    if not controls:
        yield Alternative(name, note="No outcome is listed under `negative_controls`.")
    for setting, control in controls.items():
        if control.time:
            yield Alternative(name, setting, *time_and_event(resolver, control, f"negative_controls.{setting}"))
            continue
        assert follow_up.last_seen is not None
        onset = resolver.onset(control.event)
        stop = np.where(onset.unknown | np.isnan(follow_up.last_seen), np.nan, np.fmin(onset.day, follow_up.last_seen))
        died = None if follow_up.death is None else 1.0 * (follow_up.death == stop)
        note = f"Among people free of {control.event} when the clock starts."
        yield Alternative(name, setting, stop - follow_up.start, (onset.day == stop).astype(float), note, died)


def _cuts(resolver: Resolver, follow_up: FollowUp) -> Iterator[Alternative]:
    name, spec, kept = "follow_up_cut", resolver.plan.spec, resolver.ledger.kept
    unit = spec.outcome.time_unit
    cuts = spec.follow_up_cuts
    if cuts is None:
        cuts = list(_default_cuts(follow_up.time[kept & (follow_up.event == 1)], unit))
    if not cuts:
        yield Alternative(name, note="No earlier end of follow-up is listed under `follow_up_cuts`.")
    for cut in cuts:
        if isinstance(cut, date):
            setting, end = f"to {cut}", resolver.source.timeline.day(cut, "follow_up_cuts") - follow_up.start
        else:
            setting, end = _length(cut, unit, spec.outcome.origin == "birth"), np.full(len(kept), cut)
        if (follow_up.time > end)[kept].any():
            within = follow_up.time <= end
            competing = None if follow_up.competing is None else follow_up.competing * within
            yield Alternative(name, setting, np.minimum(follow_up.time, end), follow_up.event * within, "", competing)
        else:
            yield Alternative(name, setting, note="Nobody is followed beyond this.")


def _default_cuts(event_times: np.ndarray, unit: str | None) -> list[float]:
    """Lengths by which half and three quarters of the events occur, rounded so as to be nobody's own."""
    if not len(event_times):
        return []
    lengths = np.quantile(event_times, _CUT_QUANTILES)
    if unit == "days" and lengths[0] > 2 * _DAYS_PER_YEAR:
        return sorted({round(length / _DAYS_PER_YEAR) * _DAYS_PER_YEAR for length in lengths})
    return sorted({float(f"{length:.2g}") for length in lengths})


def _length(cut: float, unit: str | None, from_birth: bool) -> str:
    if from_birth and unit == "days":
        return f"to age {cut / _DAYS_PER_YEAR:.3g}"
    if unit == "days" and cut % _DAYS_PER_YEAR == 0 and cut > _DAYS_PER_YEAR:
        return f"first {cut / _DAYS_PER_YEAR:g} years"
    return f"first {cut:g} {unit}" if unit else f"to time {cut:g}"
