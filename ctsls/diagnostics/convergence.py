"""Whether every fit settled."""

from collections.abc import Mapping

from ctsls.catalogue.methods import METHODS
from ctsls.common.findings import Check
from ctsls.diagnostics.assessment import Assessment
from ctsls.estimators.fitting import Fit
from ctsls.estimators.pbiv import Posterior


def check(assessment: Assessment) -> Check:
    return convergence_check(assessment.fits)


def convergence_check(fits: Mapping[str, Fit]) -> Check:
    """The value is the number of fits that did not converge."""
    problems = [_unsettled(method, fit) for method, fit in fits.items() if not fit.converged]
    chains = "".join(f" {_mixing(fit)}." for fit in fits.values() if isinstance(fit, Posterior))
    message = " ".join(problems) or f"Every fit converged.{chains}"
    return Check("convergence", "warn" if problems else "pass", len(problems), message)


def _mixing(posterior: Posterior) -> str:
    return f"PBIV has R-hat {posterior.r_hat:.3f} and an effective sample size of {posterior.effective_size:,.0f}"


def _unsettled(method: str, fit: Fit) -> str:
    if isinstance(fit, Posterior):
        return f"{_mixing(fit)}: its chains did not converge. Look for a weak instrument or a rare category."
    if not METHODS[method].reweighted:
        return f"The {fit.regression.name} fit did not converge. Do not quote it; try fewer covariates."
    return (
        f"The weights of {METHODS[method].label} did not converge within `max_iter` iterations. Every iterate is a "
        "valid estimator, so the last one is reported."
    )
