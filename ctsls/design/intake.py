"""The one route from a cohort to a model frame, for the workflow and the library alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ctsls.common.algebra import Flags
from ctsls.common.findings import Exclusion
from ctsls.config.analysis import ModelSpec
from ctsls.design.coding import Columns, as_categories, indicators, merged, products, transformed
from ctsls.design.design import INTERCEPT
from ctsls.design.groupings import groupings
from ctsls.design.model_frame import ModelFrame, Terms
from ctsls.errors import InputError

# By name, an array of floats with NaN for missing, or a pandas array of labels.
Variables = Mapping[str, Any]


@dataclass(frozen=True)
class Intake:
    """The eligible people's `variables` and `follow_up`, which of them are `analysed`, and why the rest are not."""

    variables: Variables
    follow_up: Variables
    analysed: Flags
    exclusions: list[Exclusion]
    frame: ModelFrame


def take_in(
    variables: Variables, follow_up: Variables, spec: ModelSpec, genetic: Sequence[str] = (), **facts: Any
) -> Intake:
    """`follow_up` has the cohort's reserved columns, `genetic` names genetic instruments, and `facts` are terms."""
    needed = [*(("No genotypes", name) for name in genetic), *((f"Missing {x}", x) for x in spec.used_variables)]
    kept, exclusions = np.ones(len(follow_up["time"]), dtype=bool), []
    for step, name in needed:
        if (lacking := missing(variables[name])) is not None and (lost := kept & lacking).any():
            kept &= ~lost
            if not kept.any():
                raise InputError(f"Nobody is left once people without {name!r} are dropped. Check that column.")
            exclusions.append(Exclusion(step, int(lost.sum()), int(kept.sum())))
    frame = _coded(rows_of(variables, kept), rows_of(follow_up, kept), spec, genetic or spec.instrument_columns, facts)
    return Intake(variables, follow_up, kept, exclusions, frame)


def missing(values: Any) -> Flags | None:
    """Who lacks a value, or None if nobody does."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "f" and np.isfinite(values @ values):
        return None
    return lacking if (lacking := np.asarray(pd.isna(values))).any() else None


def rows_of(variables: Variables, kept: Flags) -> Variables:
    return variables if kept.all() else {name: values[kept] for name, values in variables.items()}


def _coded(
    rows: Variables, follow_up: Variables, spec: ModelSpec, instruments: Sequence[str], facts: dict
) -> ModelFrame:
    coded, references = {}, {}
    for name in (spec.exposure, *instruments, *spec.adjusted_for):
        if isinstance(rows[name], np.ndarray):
            coded[name] = {name: transformed(name, rows[name], spec.transforms.get(name, ()))}
        else:
            categories = as_categories(pd.Series(rows[name], name=name), spec.categorical.get(name))
            coded[name], references[name] = indicators(name, categories), categories.categories[0]
    adjustments = _covariate_terms(coded, spec)

    def columns_of(variables: Sequence[str]) -> list[str]:
        return [column for needs, columns in adjustments if needs <= set(variables) for column in columns]

    terms = Terms(
        exposure=spec.exposure,
        instruments=[column for name in instruments for column in coded[name]],
        covariates=columns_of(spec.covariates),
        covariate_sets={name: columns_of(variables) for name, variables in spec.covariate_sets.items()},
        subgroups=spec.subgroups,
        reference_levels=references,
        genetic=spec.genetic is not None,
        min_count=spec.min_count,
        **facts,
    )
    parts = [coded[spec.exposure], *(coded[name] for name in instruments), *(columns for _, columns in adjustments)]
    model = merged([{INTERCEPT: np.empty(0)}, *parts])
    del model[INTERCEPT]
    return ModelFrame(model, {**follow_up, **groupings(rows, spec)}, terms)


def _covariate_terms(coded: dict[str, Columns], spec: ModelSpec) -> list[tuple[set[str], Columns]]:
    """Each term's columns, with the variables that a model must have for the term to be in it."""
    return [
        *(({name}, coded[name]) for name in spec.adjusted_for),
        *(({name}, {f"{name}^2": coded[name][name] ** 2}) for name in spec.squares),
        *(({left, right}, products(coded[left], coded[right])) for left, right in spec.interactions),
    ]
