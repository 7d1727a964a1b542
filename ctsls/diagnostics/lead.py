"""The fixed rule for which estimate answers the question. It reads the checks, never the estimates."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from ctsls.common.findings import Status


@dataclass(frozen=True)
class Lead:
    method: str | None
    reason: str


def choose_lead(status: Mapping[str, Status], fitted: Collection[str]) -> Lead:
    """`status` is by check, and `fitted` names the methods that could be fitted."""
    dependent = status["censoring_independence"] == "fail"
    if status["follow_up"] == "pass" and not dependent:
        reason = (
            "follow-up is long enough to see nearly every event, and no dependence of censoring that matters was found"
        )
        return Lead("ctsls", f"cTSLS answers the question, because {reason}.")
    faults = ["follow-up is too short for cTSLS, which it shrinks toward zero"] * (status["follow_up"] != "pass")
    faults += ["censoring depends on the data, which can bias cTSLS and RMST"] * dependent
    if status["error_spread"] != "fail" and "rank" in fitted:
        verdict = "could not be tested" if status["error_spread"] == "not_applicable" else "did not fail its check"
        return Lead(
            "rank",
            f"The rank estimate answers the question, because {_joined(faults)}. Rank needs errors of equal "
            f"spread instead, which {verdict}.",
        )
    faults.append("the errors differ in spread, which biases rank" if "rank" in fitted else "rank could not be fitted")
    if not dependent and "rmst" in fitted:
        return Lead("rmst", f"RMST answers the question, because {_joined(faults)}.")
    faults += ["RMST could not be fitted"] * ("rmst" not in fitted)
    advice = " Name the variables that set the length of follow-up under `censoring_strata`." * dependent
    return Lead(None, f"Each method has a fault here: {_joined(faults)}.{advice}")


def _joined(faults: list[str]) -> str:
    return "; and ".join(filter(None, ["; ".join(faults[:-1]), faults[-1]]))
