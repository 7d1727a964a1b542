"""How many people's clocks start before they could have been seen."""

import numpy as np

from ctsls.cohort.result import BEFORE_ENTRY, BEFORE_EXPOSURE
from ctsls.common.findings import Check, masked, shown
from ctsls.diagnostics.assessment import Assessment

NAME = "delayed_entry"
_MOMENTS = {BEFORE_ENTRY: "study entry", BEFORE_EXPOSURE: "the exposure was measured"}


def check(assessment: Assessment) -> Check:
    """The value is the number of people analysed whose clock starts before either moment."""
    assert assessment.intake is not None
    cohort, analysed, min_count = assessment.intake.follow_up, assessment.frame.others, assessment.frame.terms.min_count
    known = [column for column in _MOMENTS if column in cohort]
    if not known:
        message = "Neither the time of study entry nor that of the exposure is known. `outcome.entry` gives the first."
        return Check(NAME, "not_applicable", None, message)
    delayed = int(np.any([analysed[column] for column in known], axis=0).sum())
    if not delayed:
        return Check(NAME, "pass", 0, f"Nobody's clock starts before {' or '.join(_MOMENTS[x] for x in known)}.")
    counts = ", and ".join(
        f"before {_MOMENTS[column]} for {shown(int(analysed[column].sum()), min_count)} "
        f"({shown(int(cohort[column].sum()), min_count)} in the whole cohort)"
        for column in known
    )
    message = (
        f"Of the {shown(len(analysed['time']), min_count)} people analysed, the clock starts {counts}. They had to "
        "survive to be seen, and no estimator here corrects for that: compare the sensitivity analysis that "
        "restarts the clock at entry."
    )
    value = masked(delayed, min_count)
    return Check(NAME, "warn", None if isinstance(value, str) else value, message)
