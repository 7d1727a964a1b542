"""Run replicates of one cell of the simulation study."""

import hashlib
import json
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from ctsls.catalogue.methods import METHODS, Options
from ctsls.config.analysis import ModelSpec
from ctsls.design.intake import Intake
from ctsls.errors import InputError
from ctsls.estimators.anderson_rubin import AndersonRubin
from ctsls.estimators.fitting import fit_method
from ctsls.estimators.stages import Estimate
from ctsls.simulation.designs import COVARIATES, INSTRUMENTS, Setting, draw

_MODEL = ModelSpec(exposure="x", instruments=INSTRUMENTS, covariates=COVARIATES)
_VARIANTS = {"ctsls_as_printed": ("ctsls", Options(residuals="synthetic"))}


def run_replicate(
    cell: Mapping[str, Any], replicate: int, methods: Sequence[str], anderson_rubin: bool, seed: int
) -> Iterator[dict[str, Any]]:
    """A row per method, all on one sample, which depends only on the seed, the cell and the replicate."""
    cell_key = int(hashlib.sha256(json.dumps(cell, sort_keys=True).encode()).hexdigest()[:16], 16)
    rng = np.random.default_rng([seed, cell_key, replicate])
    design = Setting(**{key: value for key, value in cell.items() if key != "n"})
    frame = draw(design, cell["n"], rng)
    chain_seed = int(rng.integers(2**32))
    for method in methods:
        row = {"method": method, "replicate": replicate, "share_censored": 1 - frame["event"].mean()}
        yield row | _outcome(frame, method, design.effect if anderson_rubin else None, chain_seed)


def _outcome(frame: pd.DataFrame, name: str, tested_effect: float | None, seed: int) -> dict[str, Any]:
    """A fit that fails has a `failure` and no estimate. Time is processor time, which other jobs do not inflate."""
    method, options = _VARIANTS.get(name, (name, Options()))
    start = time.process_time()
    try:
        columns = {name: frame[name].to_numpy(float) for name in frame}
        fit = fit_method(Intake(columns, columns, _MODEL).frame.sample(), method, replace(options, seed=seed))
    except (InputError, np.linalg.LinAlgError) as error:
        return {"failure": str(error)}
    outcome = asdict(fit.effect) | {"converged": fit.converged, "seconds": time.process_time() - start}
    if not np.isfinite([outcome["estimate"], outcome["se"]]).all():
        return {"failure": "The estimate or its standard error is not finite."}
    if tested_effect is not None and METHODS[method].two_stage and isinstance(fit, Estimate):
        outcome["anderson_rubin_covers"] = tested_effect in AndersonRubin(fit).confidence_set()
    return outcome
