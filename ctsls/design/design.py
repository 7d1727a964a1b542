"""The exposures, covariates and instruments of a model, centred once. It knows nothing of the outcome."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ctsls.common import limits
from ctsls.common.algebra import Array, Codes, dependent_columns, group_sums, totals, weighted_gram
from ctsls.design.first_stage import FirstStage
from ctsls.errors import InputError

INTERCEPT = "Intercept"
_SPARE_ROWS = 5


@dataclass(frozen=True)
class Design:
    """`columns` has a row per variable, in the order X, 1, D, Z, and the slices below give each role's rows.

    All but the constant are centred, and `means` holds what was taken off. Means and `gram` are weighted,
    and the weights average 1. The first exposure is the one whose effect is wanted.
    """

    columns: Array
    means: Array
    gram: Array
    exposure_names: list[str]
    covariate_names: list[str]
    instrument_names: list[str]
    redundant: list[str]
    sampling_weights: Array | None = None
    cluster: Codes | None = None
    hazard_stratum: Codes | None = None

    @property
    def size(self) -> int:
        return self.columns.shape[1]

    @property
    def names(self) -> list[str]:
        return [*self.exposure_names, INTERCEPT, *self.covariate_names, *self.instrument_names]

    @property
    def exposures(self) -> slice:
        return slice(0, len(self.exposure_names))

    @property
    def controls(self) -> slice:
        """The constant and the covariates."""
        return slice(self.exposures.stop, self.exposures.stop + 1 + len(self.covariate_names))

    @property
    def covariates(self) -> slice:
        return slice(self.controls.start + 1, self.controls.stop)

    @property
    def instruments(self) -> slice:
        return slice(self.controls.stop, len(self.columns))

    @property
    def exogenous(self) -> slice:
        """The first stage's regressors, (1, D, Z)."""
        return slice(self.controls.start, len(self.columns))

    def named(self, role: slice) -> dict[str, Array]:
        return dict(zip(self.names[role], self.columns[role], strict=True))

    @cached_property
    def weights(self) -> Array:
        return np.ones(self.size) if self.sampling_weights is None else self.sampling_weights

    @property
    def effective_size(self) -> float:
        """Kish's, (Σw)² / Σw²."""
        return float(self.size**2 / (self.weights @ self.weights))

    @property
    def exposure_sd(self) -> float:
        return float(np.sqrt(self.gram[0, 0] / (self.size - self.size / self.effective_size)))

    @cached_property
    def first_stages(self) -> list[FirstStage]:
        count, rows = len(self.exposure_names), self.exogenous
        return [
            FirstStage(self.columns[:count], self.columns[rows], self.gram, mix, self.weights, self.instrument_names)
            for mix in np.eye(count)
        ]

    @cached_property
    def first_stage(self) -> FirstStage:
        """That of the part of the main exposure which the instruments move apart from any other exposures."""
        return self.first_stages[0].given(self.first_stages[1:])

    def identified_stages(self) -> list[FirstStage]:
        """The first stages, if the instruments move each exposure apart from the others."""
        names, instruments, stages = self.exposure_names, self.instrument_names, self.first_stages
        if len(instruments) < len(names):
            raise InputError(
                f"The {len(names)} exposures {names} need at least as many instruments, but there are only "
                f"{instruments}. Add an instrument, or remove one of the `co_exposures`."
            )
        for index, first in enumerate(stages):
            if first.explained <= 1e-14 * self.gram[index, index]:
                which = repr(names[index]) if index else "the exposure"
                raise InputError(f"The instruments {instruments} do not move {which} at all.")
            if first.given(stages[:index]).explained <= 1e-10 * first.explained:
                raise InputError(
                    f"The instruments {instruments} cannot tell the exposures {names} apart, as they move them in "
                    "the same proportions. Add an instrument that is specific to one of them."
                )
        return stages

    @cached_property
    def absorbed(self) -> list[int]:
        """The rows of the covariates that add nothing within hazard strata."""
        if self.hazard_stratum is None:
            return []
        rows, sizes = self.covariates, totals(self.hazard_stratum, self.weights)
        sums = group_sums(self.columns[rows], self.hazard_stratum, len(sizes), self.weights).reshape(-1, len(sizes))
        within = self.gram[rows, rows] - sums / np.where(sizes > 0, sizes, 1) @ sums.T
        constant = np.diag(within) < 1e-10 * np.diag(self.gram)[rows]
        within[constant] = within[:, constant] = 0
        return [rows.start + index for index in dependent_columns(within)]

    def take(
        self, people: Codes, weights: Array | None = None, instruments: Mapping[str, Array] | None = None
    ) -> "Design":
        """The design of the people at these positions, with their weights multiplied by `weights`."""
        if self.sampling_weights is not None:
            weights = self.weights if weights is None else self.weights * weights
        taken = make_design(
            self.named(self.exposures),
            self.named(self.covariates),
            self.named(self.instruments) if instruments is None else instruments,
            people,
            weights,
            self.cluster,
            self.hazard_stratum,
            dict(zip(self.names, self.means, strict=True)),
        )
        return replace(taken, redundant=self.redundant + taken.redundant)


