"""The table of checks, in the order of checks.tsv."""

from dataclasses import dataclass
from typing import Literal

from ctsls.catalogue.methods import METHODS

Step = Literal["covariates", "first_stage", "fit", "density"]


@dataclass(frozen=True)
class CheckRule:
    """`function` names a function from an `Assessment` to a `Check`, which `step` runs.

    `fault` says why the methods that rely on the check cannot lead, and with `must_pass` a warning bars them too.
    If one leads all the same, or the check bears on every method, the answer opens with its fault.
    """

    function: str
    step: Step = "fit"
    fault: str = ""
    must_pass: bool = False


CHECKS = {
    "instrument_strength": CheckRule("ctsls.diagnostics.strength:check", "first_stage"),
    "follow_up": CheckRule(
        "ctsls.diagnostics.follow_up:check",
        fault="follow-up is too short for cTSLS, which it shrinks toward zero",
        must_pass=True,
    ),
    "censoring_independence": CheckRule(
        "ctsls.diagnostics.censoring:check",
        fault="censoring depends on the data, which can bias every method that uses a censoring curve",
    ),
    "error_spread": CheckRule(
        "ctsls.diagnostics.error_spread:check", fault="the errors differ in spread, which biases rank"
    ),
    "first_stage_form": CheckRule(
        "ctsls.diagnostics.first_stage_form:check",
        fault="the first stage is not linear with one spread, which biases cTSLS and rank",
    ),
    "delayed_entry": CheckRule("ctsls.diagnostics.delayed_entry:check", "covariates"),
    "heterogeneity": CheckRule("ctsls.diagnostics.agreement:check"),
    "covariate_balance": CheckRule("ctsls.diagnostics.balance:check", "first_stage"),
    "residual_normality": CheckRule("ctsls.diagnostics.density.normality:check", "density"),
    "convergence": CheckRule("ctsls.diagnostics.convergence:check"),
    "proportional_hazards": CheckRule(
        "ctsls.diagnostics.proportional_hazards:check", fault="the hazard ratio changes over time"
    ),
    "competing_event": CheckRule(
        "ctsls.diagnostics.competing_event:check",
        fault="the exposure also moves the competing event, which biases the methods that treat it as censoring",
    ),
    "selection": CheckRule(
        "ctsls.diagnostics.selection:check", "covariates", "the people analysed are a selected sample"
    ),
}


def bears_on(check: str, method: str | None) -> bool:
    """A check that no method names as its own bears on them all. With no method, every check counts."""
    if method is None or check in METHODS[method].relies_on:
        return True
    return not any(check in other.relies_on for other in METHODS.values())
