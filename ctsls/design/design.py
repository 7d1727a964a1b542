"""Covariate construction: one set of complete rows, with the columns of every model."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ctsls.cohort.result import AlternativeOutcome, Cohort
from ctsls.common.findings import Exclusion
from ctsls.config.analysis import ModelSpec
from ctsls.design.coding import (
    Columns,
    as_categories,
    cluster_codes,
    indicators,
    level_name,
    merged,
    products,
    stratum_codes,
    transformed,
)
from ctsls.errors import InputError
from ctsls.estimators.algebra import Flags
from ctsls.estimators.sample import INTERCEPT, Sample, make_sample

CLUSTER, STRATUM, SUBGROUP = "_cluster", "_censoring_stratum", "_subgroup:"
# A numeric variable with more values than this is split at its median for subgroups.
MAX_SUBGROUP_VALUES = 10


@dataclass(frozen=True)
class Plan:
    """Which columns of the design each model uses, and how counts are to be masked."""

    exposure: str
    instruments: list[str]
    covariates: list[str]
    covariate_sets: dict[str, list[str]]
    subgroups: list[str]
    alternatives: list[AlternativeOutcome]
    reference_levels: dict[str, str]
    genetic: bool
    time_unit: str | None
    min_count: int


@dataclass(frozen=True)
class Design:
    frame: pd.DataFrame
    plan: Plan

    def sample(
        self,
        *,
        people: Flags | None = None,
        instruments: Sequence[str] | None = None,
        covariates: Sequence[str] | None = None,
        time: str = "time",
        event: str = "event",
    ) -> Sample:
        """The main model's sample, or a variation of it. Its `rows` count among `people`."""
        chosen = slice(None) if people is None else people

        def columns(names: Sequence[str]) -> Columns:
            return {name: self.frame[name].to_numpy(float)[chosen] for name in names}

        groups = {name: self.frame[name].to_numpy()[chosen] for name in (STRATUM, CLUSTER) if name in self.frame}
        times, events = columns([time, event]).values()
        return make_sample(
            np.log(times),
            events == 1,
            exposure=columns([self.plan.exposure]),
            instruments=columns(self.plan.instruments if instruments is None else instruments),
            covariates=columns(self.plan.covariates if covariates is None else covariates),
            stratum=groups.get(STRATUM),
            cluster=groups.get(CLUSTER),
        )


def complete_rows(
    frame: pd.DataFrame, spec: ModelSpec, genetic: pd.DataFrame | None
) -> tuple[pd.DataFrame, list[Exclusion]]:
    """Join any genetic instruments by id, then drop people who lack a variable, one variable at a time."""
    needed = {f"Missing {name}": name for name in spec.used_variables}
    if genetic is not None:
        for name in set(genetic.columns[1:]) & set(frame.columns):
            raise InputError(f"Column {name!r} has the name of a genetic instrument. Rename the column.")
        frame = frame.merge(genetic, on="id", how="left", validate="one_to_one")
        needed = {"No genotypes": genetic.columns[1]} | needed
    kept, exclusions = np.ones(len(frame), dtype=bool), []
    for step, name in needed.items():
        lost = kept & frame[name].isna().to_numpy()
        kept &= ~lost
        if not kept.any():
            raise InputError(f"Nobody is left once people without {name!r} are dropped. Check that column.")
        if lost.any():
            exclusions.append(Exclusion(step, int(lost.sum()), int(kept.sum())))
    return frame[kept].reset_index(drop=True), exclusions


def build_design(rows: pd.DataFrame, cohort: Cohort, spec: ModelSpec, instruments: Sequence[str]) -> Design:
    """`rows` are the complete rows, and `instruments` the variables among them that are instruments."""
    coded, references = {}, {}
    for name in (spec.exposure, *instruments, *spec.adjusted_for):
        if isinstance(rows[name].dtype, pd.CategoricalDtype):
            categories = as_categories(rows[name], spec.categorical.get(name))
            coded[name], references[name] = indicators(name, categories), categories.categories[0]
        else:
            coded[name] = {name: transformed(name, rows[name].to_numpy(float), spec.transforms.get(name, ()))}
    terms = _covariate_terms(coded, spec)

    def columns_of(variables: Sequence[str]) -> list[str]:
        return [column for needs, columns in terms if needs <= set(variables) for column in columns]

    plan = Plan(
        exposure=spec.exposure,
        instruments=[column for name in instruments for column in coded[name]],
        covariates=columns_of(spec.covariates),
        covariate_sets={name: columns_of(variables) for name, variables in spec.covariate_sets.items()},
        subgroups=spec.subgroups,
        alternatives=cohort.alternatives,
        reference_levels=references,
        genetic=spec.genetic is not None,
        time_unit=cohort.time_unit,
        min_count=spec.min_count,
    )
    parts = [coded[spec.exposure], *(coded[name] for name in instruments), *(columns for _, columns in terms)]
    model = merged([{INTERCEPT: np.empty(0)}, *parts])
    del model[INTERCEPT]
    outcomes = [name for other in cohort.alternatives for name in (other.time, other.event) if name]
    kept = rows[list(dict.fromkeys(["id", "time", "event", *outcomes]))]
    return Design(pd.concat([kept, pd.DataFrame(model), _groupings(rows, spec)], axis=1), plan)


def _covariate_terms(coded: dict[str, Columns], spec: ModelSpec) -> list[tuple[set[str], Columns]]:
    """Each term's columns, with the variables that a model must have for the term to be in it."""
    return [
        *(({name}, coded[name]) for name in spec.adjusted_for),
        *(({name}, {f"{name}^2": coded[name][name] ** 2}) for name in spec.squares),
        *(({left, right}, products(coded[left], coded[right])) for left, right in spec.interactions),
    ]


def _groupings(rows: pd.DataFrame, spec: ModelSpec) -> pd.DataFrame:
    banded = rows.assign(**{name: _bands(rows[name], cuts) for name, cuts in spec.bands.items()})
    groups = pd.DataFrame({SUBGROUP + name: _subgroups(banded[name]) for name in spec.subgroups}, index=rows.index)
    if spec.cluster:
        groups[CLUSTER] = cluster_codes(rows[spec.cluster])
    if spec.censoring_strata:
        groups[STRATUM] = stratum_codes(banded, spec.censoring_strata)
    return groups


def _subgroups(values: pd.Series) -> pd.Categorical:
    if isinstance(values.dtype, pd.CategoricalDtype) or values.nunique() <= MAX_SUBGROUP_VALUES:
        return as_categories(values)
    return _bands(values, [float(np.round(values.median(), 1 - int(np.floor(np.log10(values.std())))))])


def _bands(values: pd.Series, cuts: Sequence[float]) -> pd.Categorical:
    """A value equal to a cut belongs to the band below it."""
    edges = sorted(set(cuts))
    names = list(map(level_name, edges))
    labels = [f"up to {names[0]}", *(f"over {low} up to {high}" for low, high in pairwise(names)), f"over {names[-1]}"]
    return pd.Categorical.from_codes(np.searchsorted(edges, values), labels)
