"""Step 4: the estimates, the checks of their assumptions, and the choice of the one that leads."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ctsls.common import layout
from ctsls.common.files import write_json, write_table
from ctsls.config.analysis import FitSpec
from ctsls.design.design import Design, Plan
from ctsls.diagnostics.assessment import Fits, assess, fit_all
from ctsls.diagnostics.fit_checks import agreement_check, rank_cautions, sample_cautions
from ctsls.diagnostics.follow_up import follow_up_curves
from ctsls.estimators.anderson_rubin import AndersonRubin
from ctsls.estimators.fit import Fit
from ctsls.estimators.sample import Sample
from ctsls.estimators.stages import Estimate
from ctsls.methods import CANDIDATES, estimand
from ctsls.sensitivity.rows import Row, counts, skipped_row
from ctsls.steps.stored import load_design, options_from, write_findings

_ESTIMATE_COLUMNS = [
    *("method", "estimand", "estimate", "se", "ci_low", "ci_high", "p_value", "n", "events", "leads"),
    *("time_ratio", "time_ratio_low", "time_ratio_high"),
    *("time_ratio_per_sd", "time_ratio_per_sd_low", "time_ratio_per_sd_high"),
    *("exposure_sd", "tau", "anderson_rubin", "converged", "note"),
]
_ITERATION_COLUMNS = ["method", "iteration", "estimate", "change"]


def run(folder: Path, settings: dict[str, Any], seed: int) -> None:
    spec, design = FitSpec.model_validate(settings), load_design(folder)
    sample, plan = design.sample(), design.plan
    methods = ["ctsls", "cols", "rank", "rmst", *["pbiv"] * spec.pbiv]
    fits = fit_all(sample, methods, options_from(spec, spec.tau), seed)
    checks, lead = assess(sample, fits)
    tests = {method: fits.fitted[method].anderson_rubin() for method in CANDIDATES if method in fits.fitted}
    sets = {method: test.confidence_set() for method, test in tests.items()}
    if not plan.genetic:
        checks.append(agreement_check(tests[lead.method or "ctsls"].overidentification()))
    shrunk = any(check.check == "follow_up" and check.status != "pass" for check in checks)
    estimates = [
        _estimate_row(method, fits, sample, plan, shrunk)
        | {"leads": method == lead.method, "anderson_rubin": str(sets[method]) if method in sets else None}
        for method in methods
    ]
    hidden = _rare_groups(design)
    coefficients = pd.concat([_coefficients(fit, hidden) for fit in fits.fitted.values()])
    iterations = [row for method in ("ctsls", "cols") for row in _iterations(fits.fitted[method])]
    write_table(pd.DataFrame(estimates, columns=_ESTIMATE_COLUMNS), folder / layout.ESTIMATES)
    write_table(coefficients, folder / layout.COEFFICIENTS)
    write_table(pd.DataFrame(iterations, columns=_ITERATION_COLUMNS), folder / layout.ITERATIONS)
    write_json(fits.seconds if spec.pbiv else {}, folder / layout.TIMINGS)
    write_findings(
        folder,
        "fit",
        checks,
        sample_cautions(sample) + rank_cautions(sample),
        lead=lead,
        estimates=estimates,
        coefficients=coefficients.to_dict("records"),
        iterations=iterations,
        anderson_rubin={method: found.intervals for method, found in sets.items()},
        follow_up=follow_up_curves(sample, plan.min_count),
        tau=fits.fitted["ctsls"].options.tau,
        rows=[
            replace(row, **counts(sample, plan.min_count))
            for method, test in tests.items()
            for row in _test_rows(method, test)
        ],
    )


def _estimate_row(method: str, fits: Fits, sample: Sample, plan: Plan, shrunk: bool) -> dict[str, Any]:
    tau = fits.fitted["ctsls"].options.tau if method == "rmst" else None
    row: dict[str, Any] = dict.fromkeys(_ESTIMATE_COLUMNS) | counts(sample, plan.min_count)
    row |= {"method": method, "estimand": estimand(method, tau, plan.time_unit, shrunk), "tau": tau}
    row |= {"exposure_sd": sample.exposure_sd, "note": fits.failed.get(method, "")}
    if method in fits.failed:
        return row
    effect = fits.fitted[method].effect
    if method == "pbiv":
        row["note"] = "Posterior mean, SD and credible interval. The p-value cannot fall below 2 / draws."
    if method != "rmst":
        for name, per in (("time_ratio", 1), ("time_ratio_per_sd", sample.exposure_sd)):
            with np.errstate(over="ignore"):
                ratios = np.exp(per * np.array([effect.estimate, effect.ci_low, effect.ci_high]))
            row |= zip([name, f"{name}_low", f"{name}_high"], ratios, strict=True)
    return row | asdict(effect) | {"converged": fits.fitted[method].result.converged}


def _rare_groups(design: Design) -> list[str]:
    """The two-valued covariates whose coefficient would describe fewer people than `min_count`."""
    if design.plan.min_count <= 1:
        return []
    sizes = {name: design.frame[name].value_counts() for name in design.plan.covariates}
    return [name for name, size in sizes.items() if len(size) == 2 and size.min() < design.plan.min_count]


def _coefficients(fit: Fit, hidden: list[str]) -> pd.DataFrame:
    numbers = {name: np.where(np.isin(fit.names, hidden), np.nan, values) for name, values in fit.table().items()}
    return pd.DataFrame({"method": fit.method, "term": fit.names} | numbers)


def _iterations(fit: Fit) -> Iterator[dict[str, Any]]:
    """Iteration 0 is the unweighted fit."""
    assert isinstance(fit.result, Estimate)
    solution = fit.result.solution
    for index, (coefficients, change) in enumerate(zip(solution.trace, [None, *solution.changes], strict=True)):
        yield dict(
            zip(_ITERATION_COLUMNS, [fit.method, index, coefficients[fit.result.effect_index], change], strict=True)
        )


def _test_rows(method: str, test: AndersonRubin) -> Iterator[Row]:
    found = test.confidence_set()
    low, high = found.intervals[0] if len(found.intervals) == 1 else (None, None)
    p_value = float(test.inference.p_value(test.statistic(0.0), test.df)) if test.testable else None
    yield Row("anderson_rubin", "", method, None, None, low, high, p_value, note=f"The 95% set is {found}.")
    if (agreement := test.overidentification()) is None:
        yield skipped_row("overidentification", agreement_check(None).message, method=method)
    else:
        note = f"Statistic {agreement.statistic:.2f} on {agreement.df} df."
        yield Row("overidentification", "", method, p_value=agreement.p_value, note=note)
