"""`ctsls.fit`: one method on a data frame."""

import warnings
from collections.abc import Iterable, Mapping
from numbers import Integral, Real

import numpy as np
import pandas as pd

from ctsls.api.frames import Names, frame_intake, model_spec
from ctsls.api.result import Result
from ctsls.catalogue.methods import MAX_ITER, METHODS, TOL, Options, Residuals, require_method
from ctsls.design.sample import Sample
from ctsls.diagnostics.cautions import fit_cautions, sample_cautions
from ctsls.diagnostics.convergence import convergence_check
from ctsls.diagnostics.first_stage_form import first_stage_form_check
from ctsls.diagnostics.follow_up import follow_up_check
from ctsls.diagnostics.strength import strength_check, support_cautions
from ctsls.errors import AnalysisWarning, InputError, suggestion
from ctsls.estimators.fitting import Fit, fit_method, with_horizon
from ctsls.estimators.stages import Estimate, Form


def fit(
    frame: pd.DataFrame,
    *,
    time: str,
    event: str,
    exposure: str,
    instruments: Names = None,
    covariates: Names = None,
    method: str = "ctsls",
    log_time: bool = False,
    reference: Mapping[str, object] | None = None,
    residuals: Residuals = "observed",
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    cluster: str | None = None,
    censoring_strata: Names = None,
    tau: float | None = None,
    seed: int = 1,
    entry: str | None = None,
    competing: str | None = None,
    co_exposures: Names = None,
    hazard_strata: Names = None,
    sampling_weights: str | None = None,
    observational: bool = False,
    control_function: bool = False,
) -> Result:
    """Estimate the effect of an exposure on the time to an event.

    Args:
        frame: One row per person. Rows with a missing value are dropped, with a warning.
        time: The column of follow-up times, in any unit.
        event: The column that is 1 for an event and 0 for censoring.
        exposure: The column whose effect is wanted.
        instruments: Columns that affect the outcome only through the exposure. "cols" needs none.
        covariates: Columns to adjust for. Text and categories become indicators named `column[level]`.
        method: One of ctsls, ctsls_unweighted, cols, rank, rmst, pbiv, cox, additive, risk and time_lost.
        log_time: Whether `time` is already a natural logarithm.
        reference: The reference level of a column, which also makes a numeric column a category.
        residuals: "observed", or "synthetic" for the paper's Algorithm 1 as printed.
        tol: Reweighting stops when the fitted log times move by less than this root mean square.
        max_iter: The most rounds of reweighting.
        cluster: A column of families or centres, within which people may be dependent.
        censoring_strata: Columns whose combinations each get a censoring curve of their own.
        tau: The horizon of rmst, risk and time_lost, in the unit of `time`. It is never a logarithm.
        seed: The seed of "pbiv".
        entry: The column of times at which people come under observation, on the clock of `time`. Rank, cox and
            additive put people at risk only after it, and the other methods restart the clock there.
        competing: The column that is 1 where a competing event ended follow-up. Methods other than risk and
            time_lost treat that as censoring.
        co_exposures: More exposures, each with a first stage. There must be as many instruments as exposures.
        hazard_strata: Columns whose combinations each get a baseline hazard. Elsewhere they are covariates.
        sampling_weights: The column of inverse chances of being sampled. Rows with a weight of zero are dropped.
        observational: Fit the same model to the exposure itself, with no instrument.
        control_function: For cox and additive, use the exposure and its first-stage residual as regressors.

    Raises:
        InputError: The data or the options cannot be analysed.

    Warns:
        AnalysisWarning: Rows or columns were dropped, or the estimate may mislead.
    """
    kind, options = require_method(method), checked_options(residuals, tol, max_iter, tau, seed)
    spec = model_spec(
        exposure,
        reference,
        cluster,
        sampling_weights,
        instruments=instruments,
        covariates=covariates,
        co_exposures=co_exposures,
        censoring_strata=censoring_strata,
        hazard_strata=hazard_strata,
    )
    if tau is not None and not kind.scale.horizon:
        named = " or ".join(repr(name) for name, other in METHODS.items() if other.scale.horizon)
        raise InputError(f"`tau` is the horizon of method {named}, and has no meaning for {method!r}.")
    form = _form(method, observational, control_function)
    if not spec.instruments and form != "observational":
        raise InputError(f"Method {method!r} needs at least one column under `instruments`.")
    intake, cautions = frame_intake(frame, spec, time, event, entry, competing, log_time)
    if intake.entry_fault:
        raise InputError(f"Column {entry!r} cannot serve as the entry for {time!r}. {intake.entry_fault}")
    sample = intake.frame.sample()
    options = with_horizon(options, sample) if kind.scale.horizon else options
    fitted = fit_method(sample, method, options, form)
    cautions += _fit_cautions(sample, method, fitted)
    if form != "observational":
        cautions += _instrument_cautions(sample, method, fitted)
    if sample.outcome.entry is not None and not kind.takes_entry:
        cautions.append(f"{kind.label} has no form for delayed entry, so its clock was restarted at entry.")
    warn_of(cautions)
    return Result(method, fitted, sample, options, intake.frame.terms, cautions)


def _form(method: str, observational: bool, control_function: bool) -> Form:
    kind = METHODS[method]
    if control_function and (observational or not kind.control_function):
        takers = " and ".join(repr(name) for name, other in METHODS.items() if other.control_function)
        raise InputError(f"`control_function` is for the methods {takers}, and cannot go with `observational`.")
    if observational and kind.bayesian:
        raise InputError(f"Method {method!r} has no `observational` form.")
    if observational or not kind.instrumented:
        return "observational"
    return "control_function" if control_function else "two_stage"


def warn_of(cautions: Iterable[str]) -> None:
    for caution in cautions:
        warnings.warn(caution, AnalysisWarning, stacklevel=3)


def checked_options(residuals: Residuals, tol: float, max_iter: int, tau: float | None, seed: int) -> Options:
    if residuals not in (choices := ["observed", "synthetic"]):
        raise InputError(f"`residuals` must be one of {choices}, not {residuals!r}.{suggestion(residuals, choices)}")
    for option, value in {"tol": tol, "tau": 1.0 if tau is None else tau}.items():
        if not isinstance(value, Real) or not 0 < value < np.inf:
            raise InputError(f"`{option}` must be a number above 0, not {value!r}.")
    for option, value, least in (("max_iter", max_iter, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"`{option}` must be a whole number, {least} or more, not {value!r}.")
    return Options(residuals, tol, max_iter, tau, seed=seed)


def _fit_cautions(sample: Sample, method: str, fitted: Fit) -> list[str]:
    checks = [convergence_check({method: fitted})]
    if "follow_up" in METHODS[method].relies_on:
        checks.append(follow_up_check(sample))
    flagged = [check.message for check in checks if check.status != "pass"]
    return sample_cautions(sample) + fit_cautions({method: fitted}) + flagged


def _instrument_cautions(sample: Sample, method: str, fitted: Fit) -> list[str]:
    cautions = support_cautions(sample.design)
    if (weakness := strength_check(sample.design)).status != "pass":
        cautions.append(weakness.message)
    if "first_stage_form" in METHODS[method].relies_on and isinstance(fitted, Estimate):
        form = first_stage_form_check(sample.design, {method: fitted})
        cautions += [form.message] if form.status == "fail" else []
    return cautions
