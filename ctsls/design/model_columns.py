"""The columns of every model, from complete rows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ctsls.common.algebra import Flags
from ctsls.config.analysis import ModelSpec
from ctsls.design.coding import Columns, as_categories, indicators, merged, products, transformed
from ctsls.design.design import INTERCEPT
from ctsls.design.groupings import banded, groupings
from ctsls.design.model_frame import RARE, WEIGHT, ModelFrame, Terms
from ctsls.design.rare_groups import rare_people


def model_frame(
    rows: Mapping[str, Any],
    follow_up: Mapping[str, Any],
    spec: ModelSpec,
    instruments: Sequence[str],
    facts: Mapping[str, Any],
) -> ModelFrame:
    weights = None if spec.sampling_weights is None else rows[spec.sampling_weights]
    coded, references = {}, {}
    for name in (*spec.exposures, *instruments, *spec.adjusted_for):
        if isinstance(rows[name], np.ndarray):
            coded[name] = {name: transformed(name, rows[name], spec.transforms.get(name, ()), weights)}
        else:
            categories = as_categories(pd.Series(rows[name], name=name), spec.categorical.get(name))
            coded[name], references[name] = indicators(name, categories), categories.categories[0]
    adjustments = _covariate_terms(coded, spec)
    # A stratum that is a covariate too needs no columns of its own, if the covariate's tell its levels apart.
    shared = [x for x in spec.hazard_strata if x in coded and (x in references or len(np.unique(rows[x])) <= 2)]
    strata = merged(indicators(x, as_categories(banded(rows, x, spec))) for x in spec.hazard_strata if x not in shared)

    def columns_of(variables: Sequence[str]) -> list[str]:
        return [column for needs, columns in adjustments if needs <= set(variables) for column in columns]

    exposure = coded[spec.exposure][spec.exposure]
    terms = Terms(
        exposure=spec.exposure,
        co_exposures=spec.co_exposures,
        instruments=[column for name in instruments for column in coded[name]],
        covariates=columns_of(spec.covariates),
        stratifying=[*(column for name in shared for column in coded[name]), *strata],
        covariate_sets={name: columns_of(variables) for name, variables in spec.covariate_sets.items()},
        subgroups=spec.subgroups,
        reference_levels=references,
        genetic=spec.genetic is not None,
        yes_no=bool(((exposure == 0) | (exposure == 1)).all()),
        min_count=spec.min_count,
        **facts,
    )
    parts = [
        *(coded[name] for name in (*spec.exposures, *instruments)),
        *(columns for _, columns in adjustments),
        strata,
    ]
    model = merged([{INTERCEPT: np.empty(0)}, *parts])
    del model[INTERCEPT]
    others = {**follow_up, **groupings(rows, spec)}
    if spec.min_count > 1 and (rare := _in_rare_group(rows, spec, instruments)).any():
        others[RARE] = rare
    return ModelFrame(model, others if weights is None else others | {WEIGHT: weights}, terms)


def _in_rare_group(rows: Mapping[str, Any], spec: ModelSpec, instruments: Sequence[str]) -> Flags:
    terms = [*([name] for name in (*instruments, *spec.adjusted_for)), *spec.interactions]
    variables = [[pd.Series(rows[name]) for name in names] for names in terms]
    strata = [[banded(rows, name, spec).astype("category")] for name in spec.hazard_strata]
    return rare_people(variables + strata, spec.min_count)


def _covariate_terms(coded: dict[str, Columns], spec: ModelSpec) -> list[tuple[set[str], Columns]]:
    """Each term's columns, with the variables that a model must have for the term to be in it."""
    return [
        *(({name}, coded[name]) for name in spec.adjusted_for),
        *(({name}, {f"{name}^2": coded[name][name] ** 2}) for name in spec.squares),
        *(({left, right}, products(coded[left], coded[right])) for left, right in spec.interactions),
    ]
