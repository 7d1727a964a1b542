"""The one route from a cohort to a model frame, for the workflow and the library alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ctsls.cohort.result import COMPETING_FLAG, ENTRY
from ctsls.common.algebra import Flags
from ctsls.common.findings import Exclusion
from ctsls.config.analysis import ModelSpec
from ctsls.design.entry import entry_doubt, entry_fault
from ctsls.design.model_columns import model_frame
from ctsls.design.model_frame import ModelFrame
from ctsls.errors import InputError
from ctsls.survival.outcome import seen_after

# By name, an array of floats with NaN for missing, or a pandas array of labels.
Variables = Mapping[str, Any]

BEFORE_ENTRY_STEP = "Follow-up ended on or before entry"


@dataclass
class Intake:
    """Which of the eligible people are analysed, and why the rest are not.

    `follow_up` has the cohort's reserved columns, and `genetic` names the instruments from genotypes.
    `population` has the instruments of everyone in the file, where a diagnosis defines the cohort.
    `entry_name` is the entry's column where times came ready-made, and `facts` go into the frame's terms.
    """

    variables: Variables
    follow_up: Variables
    spec: ModelSpec
    genetic: Sequence[str] = ()
    population: Variables = field(default_factory=dict)
    entry_name: object = None
    facts: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.instruments = self.genetic or self.spec.instrument_columns
        self.exclusions: list[Exclusion] = []
        self.analysed: Flags = np.ones(len(self.follow_up["time"]), dtype=bool)
        self._drop_incomplete()
        # `selected` leaves out everybody who lacks data, but keeps those who are never at risk.
        self.complete = self.selected = self.analysed
        self.entry_doubt: str | None = None
        self.entry_fault: str | None = None
        entry = self._settle_entry()
        self.frame = self._frame(self.analysed, entry)

    @cached_property
    def uncorrected(self) -> ModelFrame | None:
        """The frame that ignores delayed entry, where the main one corrects for it."""
        return self._frame(self.complete, "ignored") if self.frame.terms.entry == "corrected" else None

    def _exclude(self, step: str, people: Flags | None, name: object) -> None:
        if people is not None and (lost := self.analysed & people).any():
            self.analysed = self.analysed & ~lost
            if not self.analysed.any():
                raise InputError(f"Nobody is left once people without {name!r} are dropped. Check that column.")
            self.exclusions.append(Exclusion(step, int(lost.sum()), int(self.analysed.sum())))

    def _drop_incomplete(self) -> None:
        for name in self.genetic:
            self._exclude("No genotypes", missing(self.variables[name]), name)
        for name in self.spec.used_variables:
            self._exclude(f"Missing {name}", missing(self.variables[name]), name)
        if (weight := self.spec.sampling_weights) is not None:
            weights = self.variables[weight]
            if (weights < 0).any() or np.isinf(weights).any():
                raise InputError(
                    f"Column {weight!r}, the sampling weights, has negative or infinite values. A weight is the "
                    "inverse of a chance of being sampled: correct them, or set them to missing."
                )
            self._exclude("Sampling weight of zero", weights == 0, weight)

    def _settle_entry(self) -> str:
        """What is done about late entry. People who are never at risk leave only if it is corrected."""
        time, entry = self.follow_up["time"], self.follow_up.get(ENTRY)
        if entry is None or (not (entry[self.complete] > 0).any() and (entry[self.complete] == 0).any()):
            return "none"
        if self.spec.delayed_entry == "ignore":
            return "ignored"
        known = self.complete & ~np.isnan(entry)
        self.entry_fault = entry_fault(time[known], entry[known], self.follow_up["event"][known] == 1, self.entry_name)
        if self.entry_fault:
            return "uncorrectable"
        self._exclude("Missing entry", np.isnan(entry), "entry")
        self.selected, self.entry_doubt = self.analysed, entry_doubt(time[known], entry[known], self.entry_name)
        self._exclude(BEFORE_ENTRY_STEP, ~seen_after(time, entry), "entry")
        return "corrected"

    def _frame(self, people: Flags, entry: str) -> ModelFrame:
        facts = {"entry": entry, "competing": COMPETING_FLAG in self.follow_up, **self.facts}
        rows, follow_up = rows_of(self.variables, people), rows_of(self.follow_up, people)
        return model_frame(rows, follow_up, self.spec, self.instruments, facts)


def missing(values: Any) -> Flags | None:
    """Who lacks a value, or None if nobody does."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "f" and np.isfinite(values @ values):
        return None
    return lacking if (lacking := np.asarray(pd.isna(values))).any() else None


def rows_of(variables: Variables, kept: Flags) -> Variables:
    return variables if kept.all() else {name: values[kept] for name, values in variables.items()}
