"""The methods' names and default settings, free of heavy imports so that the config can use them."""

from dataclasses import dataclass
from typing import Literal

Residuals = Literal["observed", "synthetic"]

TOL = 1e-3
MAX_ITER = 50
MIN_F = 10.0

LABELS = {
    "ctsls": "cTSLS",
    "ctsls_unweighted": "Unweighted cTSLS",
    "cols": "cOLS",
    "rank": "Rank",
    "rmst": "RMST",
    "pbiv": "PBIV",
}
# The methods that can answer the causal question, in the order that the rule for the lead tries them.
CANDIDATES = ("ctsls", "rank", "rmst")
# The methods that need follow-up to outlast nearly every event.
SYNTHETIC_LOG_TIME = ("ctsls", "ctsls_unweighted", "cols")


@dataclass(frozen=True)
class Options:
    """`tau` is on the natural scale of time. Without `censoring_term` the variance is the naive one."""

    residuals: Residuals = "observed"
    tol: float = TOL
    max_iter: int = MAX_ITER
    tau: float | None = None
    censoring_term: bool = True


def estimand(method: str, tau: float | None = None, time_unit: str | None = None, shrunk: bool = False) -> str:
    """What a method's coefficient for the exposure means. `shrunk` says that follow-up is limited."""
    if method == "rmst":
        horizon = f"{tau:.6g} {time_unit or ''}".strip()
        return f"change in restricted mean survival time up to {horizon}, per unit of exposure"
    capped = shrunk and method in SYNTHETIC_LOG_TIME
    outcome = "log time capped at the end of follow-up" if capped else "log time"
    assumes = {"cols": " (association, no instrument)", "pbiv": " (normal errors)"}.get(method, "")
    return f"change in {outcome}, per unit of exposure{assumes}"
