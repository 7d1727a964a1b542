"""What a method's number means, and how it is worded and plotted."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scale:
    """Texts may hold {event}, {time_to}, {horizon} and {unit}, and `claim` holds {size}.

    With a `ratio`, the exponential of an estimate is that ratio. With a `horizon`, it depends on `tau`.
    """

    quantity: str
    axis: str
    claim: str
    ratio: str | None = None
    horizon: bool = False


LOG_TIME = Scale("log time", "Change in log time", "multiplies the {time_to} {event} by {size}", ratio="time ratio")
RESTRICTED_TIME = Scale(
    "restricted mean survival time up to {horizon}",
    "Event-free time gained ({unit})",
    "changes the time free of {event}, within the first {horizon}, by {size} {unit}",
    horizon=True,
)
