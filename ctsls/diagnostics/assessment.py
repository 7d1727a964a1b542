"""Fit every method to one sample, check their assumptions, and choose the estimate that leads."""

import time
from dataclasses import dataclass, field, replace

from ctsls.common.findings import Check
from ctsls.diagnostics import error_spread
from ctsls.diagnostics.censoring import RESIDUAL_CAVEAT, censoring_check, censoring_dependence, depends_on_residual
from ctsls.diagnostics.first_stage_form import first_stage_form_check
from ctsls.diagnostics.fit_checks import convergence_check
from ctsls.diagnostics.follow_up import follow_up_check
from ctsls.diagnostics.lead import Lead, choose_lead
from ctsls.errors import InputError
from ctsls.estimators.first_stage import FirstStage
from ctsls.estimators.fit import Fit
from ctsls.estimators.rmst import default_horizon
from ctsls.estimators.sample import Sample
from ctsls.estimators.stages import Estimate
from ctsls.methods import Options


@dataclass
class Fits:
    """By method: the fits and their processor times, and why any method could not be fitted."""

    fitted: dict[str, Fit] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)


def fit_all(sample: Sample, methods: list[str], options: Options, seed: int) -> Fits:
    """A method that cannot be fitted is recorded, unless it is cTSLS or the cause is a horizon that was asked for."""
    fits = Fits()
    resolved = replace(options, tau=options.tau or default_horizon(sample))
    for method in methods:
        start = time.process_time()
        try:
            fits.fitted[method] = Fit(sample, method, resolved, seed)
        except InputError as error:
            if method == "ctsls" or (method == "rmst" and options.tau):
                raise
            fits.failed[method] = str(error)
        fits.seconds[method] = time.process_time() - start
    return fits


def assess(sample: Sample, fits: Fits) -> tuple[list[Check], Lead]:
    first = FirstStage(sample)
    dependences, untested = censoring_dependence(first)
    rank = fits.fitted["rank"].result if "rank" in fits.fitted else None
    form, biased = first_stage_form_check(first, fits.fitted)
    checks = [
        form,
        follow_up_check(sample),
        censoring_check(dependences, untested),
        error_spread.error_spread_check(first, rank)
        if isinstance(rank, Estimate)
        else Check(error_spread.NAME, "not_applicable", None, fits.failed["rank"]),
        convergence_check({method: fit.result for method, fit in fits.fitted.items()}),
    ]
    lead = choose_lead({check.check: check.status for check in checks}, fits.fitted)
    if depends_on_residual(dependences):
        lead = replace(lead, reason=f"{lead.reason} {RESIDUAL_CAVEAT}")
    if lead.method in biased:
        lead = replace(lead, reason=f"{lead.reason} But it is likely to be biased here: see `{form.check}` below.")
    return checks, lead
