"""When each person comes under observation: at study entry, or when their exposure was measured if that is later."""

from collections.abc import Sequence

import numpy as np

from ctsls.cohort.follow_up import FollowUp
from ctsls.cohort.ledger import Ledger
from ctsls.cohort.resolver import Resolver
from ctsls.cohort.result import BEFORE_ENTRY, BEFORE_EXPOSURE, ENTRY


def measurement_day(resolver: Resolver, exposures: Sequence[str]) -> np.ndarray | None:
    """When the last of the exposures was measured, if that is known on the clock of follow-up."""
    outcome = resolver.plan.spec.outcome
    days = [day for name in exposures if (day := resolver.variable(name, "number").day) is not None]
    if not days:
        return None
    if outcome.time and (resolver.source.timeline.is_calendar or (outcome.unit or outcome.time.lower()) != "days"):
        resolver.ledger.note(
            "The exposure's dates cannot be placed on the clock of `outcome.time`, so they were not used for entry. "
            "If it was measured after the clock started, give that time under `outcome.entry`."
        )
        return None
    return np.fmax.reduce(days)


def entry_columns(ledger: Ledger, follow_up: FollowUp, measured_on: np.ndarray | None) -> dict[str, np.ndarray]:
    moments = {BEFORE_ENTRY: follow_up.entry, BEFORE_EXPOSURE: measured_on}
    days = {name: day for name, day in moments.items() if day is not None}
    if not days:
        return {}
    if follow_up.entry is not None:
        ledger.flag("{n} people have no day of study entry.", np.isnan(follow_up.entry))
    entry = np.maximum(np.fmax.reduce(list(days.values())) - follow_up.start, 0)
    return {name: follow_up.start < day for name, day in days.items()} | {"entry": entry, ENTRY: entry}
