"""The fixed rule for which estimate answers the question. It reads only the checks' verdicts."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from ctsls.catalogue.checks import CHECKS
from ctsls.catalogue.methods import METHODS

# The methods in the order that they are tried, each as a sentence calls it.
PREFERENCE = {"ctsls": "cTSLS", "rank": "The rank estimate", "rmst": "RMST"}


@dataclass(frozen=True)
class Lead:
    method: str | None
    reason: str


def choose_lead(status: Callable[[str, str], str], usable: Collection[str], primary: str | None = None) -> Lead:
    """`status` gives a check's verdict on a method, and `usable` names the methods with an estimate to quote."""
    if primary and primary in usable:
        return Lead(primary, f"{METHODS[primary].label} leads because it is named as the `primary` method.")
    if primary:
        return Lead(None, f"{METHODS[primary].label} is the `primary` method, but it could not be fitted.")
    faults: dict[str, str] = {}
    for name, subject in PREFERENCE.items():
        own = _faults(status, name) if name in usable else {name: f"{METHODS[name].label} could not be fitted"}
        if not own:
            why = _joined(faults) or "follow-up is long enough to see nearly every event"
            return Lead(name, f"{subject} answers the question, because {why}. {_support(status, name)}")
        faults |= own
    reason = f"Each method has a fault here: {_joined(faults)}."
    if "censoring_independence" in faults:
        reason += " Name the variables that set the length of follow-up under `censoring_strata`."
    return Lead(None, reason)


def _faults(status: Callable[[str, str], str], name: str) -> dict[str, str]:
    verdicts = {check: status(check, name) for check in METHODS[name].relies_on}
    return {
        check: CHECKS[check].fault
        for check, verdict in verdicts.items()
        if verdict == "fail" or (verdict == "warn" and CHECKS[check].must_pass)
    }


def _support(status: Callable[[str, str], str], name: str) -> str:
    untested = [f"`{check}`" for check in METHODS[name].relies_on if status(check, name) == "not_applicable"]
    gap = f", though {' and '.join(untested)} could not be run" if untested else ""
    return f"None of its own checks failed{gap}."


def _joined(faults: dict[str, str]) -> str:
    *first, last = [*faults.values()] or [""]
    return f"{'; '.join(first)}; and {last}" if first else last
