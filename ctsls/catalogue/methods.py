"""The table of methods. The fit, the lead, the refits, the report and the simulation study all read it."""

from dataclasses import dataclass
from typing import Literal

from ctsls.catalogue.scales import HAZARD, LOG_HAZARD, LOG_TIME, RESTRICTED_TIME, RISK, TIME_LOST, Scale
from ctsls.errors import InputError, suggestion

Residuals = Literal["observed", "synthetic"]

TOL = 1e-3
MAX_ITER = 50
MIN_F = 10.0


@dataclass(frozen=True)
class Options:
    """`tau` is on the natural scale of time. Without `censoring_term` the variance is the naive one."""

    residuals: Residuals = "observed"
    tol: float = TOL
    max_iter: int = MAX_ITER
    tau: float | None = None
    censoring_term: bool = True
    seed: int = 1


@dataclass(frozen=True)
class Method:
    """`builder` names a function of a sample and options that gives a `Regression`, or a `Posterior` if Bayesian."""

    label: str
    description: str
    builder: str
    scale: Scale
    # The checks whose failure puts this method in doubt, beyond those that bear on every method.
    relies_on: tuple[str, ...] = ()
    fitted: Literal["always", "on_request", "with_competing"] = "always"
    instrumented: bool = True
    bayesian: bool = False
    # Any other method runs on a clock restarted at entry.
    takes_entry: bool = False
    censoring_curve: bool = False
    # Any other method treats a competing event as censoring.
    takes_competing: bool = False
    control_function: bool = False
    # Every round of reweighting gives a valid estimate, so one that has not settled may still lead.
    reweighted: bool = False
    per_variant: bool = False
    colour: str = "#000000"
    marker: str = "*"

    @property
    def two_stage(self) -> bool:
        """Whether it has Anderson-Rubin sets, and is refitted in the sensitivity analyses."""
        return self.instrumented and not self.bayesian


_ON_LOG_TIME = ("competing_event", "follow_up", "censoring_independence")

METHODS = {
    "ctsls": Method(
        "cTSLS",
        "censored two-stage least squares (cTSLS; Zhuang, Zhou, Zhou and Li) with weights from the {residuals} "
        "residuals",
        "ctsls.estimators.least_squares:reweighted",
        LOG_TIME,
        (*_ON_LOG_TIME, "first_stage_form"),
        censoring_curve=True,
        reweighted=True,
        per_variant=True,
        colour="#0072B2",
        marker="o",
    ),
    "ctsls_unweighted": Method(
        "Unweighted cTSLS",
        "censored two-stage least squares without its weights",
        "ctsls.estimators.least_squares:unweighted",
        LOG_TIME,
        _ON_LOG_TIME,
        fitted="on_request",
        censoring_curve=True,
        colour="#666666",
        marker="X",
    ),
    "cols": Method(
        "cOLS",
        "its one-stage form with no instrument (cOLS)",
        "ctsls.estimators.least_squares:reweighted",
        LOG_TIME,
        _ON_LOG_TIME,
        instrumented=False,
        censoring_curve=True,
        reweighted=True,
        colour="#E69F00",
        marker="v",
    ),
    "rank": Method(
        "Rank",
        "a two-stage Gehan rank regression",
        "ctsls.estimators.gehan:regression",
        LOG_TIME,
        ("competing_event", "error_spread", "first_stage_form"),
        takes_entry=True,
        per_variant=True,
        colour="#D55E00",
        marker="s",
    ),
    "rmst": Method(
        "RMST",
        "a two-stage regression of restricted mean survival time (RMST) up to {horizon}",
        "ctsls.estimators.rmst:regression",
        RESTRICTED_TIME,
        ("competing_event", "censoring_independence"),
        censoring_curve=True,
        colour="#009E73",
        marker="D",
    ),
    "pbiv": Method(
        "PBIV",
        "a Bayesian bivariate normal model (PBIV)",
        "ctsls.estimators.pbiv:sample_posterior",
        LOG_TIME,
        ("competing_event", "residual_normality", "first_stage_form"),
        fitted="on_request",
        bayesian=True,
        colour="#CC79A7",
        marker="^",
    ),
    "cox": Method(
        "Cox",
        "a two-stage Cox model with Efron's ties",
        "ctsls.estimators.cox:regression",
        LOG_HAZARD,
        ("competing_event", "proportional_hazards"),
        takes_entry=True,
        control_function=True,
        per_variant=True,
        marker="P",
    ),
    "additive": Method(
        "Additive hazards",
        "a two-stage additive hazards model",
        "ctsls.estimators.additive:regression",
        HAZARD,
        ("competing_event",),
        takes_entry=True,
        control_function=True,
        per_variant=True,
        colour="#56B4E9",
        marker="p",
    ),
    "risk": Method(
        "Risk",
        "a two-stage regression of the risk by {horizon}, weighted for censoring",
        "ctsls.estimators.risk:risk",
        RISK,
        ("censoring_independence",),
        censoring_curve=True,
        takes_competing=True,
        colour="#882255",
        marker="h",
    ),
    "time_lost": Method(
        "Time lost",
        "the same for the time lost to the event",
        "ctsls.estimators.risk:time_lost",
        TIME_LOST,
        ("censoring_independence",),
        fitted="with_competing",
        censoring_curve=True,
        takes_competing=True,
        colour="#999933",
        marker="<",
    ),
}


def require_method(name: str, key: str = "method") -> Method:
    if name not in METHODS:
        raise InputError(f"`{key}` must be one of {list(METHODS)}, not {name!r}.{suggestion(name, METHODS)}")
    return METHODS[name]


def require_primary(name: str | None) -> None:
    if name is not None and not require_method(name, "primary").instrumented:
        raise InputError(f"`primary` cannot be {name!r}, which uses no instrument and so shows only an association.")


def estimand(
    name: str, tau: float | None, time_unit: str | None, entry: str, shrunk: bool = False, observational: bool = False
) -> str:
    """What a method's coefficient for the exposure means. `entry` is as in `Terms`, and `shrunk` is by follow-up."""
    method, horizon = METHODS[name], f"{tau or 0:.6g} {time_unit or ''}".strip()
    text = "change in " + method.scale.quantity.format(
        horizon=horizon, one_unit=(time_unit or "unit of time").removesuffix("s")
    )
    if shrunk and "follow_up" in method.relies_on:
        text += " capped at the end of follow-up"
    text += ", per unit of exposure"
    if method.bayesian:
        text += " (normal errors)"
    if observational or not method.instrumented:
        text += " (association, no instrument)"
    if entry == "corrected" and not method.takes_entry:
        text += ", on a clock restarted at entry"
    return f"{text}, uncorrected for delayed entry" if entry == "uncorrectable" else text
