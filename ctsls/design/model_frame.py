"""The coded columns of the people analysed, from which the main sample and every variation of it are drawn."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from ctsls.cohort.result import COMPETING_FLAG, ENTRY, AlternativeOutcome
from ctsls.common.algebra import Flags
from ctsls.design.coding import Columns
from ctsls.design.design import make_design
from ctsls.design.rare_groups import resting_on
from ctsls.design.sample import Sample, make_sample
from ctsls.errors import InputError
from ctsls.survival.outcome import CENSORED, COMPETING, EVENT, Outcome, seen_after

CLUSTER, STRATUM, HAZARD_STRATUM = "_cluster", "_censoring_stratum", "_hazard_stratum"
SUBGROUP, WEIGHT, RARE = "_subgroup:", "_sampling_weight", "_in_rare_group"
MAIN = AlternativeOutcome("", "", "time", "event", entry=ENTRY, competing=COMPETING_FLAG)


@dataclass(frozen=True)
class Terms:
    """Which columns each model uses, and what else the steps need to know of them.

    `stratifying` are the hazard strata as covariates. `entry` says what is done about late entry, if anyone is late.
    """

    exposure: str
    co_exposures: list[str]
    instruments: list[str]
    covariates: list[str]
    stratifying: list[str]
    covariate_sets: dict[str, list[str]]
    subgroups: list[str]
    reference_levels: dict[str, str]
    genetic: bool
    yes_no: bool
    min_count: int
    entry: Literal["none", "corrected", "ignored", "uncorrectable"]
    competing: bool
    alternatives: list[AlternativeOutcome] = field(default_factory=list)
    time_unit: str | None = None


@dataclass(frozen=True)
class ModelFrame:
    """`columns` are the models' own. `others` are the ids, outcomes, weights and groupings, under reserved names."""

    columns: Columns
    others: dict[str, Any]
    terms: Terms

    def sample(
        self, *, people: Flags | None = None, outcome: AlternativeOutcome = MAIN, weighted: bool = True, **changes: Any
    ) -> Sample:
        """The main model's sample, or one with `changes` to its terms. Whoever is never at risk is left out."""
        terms, followed = replace(self.terms, **changes), self._outcome(outcome)
        roles = ([terms.exposure, *terms.co_exposures], [*terms.covariates, *terms.stratifying], terms.instruments)
        x, d, z = [{name: self.columns[name] for name in names} for names in roles]
        at_risk = followed.time > 0 if followed.entry is None else seen_after(followed.time, followed.entry)
        chosen = np.flatnonzero(at_risk if people is None else at_risk & people)
        if outcome is not MAIN and not followed.event[chosen].any():
            raise InputError("Nobody who is at risk has an event.")
        design_of = partial(
            make_design,
            x,
            d,
            z,
            weights=self.others.get(WEIGHT) if weighted else None,
            cluster=self.others.get(CLUSTER),
            hazard_stratum=self.others.get(HAZARD_STRATUM),
        )
        return make_sample(followed, chosen, design_of)

    def hidden(self, sample: Sample, role: slice) -> list[str]:
        """The columns of the sample's design that describe fewer people than `min_count`."""
        return resting_on(self.others[RARE][sample.rows], sample.design, role) if RARE in self.others else []

    def _outcome(self, names: AlternativeOutcome) -> Outcome:
        others = self.others
        cause = np.where(others.get(str(names.competing), 0) == 1, COMPETING, CENSORED)
        cause = np.where(others[str(names.event)] == 1, EVENT, cause)
        entry = others.get(str(names.entry)) if self.terms.entry == "corrected" else None
        return Outcome(others[str(names.time)], cause, entry, others.get(STRATUM))
