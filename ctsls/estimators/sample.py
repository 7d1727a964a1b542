"""The analysed sample: validated, sorted once and centred, in the layout that every estimator reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ctsls.common import limits
from ctsls.errors import InputError
from ctsls.estimators.algebra import Array, Codes, Flags, dependent_columns

INTERCEPT = "Intercept"
_SPARE_ROWS = 5


@dataclass(frozen=True)
class Sample:
    """People in order of censoring stratum, then time, with events before censorings at a tie.

    `columns` has a row per variable, in the order X, 1, D, Z. All but the constant are centred, and
    `means` holds what was taken off. `rows` gives each person's position in the arrays supplied.
    """

    log_time: Array
    event: Flags
    columns: Array
    means: Array
    gram: Array
    exposure_name: str
    covariate_names: list[str]
    instrument_names: list[str]
    redundant: list[str]
    rows: Codes
    stratum: Codes | None = None
    cluster: Codes | None = None

    @property
    def size(self) -> int:
        return len(self.event)

    @property
    def events(self) -> int:
        return int(np.count_nonzero(self.event))

    @property
    def exposure(self) -> Array:
        return self.columns[0]

    @property
    def exogenous(self) -> Array:
        """The first stage's regressors, (1, D, Z)."""
        return self.columns[1:]

    @property
    def covariates(self) -> Array:
        return self.columns[2 : 2 + len(self.covariate_names)]

    @property
    def instruments(self) -> Array:
        return self.columns[2 + len(self.covariate_names) :]

    @property
    def exposure_sd(self) -> float:
        return float(np.sqrt(self.gram[0, 0] / (self.size - 1)))

    @cached_property
    def strata(self) -> list[slice]:
        """The stretch of people in each censoring stratum."""
        starts = [] if self.stratum is None else (np.flatnonzero(np.diff(self.stratum)) + 1).tolist()
        return [slice(start, stop) for start, stop in pairwise([0, *starts, self.size])]

    def take(self, people: Codes) -> "Sample":
        """The sample of the people at these positions, who may repeat."""
        return make_sample(
            self.log_time[people],
            self.event[people],
            exposure={self.exposure_name: self.exposure[people] + self.means[0]},
            covariates=self._named(self.covariate_names, 2, people),
            instruments=self._named(self.instrument_names, 2 + len(self.covariate_names), people),
            stratum=None if self.stratum is None else self.stratum[people],
            cluster=None if self.cluster is None else self.cluster[people],
        )

    def _named(self, names: list[str], first: int, people: Codes) -> dict[str, Array]:
        return {name: self.columns[row][people] + self.means[row] for row, name in enumerate(names, first)}


def make_sample(
    log_time: Array,
    event: Flags,
    *,
    exposure: Mapping[str, Array],
    instruments: Mapping[str, Array],
    covariates: Mapping[str, Array],
    stratum: Codes | None = None,
    cluster: Codes | None = None,
) -> Sample:
    """Build a sample from complete, finite columns. Redundant covariates are dropped and named."""
    _require_enough(log_time, event, 1 + len(covariates) + len(instruments))
    order = _order(log_time, event, stratum)
    columns, means = _centred([*exposure.values(), None, *covariates.values(), *instruments.values()], order)
    sample = Sample(
        log_time=log_time[order],
        event=event[order],
        columns=columns,
        means=means,
        gram=columns @ columns.T,
        exposure_name=next(iter(exposure)),
        covariate_names=list(covariates),
        instrument_names=list(instruments),
        redundant=[],
        rows=order,
        stratum=None if stratum is None else stratum[order],
        cluster=None if cluster is None else _renumbered(cluster[order]),
    )
    return _identified(sample)


def _require_enough(log_time: Array, event: Flags, regressors: int) -> None:
    limits.require_within(regressors, limits.MODEL_COLUMNS, "columns in the model", "Use fewer of them.")
    if len(event) < regressors + _SPARE_ROWS:
        raise InputError(
            f"Too few rows: {regressors} coefficients need at least {regressors + _SPARE_ROWS} complete "
            "rows. Supply more people or use fewer covariates."
        )
    if not event.any():
        raise InputError("There are no events among the complete rows. Check the coding of the event.")
    if log_time.min() == log_time.max():
        raise InputError("Everyone has the same time. Check that the time column is the right one.")


def _order(log_time: Array, event: Flags, stratum: Codes | None) -> Codes:
    """Sort by stratum, time, event before censoring, and position in the input."""
    order = np.argsort(log_time)
    later = np.diff(log_time[order]) > 0
    if not later.all():
        # Sorting one packed integer is several times faster than a stable sort on three keys.
        time_rank = np.concatenate([[0], np.cumsum(later)])
        order = np.sort((2 * time_rank + ~event[order]) * len(order) + order) % len(order)
    return order if stratum is None else order[np.argsort(stratum[order], kind="stable")]


def _centred(variables: Sequence[Array | None], order: Codes) -> tuple[Array, Array]:
    """Gather the variables in `order` and centre them. None stands for the constant."""
    columns = np.empty((len(variables), len(order)))
    means = np.zeros(len(variables))
    for index, (row, values) in enumerate(zip(columns, variables, strict=True)):
        if values is None:
            row.fill(1)
            continue
        np.take(np.ascontiguousarray(values, dtype=float), order, out=row, mode="clip")
        means[index] = row.mean()
        row -= means[index]
    return columns, means


def _renumbered(cluster: Codes) -> Codes:
    labels, codes = np.unique(cluster, return_inverse=True)
    if len(labels) < 2:
        raise InputError("Everyone is in one cluster, so no variance can be estimated. Leave `cluster` out.")
    return codes


def _identified(sample: Sample) -> Sample:
    """Refuse an exposure or instrument that adds nothing, and drop covariates that add nothing."""
    gram = sample.gram.copy()
    constant = np.diag(gram) <= sample.size * (1e-13 * sample.means) ** 2
    gram[constant] = gram[:, constant] = 0
    first_instrument = 2 + len(sample.covariate_names)
    dependent = [index + 1 for index in dependent_columns(gram[1:, 1:])]
    for row in dependent:
        if row >= first_instrument:
            others = "the covariates" + (" and the other instruments" if row > first_instrument else "")
            cause = "is constant" if constant[row] else f"is fully explained by {others}"
            name = sample.instrument_names[row - first_instrument]
            raise InputError(f"Instrument {name!r} {cause}, so it says nothing of the exposure. Remove it.")
    exposure_last = [*range(1, first_instrument), 0]
    if first_instrument - 1 in dependent_columns(gram[np.ix_(exposure_last, exposure_last)]):
        cause = "is constant" if constant[0] else "is fully explained by the covariates"
        raise InputError(f"Exposure {sample.exposure_name!r} {cause}, so it has no effect to estimate.")
    return _without_covariates(sample, dependent) if dependent else sample


def _without_covariates(sample: Sample, rows: list[int]) -> Sample:
    kept = np.delete(np.arange(len(sample.columns)), rows)
    redundant = [sample.covariate_names[row - 2] for row in rows]
    return replace(
        sample,
        columns=sample.columns[kept],
        means=sample.means[kept],
        gram=sample.gram[np.ix_(kept, kept)],
        covariate_names=[name for name in sample.covariate_names if name not in redundant],
        redundant=redundant,
    )
