"""The fixed rule for which estimate answers the question. It reads only the checks' verdicts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ctsls.catalogue.checks import CHECKS
from ctsls.catalogue.methods import METHODS

# The methods in the order that they are tried, each as a sentence calls it.
PREFERENCE = {"ctsls": "cTSLS", "rank": "The rank estimate", "rmst": "RMST", "risk": "The change in risk"}
_LATE = "people enter late, which cTSLS cannot allow for"


@dataclass(frozen=True)
class Lead:
    method: str | None
    reason: str


def choose_lead(
    status: Callable[[str, str], str],
    unusable: Mapping[str, str],
    primary: str | None = None,
    entry: str = "none",
    competing: bool = False,
) -> Lead:
    """`status` gives a check's verdict on a method, and `unusable` says why some have no estimate to quote."""
    if entry == "uncorrectable":
        return Lead(
            None, "Delayed entry could not be corrected, and the estimates below ignore it: see `delayed_entry`."
        )
    if primary and primary not in unusable:
        return Lead(primary, f"{METHODS[primary].label} leads because it is named as the `primary` method.")
    if primary:
        return Lead(None, f"{METHODS[primary].label} is the `primary` method, but {unusable[primary]}.")
    faults: dict[str, str] = {}
    for name, subject in PREFERENCE.items():
        # The last resort has a horizon, and is risk only where a competing event is named.
        if METHODS[name].scale.horizon and METHODS[name].takes_competing != competing:
            continue
        own = {name: unusable[name]} if name in unusable else _faults(status, name)
        if "competing_event" in own:
            own = {"competing_event": own["competing_event"]}
        elif name == "ctsls" and entry == "corrected":
            own = {"delayed_entry": _LATE}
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
    needed = (check for check in METHODS[name].relies_on if check != "competing_event")
    untested = [f"`{check}`" for check in needed if status(check, name) == "not_applicable"]
    gap = f", though {' and '.join(untested)} could not be run" if untested else ""
    return f"None of its own checks failed{gap}."


def _joined(faults: dict[str, str]) -> str:
    *first, last = [*faults.values()] or [""]
    return f"{'; '.join(first)}; and {last}" if first else last
