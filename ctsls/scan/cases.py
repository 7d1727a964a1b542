"""Who leaves an outcome's sample, who has the event, and in which sex it is fitted."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ctsls.cohort.result import COMPETING_FLAG, ENTRY
from ctsls.common.algebra import Array, Codes, Flags
from ctsls.design.coding import level_name
from ctsls.design.model_frame import ModelFrame
from ctsls.design.sample import Sample
from ctsls.scan.definition import ROW, SEX
from ctsls.survival.outcome import seen_after

# An outcome is of one sex if the others have it at under this share of that sex's rate, as miscoding would give,
# where it has most of the cases, and this many, and at the same rate the others would have had this many too.
_STRAY_RATE, _FEWEST_CASES = 0.01, 5


@dataclass(frozen=True)
class Cases:
    """Positions in the model frame. `times` are those of the `incident` cases. `sex` is the one fitted, if any."""

    incident: Codes
    times: Array
    prevalent: Codes
    undated: Codes
    sex: str | None = None

    @property
    def dropped(self) -> Codes:
        return np.append(self.prevalent, self.undated)


class People:
    """The model frame of a scan, in which everyone is followed to their last day."""

    def __init__(self, frame: ModelFrame) -> None:
        self.frame, self.time = frame, frame.others["time"]
        self.entry = frame.others[ENTRY] if frame.terms.entry == "corrected" else np.zeros(len(self.time))
        self._position = np.full(frame.others[ROW].max() + 2, -1)
        self._position[frame.others[ROW]] = np.arange(len(self.time))

    @cached_property
    def sexes(self) -> dict[str, Flags]:
        if SEX not in self.frame.others:
            return {}
        codes, levels = pd.factorize(self.frame.others[SEX], sort=True)
        return {level_name(level): codes == code for code, level in enumerate(levels)} if len(levels) > 1 else {}

    @cached_property
    def sizes(self) -> dict[str | None, int]:
        return {None: len(self.time), **{sex: int(members.sum()) for sex, members in self.sexes.items()}}

    def cases(self, rows: Codes, times: Array) -> Cases:
        """From an outcome's onsets. A case on or before the origin or entry is prevalent."""
        people = self._position.take(rows, mode="clip")
        people, times = people[people >= 0], times[people >= 0]
        undated, later = np.isnan(times), seen_after(times, self.entry[people])
        incident = later & (times <= self.time[people])
        return self._in_one_sex(Cases(people[incident], times[incident], people[~later & ~undated], people[undated]))

    def _in_one_sex(self, cases: Cases) -> Cases:
        fewest = max(_FEWEST_CASES, self.frame.terms.min_count)  # A masked group's sex is not told.
        for sex, members in self.sexes.items():
            own = members[cases.incident]
            expected = own.sum() * (self.sizes[None] / self.sizes[sex] - 1)
            few_strays = (~own).sum() < min(_STRAY_RATE * expected, own.sum())
            if few_strays and own.sum() >= fewest and expected >= _FEWEST_CASES:
                prevalent, undated = (people[members[people]] for people in (cases.prevalent, cases.undated))
                return Cases(cases.incident[own], cases.times[own], prevalent, undated, sex)
        return cases

    def analysed(self, cases: Cases) -> Flags:
        kept = np.ones(len(self.time), dtype=bool) if cases.sex is None else self.sexes[cases.sex].copy()
        kept[cases.dropped] = False
        return kept

    def sample(self, cases: Cases) -> Sample:
        """As the analysis of this outcome draws it. In one sex, the covariates of sex drop out as redundant."""
        time, event = self.time.copy(), np.zeros(len(self.time))
        time[cases.incident], event[cases.incident] = cases.times, 1
        frame = replace(self.frame, others={**self.frame.others, "time": time, "event": event})
        return frame.sample(people=self.analysed(cases))


def without_outcome(frame: ModelFrame) -> ModelFrame:
    """For work on the design alone. A sample needs times, so people leave one by one, in the order of their exits."""
    rank = np.argsort(np.argsort(frame.others["time"], kind="stable"), kind="stable") + 1.0
    others = {name: values for name, values in frame.others.items() if name not in (ENTRY, COMPETING_FLAG)}
    return replace(frame, others=others | {"time": rank, "event": np.ones(len(rank))})
