"""The user's words for the exposure, the event and time, and effects put in those words."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ctsls.catalogue.methods import METHODS
from ctsls.report.wording import interval, number, ratio, ratios


@dataclass(frozen=True)
class Vocabulary:
    """`exposure` is as it enters the model, such as "log(bmi)/SD", and `unit` is one of that, such as "mmHg"."""

    exposure: str
    event: str
    time_unit: str
    unit: str = "unit"

    @classmethod
    def of_columns(cls, exposure: str, event: str, time: str) -> "Vocabulary":
        return cls(str(exposure), str(event), unit_named_by(time))

    @property
    def step(self) -> str:
        """Such as "mmHg of sbp" or "SD of log(bmi)"."""
        return f"{self.unit} of {self.exposure.removesuffix('/SD')}"

    def filled(self, template: str, tau: float | None = None, **more: str) -> str:
        horizon = f"{number(tau)} {self.time_unit}"
        return template.format(event=self.event, time_to="time to", unit=self.time_unit, horizon=horizon, **more)

    def axis(self, method: str) -> str:
        return f"{self.filled(METHODS[method].scale.axis)} per {self.step}"

    def value(self, method: str, effect: float) -> str:
        """An effect as the reader meets it: a ratio, where the scale has one."""
        return ratio(effect) if METHODS[method].scale.ratio else number(effect)

    def size(self, row: Mapping[str, Any]) -> tuple[str, str]:
        """The same for a row's estimate and its interval."""
        return ratios(row) if METHODS[row["method"]].scale.ratio else (number(row["estimate"]), interval(row))


def unit_named_by(column: object) -> str:
    name = str(column).lower()
    return name if name in ("days", "weeks", "months", "years") else "time units"
