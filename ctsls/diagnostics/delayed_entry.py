"""How many people's clocks start before they could have been seen."""

import numpy as np

from ctsls.cohort.result import BEFORE_ENTRY, BEFORE_EXPOSURE
from ctsls.common.findings import Check, Status, masked, shown
from ctsls.diagnostics.assessment import Assessment

NAME = "delayed_entry"
_MOMENTS = {BEFORE_ENTRY: "study entry", BEFORE_EXPOSURE: "the exposure was measured"}
_VERDICTS: dict[str, tuple[Status, str]] = {
    "corrected": (
        "pass",
        "Rank and the hazard models put them at risk only after entry, and the other methods restart the clock "
        "there. The first stage is still fitted on those who survived to be seen.",
    ),
    "ignored": (
        "warn",
        "They had to survive to be seen, and `delayed_entry` is set to ignore that, which biases the estimates.",
    ),
    "uncorrectable": ("fail", "The estimates are therefore uncorrected for delayed entry, and none leads."),
}


def check(assessment: Assessment) -> Check:
    """The value is the number of people analysed whose clock starts before either moment."""
    intake, terms = assessment.intake, assessment.frame.terms
    assert intake is not None
    cohort, analysed = intake.follow_up, assessment.frame.others
    known = [column for column in _MOMENTS if column in cohort]
    if not known:
        message = "Neither the time of study entry nor that of the exposure is known. `outcome.entry` gives the first."
        return Check(NAME, "not_applicable", None, message)
    if terms.entry == "none":
        return Check(NAME, "pass", 0, f"Nobody's clock starts before {' or '.join(_MOMENTS[x] for x in known)}.")
    counts = ", and ".join(
        f"before {_MOMENTS[column]} for {shown(int(analysed[column].sum()), terms.min_count)} "
        f"({shown(int(cohort[column].sum()), terms.min_count)} in the whole cohort)"
        for column in known
    )
    status, verdict = _VERDICTS[terms.entry]
    verdict = f"{intake.entry_fault} {verdict}" if intake.entry_fault else verdict
    facts = f"Of the {shown(len(analysed['time']), terms.min_count)} people analysed, the clock starts {counts}."
    value = masked(int(np.any([analysed[column] for column in known], axis=0).sum()), terms.min_count)
    doubt = intake.entry_doubt or ""
    message = f"{doubt} {facts} {verdict}".strip()
    return Check(NAME, "warn" if doubt else status, None if isinstance(value, str) else value, message, doubt)
