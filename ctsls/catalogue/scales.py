"""What a method's number means, and how it is worded and plotted."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scale:
    """Texts may hold {event}, {time_to}, {horizon}, {unit} and {person_time}, and `claim` holds {size}.

    With a `ratio`, the exponential of an estimate is that ratio. With a `horizon`, it depends on `tau`.
    """

    quantity: str
    axis: str
    claim: str
    ratio: str | None = None
    horizon: bool = False
    # Readers get the estimate times `factor`, in `units`; and per year, if it is `per_time`.
    units: str = ""
    factor: float = 1
    per_time: bool = False


LOG_TIME = Scale("log time", "Change in log time", "multiplies the {time_to} {event} by {size}", ratio="time ratio")
RESTRICTED_TIME = Scale(
    "restricted mean survival time up to {horizon}",
    "Event-free time gained ({unit})",
    "changes the time free of {event}, within the first {horizon}, by {size} {unit}",
    horizon=True,
    units="{unit}",
)
LOG_HAZARD = Scale(
    "log hazard", "Change in log hazard", "multiplies the hazard of {event} by {size}", ratio="hazard ratio"
)
HAZARD = Scale(
    "hazard, as events per person per {one_unit}",
    "Extra events per 1,000 {person_time}",
    "gives {size} extra events of {event} per 1,000 {person_time}",
    units="events per 1,000 {person_time}",
    factor=1000,
    per_time=True,
)
RISK = Scale(
    "risk of the event by {horizon}",
    "Extra cases per 1,000 people",
    "gives {size} extra cases of {event} per 1,000 people by {horizon}",
    horizon=True,
    units="cases per 1,000",
    factor=1000,
)
TIME_LOST = Scale(
    "time lost to the event before {horizon}",
    "Time lost to the event ({unit})",
    "changes the time lost to {event}, within the first {horizon}, by {size} {unit}",
    horizon=True,
    units="{unit}",
)
