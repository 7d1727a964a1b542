"""Run replicates of one cell of the simulation study."""

import hashlib
import json
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from ctsls.catalogue.methods import METHODS, Options
from ctsls.catalogue.scales import LOG_HAZARD, LOG_TIME
from ctsls.cohort.result import BEFORE_ENTRY, COMPETING_FLAG, ENTRY
from ctsls.config.analysis import ModelSpec
from ctsls.config.study import LEAD, NAIVE
from ctsls.design.intake import Intake
from ctsls.diagnostics.assessment import Assessment
from ctsls.errors import InputError
from ctsls.estimators.anderson_rubin import AndersonRubin
from ctsls.estimators.fitting import estimate, fit_method
from ctsls.estimators.stages import Estimate
from ctsls.simulation.cohorts import DESIGNS, TAU, draw_cohort
from ctsls.simulation.designs import COVARIATES, INSTRUMENTS, Setting, draw

_PAPER = {"exposure": "x", "instruments": INSTRUMENTS, "covariates": COVARIATES}
_VARIANTS = {"ctsls_as_printed": ("ctsls", Options(residuals="synthetic")), NAIVE: ("rank", Options())}
_POPULATION = 1_000_000


def run_replicate(
    cell: Mapping[str, Any], replicate: int, methods: Sequence[str], anderson_rubin: bool, seed: int
) -> Iterator[dict[str, Any]]:
    """A row per method, all on one sample, which depends only on the seed, the cell and the replicate."""
    cell_key = int(hashlib.sha256(json.dumps(cell, sort_keys=True).encode()).hexdigest()[:16], 16)
    rng = np.random.default_rng([seed, cell_key, replicate])
    if design := DESIGNS.get(cell.get("cohort", "")):
        frame = draw_cohort(design, cell["n"], cell["effect"], cell["errors"], rng)
    else:
        frame = draw(Setting(**{key: value for key, value in cell.items() if key != "n"}), cell["n"], rng)
    chain_seed = int(rng.integers(2**32))
    for name in methods:
        row = {"method": name, "replicate": replicate, "share_censored": 1 - frame["event"].mean()}
        roles = design.roles(naive=name == NAIVE) if design else _PAPER
        try:
            yield row | _outcome(frame, roles, name, cell, anderson_rubin, chain_seed)
        except InputError as error:
            yield row | {"failure": str(error)}


def _outcome(
    frame: pd.DataFrame, roles: Mapping[str, Any], name: str, cell: Mapping[str, Any], anderson_rubin: bool, seed: int
) -> dict[str, Any]:
    """A fit that fails has a `failure` and no estimate. Time is processor time, which other jobs do not inflate."""
    method, options = _VARIANTS.get(name, (name, Options()))
    start, intake = time.process_time(), _intake(frame, roles)
    assessment = Assessment(
        intake.frame, replace(options, seed=seed, tau=TAU if "cohort" in cell else None), intake=intake
    )
    checks = {LEAD: ["competing_event", "selection"], NAIVE: ["selection"]}.get(name, [])
    found: dict[str, Any] = {f"{check}_fails": assessment.status(check, "rank") == "fail" for check in checks}
    if name == LEAD:
        if assessment.lead.method is None:
            return found | {"failure": "No method leads."}
        method = found["lead"] = assessment.lead.method
    fit = assessment.fits[method] if name == LEAD else fit_method(assessment.sample, method, assessment.options)
    found |= asdict(fit.effect) | {"converged": fit.converged, "seconds": time.process_time() - start}
    if not np.isfinite([found["estimate"], found["se"]]).all():
        return {"failure": "The estimate or its standard error is not finite."}
    found["truth"] = _truth(method, cell.get("cohort"), cell["effect"], cell.get("errors"))
    if anderson_rubin and METHODS[method].two_stage and isinstance(fit, Estimate) and np.isfinite(found["truth"]):
        found["anderson_rubin_covers"] = found["truth"] in AndersonRubin(fit).confidence_set()
    return found


def _intake(frame: pd.DataFrame, roles: Mapping[str, Any]) -> Intake:
    column = partial(np.array, dtype=float)
    spec = ModelSpec(**{key: value for key, value in roles.items() if key in ModelSpec.model_fields})
    names = {"time": "time", "event": "event", ENTRY: roles.get("entry"), COMPETING_FLAG: roles.get("competing")}
    follow_up = {role: column(frame[name]) for role, name in names.items() if name}
    if ENTRY in follow_up:
        follow_up[BEFORE_ENTRY] = follow_up[ENTRY] > 0
    return Intake({name: column(frame[name]) for name in spec.used_variables}, follow_up, spec)


@cache
def _truth(method: str, cohort: str | None, effect: float, errors: str | None) -> float:
    """On the method's own scale, or NaN if the design has none.

    For Cox it is the log hazard ratio given everything that moves the hazard. For a method with a horizon it is
    that method's value in a very large cohort with no censoring and no sampling.
    """
    scale, design = METHODS[method].scale, DESIGNS.get(cohort or "")
    if scale is LOG_TIME or (effect == 0 and not (design and design.on_death)):
        return effect
    if design and scale is LOG_HAZARD and errors == "weibull":
        return -effect / design.spread
    if design and scale.horizon and (METHODS[method].takes_competing or design.on_death is None):
        frame = draw_cohort(design, _POPULATION, effect, str(errors), np.random.default_rng(0), ideal=True)
        fit = estimate(_intake(frame, design.roles()).frame.sample(), method, Options(tau=TAU))
        return float(fit.params[fit.effect_index])
    return np.nan
