"""`ctsls.fit`, the library's entry point."""

import warnings
from collections.abc import Iterable, Mapping
from numbers import Integral, Real

import numpy as np
import pandas as pd

from ctsls.api.result import Result
from ctsls.design.frames import Roles, frame_to_sample
from ctsls.diagnostics.first_stage_form import AFFECTED, first_stage_form_check
from ctsls.diagnostics.fit_checks import convergence_check, rank_cautions, sample_cautions
from ctsls.diagnostics.follow_up import follow_up_check
from ctsls.diagnostics.strength import Strength, strength, strength_check, support_cautions
from ctsls.errors import AnalysisWarning, InputError, suggestion
from ctsls.estimators.first_stage import FirstStage
from ctsls.estimators.fit import Fit
from ctsls.estimators.rmst import default_horizon
from ctsls.methods import LABELS, MAX_ITER, SYNTHETIC_LOG_TIME, TOL, Options, Residuals


def fit(
    frame: pd.DataFrame,
    *,
    time: str,
    event: str,
    exposure: str,
    instruments: str | Iterable[str] | None = None,
    covariates: str | Iterable[str] | None = None,
    method: str = "ctsls",
    log_time: bool = False,
    reference: Mapping[str, object] | None = None,
    residuals: Residuals = "observed",
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    cluster: str | None = None,
    censoring_strata: str | Iterable[str] | None = None,
    tau: float | None = None,
    seed: int = 1,
) -> Result:
    """Estimate the effect of an exposure on the time to an event.

    Args:
        frame: One row per person. Rows with a missing value are dropped, with a warning.
        time: The column of follow-up times, in any unit.
        event: The column that is 1 for an event and 0 for censoring.
        exposure: The column whose effect is wanted.
        instruments: Columns that affect the outcome only through the exposure. "cols" needs none.
        covariates: Columns to adjust for. Text and categories become indicators named `column[level]`.
        method: "ctsls", "ctsls_unweighted", "cols", "rank", "rmst" or "pbiv".
        log_time: Whether `time` is already a natural logarithm.
        reference: The reference level of a column, which also makes a numeric column a category.
        residuals: "observed", or "synthetic" for the paper's Algorithm 1 as printed.
        tol: Reweighting stops when the fitted log times move by less than this root mean square.
        max_iter: The most rounds of reweighting.
        cluster: A column of families or centres, within which people may be dependent.
        censoring_strata: Columns whose combinations each get a censoring curve of their own.
        tau: The horizon of "rmst", in the unit of `time`. It is never a logarithm.
        seed: The seed of "pbiv".

    Raises:
        InputError: The data or the options cannot be analysed.

    Warns:
        AnalysisWarning: Rows or columns were dropped, or the estimate may mislead.
    """
    roles = Roles(time, event, exposure, _names(instruments), _names(covariates), cluster, _names(censoring_strata))
    _require_choice("method", method, LABELS)
    _require_choice("residuals", residuals, ("observed", "synthetic"))
    _require_sound_numbers(tol, max_iter, tau, seed)
    if tau is not None and method != "rmst":
        raise InputError(f"`tau` is the horizon of method 'rmst', and has no meaning for {method!r}.")
    if not roles.instruments and method != "cols":
        raise InputError(f"Method {method!r} needs at least one column under `instruments`.")
    sample, levels, cautions = frame_to_sample(frame, roles, log_time, reference or {})
    if method == "rmst" and tau is None:
        tau = default_horizon(sample)
    fitted, first = Fit(sample, method, Options(residuals, tol, max_iter, tau), seed), FirstStage(sample)
    first_stage = strength(first) if roles.instruments else None
    cautions += _fit_cautions(fitted)
    if first_stage is not None and method != "cols":
        cautions += _instrument_cautions(fitted, first, first_stage)
    for caution in cautions:
        warnings.warn(caution, AnalysisWarning, stacklevel=2)
    return Result(fitted, first_stage, levels, cautions)


def _names(given: str | Iterable[str] | None) -> list[str]:
    return [] if given is None else [given] if isinstance(given, str) else list(given)


def _require_choice(option: str, given: str, choices: Iterable[str]) -> None:
    if given not in choices:
        raise InputError(f"`{option}` must be one of {list(choices)}, not {given!r}.{suggestion(given, choices)}")


def _require_sound_numbers(tol: float, max_iter: int, tau: float | None, seed: int) -> None:
    for option, value in {"tol": tol, "tau": 1.0 if tau is None else tau}.items():
        if not isinstance(value, Real) or not 0 < value < np.inf:
            raise InputError(f"`{option}` must be a number above 0, not {value!r}.")
    for option, value, least in (("max_iter", max_iter, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"`{option}` must be a whole number, {least} or more, not {value!r}.")


def _fit_cautions(fitted: Fit) -> list[str]:
    checks = [convergence_check({fitted.method: fitted.result})]
    if fitted.method in SYNTHETIC_LOG_TIME:
        checks.append(follow_up_check(fitted.sample))
    cautions = sample_cautions(fitted.sample) + (rank_cautions(fitted.sample) if fitted.method == "rank" else [])
    return cautions + [check.message for check in checks if check.status != "pass"]


def _instrument_cautions(fitted: Fit, first: FirstStage, first_stage: Strength) -> list[str]:
    cautions = support_cautions(first)
    if (weakness := strength_check(first_stage)).status != "pass":
        cautions.append(weakness.message)
    if fitted.method in AFFECTED:
        form, biased = first_stage_form_check(first, {fitted.method: fitted})
        cautions += [form.message] * len(biased)
    return cautions
