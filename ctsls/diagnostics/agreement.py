"""Whether instruments that are columns agree on the effect."""

from ctsls.common.findings import Check
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.grading import grade, p_text
from ctsls.estimators.anderson_rubin import Overidentification

# The scatter of the instruments' own estimates that matters, as a share of the pooled estimate.
LARGE_DISAGREEMENT = 0.20


def check(assessment: Assessment) -> Check | None:
    """With genotypes, the per-variant analyses give this check."""
    if assessment.frame.terms.genetic:
        return None
    return agreement_check(assessment.tests[assessment.shown].overidentification())


def agreement_check(test: Overidentification | None) -> Check:
    if test is None:
        message = "The test needs more instruments than exposures and, with `cluster`, more clusters than instruments."
        return Check("heterogeneity", "not_applicable", None, message)
    status = grade(test.p_value, test.spread > LARGE_DISAGREEMENT)
    facts = f"over-identification statistic {test.statistic:.1f} on {test.df} df, {p_text(test.p_value)}"
    message = (
        f"The instruments agree on the effect ({facts})."
        if status == "pass"
        else f"The instruments disagree on the effect ({facts}), so at least one may act on the outcome by "
        "another route. Compare the estimates with each one left out."
    )
    return Check("heterogeneity", status, test.p_value, message)
