"""The coded columns of the people analysed, from which the main sample and every variation of it are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ctsls.cohort.result import AlternativeOutcome
from ctsls.common.algebra import Flags
from ctsls.design.coding import Columns
from ctsls.design.design import make_design
from ctsls.design.sample import Sample, make_sample
from ctsls.survival.outcome import CENSORED, EVENT, Outcome

CLUSTER, STRATUM, SUBGROUP = "_cluster", "_censoring_stratum", "_subgroup:"
MAIN = AlternativeOutcome("", "", "time", "event")


@dataclass(frozen=True)
class Terms:
    """Which columns each model uses, and what else the steps need to know of them."""

    exposure: str
    instruments: list[str]
    covariates: list[str]
    covariate_sets: dict[str, list[str]]
    subgroups: list[str]
    reference_levels: dict[str, str]
    genetic: bool
    min_count: int
    alternatives: list[AlternativeOutcome] = field(default_factory=list)
    time_unit: str | None = None


@dataclass(frozen=True)
class ModelFrame:
    """`columns` are the models' own. `others` are the ids, outcomes and groupings, under reserved names."""

    columns: Columns
    others: dict[str, Any]
    terms: Terms

    def sample(
        self,
        *,
        people: Flags | None = None,
        instruments: Sequence[str] | None = None,
        covariates: Sequence[str] | None = None,
        outcome: AlternativeOutcome = MAIN,
    ) -> Sample:
        """The main model's sample, or a variation of it. Whoever lacks the `outcome` is left out."""
        terms, followed = self.terms, self._outcome(outcome)
        roles = (
            [terms.exposure],
            terms.covariates if covariates is None else covariates,
            terms.instruments if instruments is None else instruments,
        )
        x, d, z = [{name: self.columns[name] for name in names} for names in roles]
        eligible = followed.time > 0
        chosen = np.flatnonzero(eligible if people is None else eligible & people)
        return make_sample(followed, chosen, partial(make_design, x, d, z, cluster=self.others.get(CLUSTER)))

    def _outcome(self, names: AlternativeOutcome) -> Outcome:
        cause = np.where(self.others[str(names.event)] == 1, EVENT, CENSORED)
        return Outcome(self.others[str(names.time)], cause, None, self.others.get(STRATUM))
