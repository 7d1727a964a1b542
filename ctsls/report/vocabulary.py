"""The user's words for the exposure, the event and time, and effects put in those words."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ctsls.catalogue.methods import METHODS
from ctsls.config.cohort import names_an_age
from ctsls.report.wording import interval, number, ratio, ratios

_PER_YEAR = {"days": 365.25, "weeks": 365.25 / 7, "months": 12.0, "years": 1.0}


@dataclass(frozen=True)
class Vocabulary:
    """`exposure` is as it enters the model, such as "log(bmi)/SD", and `unit` is one of that, such as "mmHg".

    Effects are `per` so many units. `age` says that the clock starts at birth, and `late` that entry is corrected.
    """

    exposure: str
    event: str
    time_unit: str
    unit: str = "unit"
    per: float = 1
    yes_no: bool = False
    age: bool = False
    late: bool = False

    @property
    def step(self) -> str:
        """Such as "10 mmHg of sbp" or "SD of log(bmi)"."""
        unit = self.unit if self.per == 1 else f"{self.per:g} {'units' if self.unit == 'unit' else self.unit}"
        return f"{unit} of {self.exposure.removesuffix('/SD')}"

    @property
    def contrast(self) -> str:
        return f"for {self.exposure}, yes against no" if self.yes_no else f"per {self.step}"

    @property
    def subject(self) -> str:
        return f"Yes against no, {self.exposure}" if self.yes_no else f"Each extra {self.step}"

    @property
    def clock(self) -> tuple[str, float]:
        """The label of a time axis from the origin, and what to divide times by."""
        if self.age and self.time_unit in _PER_YEAR:
            return "Age (years)", _PER_YEAR[self.time_unit]
        return f"{'Age' if self.age else 'Time'} ({self.time_unit})", 1

    @property
    def restarted_clock(self) -> tuple[str, float]:
        if not self.late:
            return self.clock
        in_years = self.clock[0] == "Age (years)"
        return f"Time since entry ({'years' if in_years else self.time_unit})", self.clock[1]

    def filled(self, template: str, tau: float | None = None, method: str | None = None, **more: str) -> str:
        restarted = self.late and not (method and METHODS[method].takes_entry)
        horizon, divisor = f"{number(tau)} {self.time_unit}", self.clock[1]
        if tau and divisor > 1:
            horizon = f"{number(tau / divisor)} years"
        time_to = "time from entry to" if restarted else "age at" if self.age else "time to"
        return template.format(
            event=self.event,
            time_to=time_to,
            unit=self.time_unit,
            horizon=f"{horizon} after entry" if restarted else horizon,
            person_time="person-years" if self.time_unit in _PER_YEAR else f"{self.time_unit} at risk",
            **more,
        )

    def axis(self, method: str) -> str:
        return f"{self.filled(METHODS[method].scale.axis)} {self.contrast}"

    def measure(self, method: str) -> str:
        """What `size` gives, such as "Hazard ratio"."""
        scale = METHODS[method].scale
        return scale.ratio.capitalize() if scale.ratio else self.filled(scale.axis)

    def multiplier(self, method: str) -> float:
        """From an estimate to the scale of `axis`."""
        scale = METHODS[method].scale
        return (
            (1 if self.yes_no else self.per)
            * scale.factor
            * (_PER_YEAR.get(self.time_unit, 1) if scale.per_time else 1)
        )

    def scaled(self, row: Mapping[str, Any], method: str | None = None) -> dict[str, Any]:
        by = self.multiplier(method or row["method"])
        return {**row, **{key: row[key] * by for key in ("estimate", "ci_low", "ci_high") if row[key] is not None}}

    def value(self, method: str, effect: float) -> str:
        """An effect as the reader meets it: a ratio, where the scale has one."""
        return (ratio if METHODS[method].scale.ratio else number)(effect * self.multiplier(method))

    def size(self, row: Mapping[str, Any]) -> tuple[str, str]:
        """The same for a row's estimate and its interval."""
        row = self.scaled(row)
        return ratios(row) if METHODS[row["method"]].scale.ratio else (number(row["estimate"]), interval(row))

    def cell(self, row: Mapping[str, Any]) -> str:
        """For a table, whatever the row has of an estimate and an interval."""
        if None not in (row["estimate"], row["ci_low"], row["ci_high"]):
            return "{} ({})".format(*self.size(row))
        ends = [row["ci_low"], row["ci_high"]]
        return "" if None in ends else " to ".join(self.value(row["method"], end) for end in ends)


def unit_named_by(column: object, horizon: float) -> str:
    """The unit of a time column called days, say. One of ages is in years if its values could be."""
    name = str(column).lower()
    return name if name in _PER_YEAR else "years" if names_an_age(column) and horizon < 130 else "time units"