def make_design(
    exposures: Mapping[str, Array],
    covariates: Mapping[str, Array],
    instruments: Mapping[str, Array],
    people: Codes,
    weights: Array | None = None,
    cluster: Codes | None = None,
    hazard_stratum: Codes | None = None,
    offsets: Mapping[str, float] | None = None,
) -> Design:
    """Gather `people`, in that order, from finite columns that lack their `offsets`. Redundant covariates go."""
    variables = {**exposures, INTERCEPT: None, **covariates, **instruments}
    _require_enough(len(people), len(variables) - 1)
    if weights is not None:
        weights = weights[people] / weights[people].mean()
    columns, means = np.ones((len(variables), len(people))), np.zeros(len(variables))
    for index, (row, (name, values)) in enumerate(zip(columns, variables.items(), strict=True)):
        if values is not None:
            np.take(np.ascontiguousarray(values, dtype=float), people, out=row, mode="clip")
            mean = row.mean() if weights is None else row @ weights / len(row)
            row -= mean
            means[index] = mean + (offsets or {}).get(name, 0)
    gram = columns @ columns.T if weights is None else weighted_gram(columns, weights)
    clusters = None if cluster is None else _renumbered(cluster[people])
    strata = None if hazard_stratum is None else hazard_stratum[people]
    names = [*exposures], [*covariates], [*instruments]
    return _identified(Design(columns, means, gram, *names, [], weights, clusters, strata))


def _require_enough(people: int, regressors: int) -> None:
    limits.require_within(regressors, limits.MODEL_COLUMNS, "columns in the model", "Use fewer of them.")
    if people < regressors + _SPARE_ROWS:
        raise InputError(
            f"Too few rows: {regressors} coefficients need at least {regressors + _SPARE_ROWS} complete "
            "rows. Supply more people or use fewer covariates."
        )


def _renumbered(cluster: Codes) -> Codes:
    present = np.bincount(cluster) > 0
    if present.sum() < 2:
        raise InputError("Everyone is in one cluster, so no variance can be estimated. Leave `cluster` out.")
    return (np.cumsum(present) - 1)[cluster]


def _identified(design: Design) -> Design:
    """Refuse an exposure or instrument that adds nothing, and drop covariates that add nothing."""
    gram, names, rows = design.gram.copy(), design.names, np.arange(len(design.gram))
    constant = np.diag(gram) <= design.size * (1e-13 * design.means) ** 2
    gram[constant] = gram[:, constant] = 0

    def dependent(among: Codes) -> list[int]:
        return among[dependent_columns(gram[np.ix_(among, among)])].tolist()

    def cause(row: int, role: slice, others: str) -> str:
        also = f" and the other {others}" if row > role.start else ""
        return "is constant" if constant[row] else f"is fully explained by the covariates{also}"

    redundant = dependent(rows[design.exogenous])
    for row in (row for row in redundant if row >= design.instruments.start):
        why = cause(row, design.instruments, "instruments")
        raise InputError(f"Instrument {names[row]!r} {why}, so it says nothing of the exposure. Remove it.")
    for row in dependent(np.append(rows[design.controls], rows[design.exposures])):
        if row < design.exposures.stop:
            why = cause(row, design.exposures, "exposures")
            raise InputError(f"Exposure {names[row]!r} {why}, so it has no effect to estimate.")
    if not redundant:
        return design
    kept = np.delete(rows, redundant)
    return replace(
        design,
        columns=design.columns[kept],
        means=design.means[kept],
        gram=design.gram[np.ix_(kept, kept)],
        covariate_names=[names[row] for row in rows[design.covariates] if row not in redundant],
        redundant=[names[row] for row in redundant],
    )
