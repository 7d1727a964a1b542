"""Whether the measured covariates are balanced across the instrument, as they would be in a trial."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ctsls.common.findings import Check, blurred
from ctsls.common.masks import rounded_count
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.grading import LEVEL, bonferroni, grade, p_text, unremarkable
from ctsls.estimators.inference import Inference, Summary

NAME = "covariate_balance"
LARGE_CORRELATION = 0.10


@dataclass(frozen=True)
class Balance:
    covariate: str
    correlation: Summary


def check(assessment: Assessment) -> Check:
    return balance_check(assessment.once(covariate_balance))


def covariate_balance(assessment: Assessment) -> list[Balance]:
    """Each covariate's correlation with the instrument, or with the instruments combined."""
    design = assessment.sample.design
    inference, root = Inference(design.cluster), np.sqrt(design.weights)
    index = design.first_stage.instrument_index() * root
    index /= np.linalg.norm(index)
    balances, people = [], rounded_count(design.size, assessment.frame.terms.min_count)
    for name, values in design.named(design.covariates).items():
        if name in assessment.hidden:
            continue
        covariate = values * root / np.linalg.norm(values * root)
        correlation = float(index @ covariate)
        influence = index * covariate - correlation * (index**2 + covariate**2) / 2
        # For a rare category the sandwich can be far too small, so it may not go below the classical SE.
        classical = (1 - correlation**2) / np.sqrt(people)
        se = max(inference.standard_errors(influence[:, None])[0], classical)
        balances.append(Balance(name, inference.summary_from_se(correlation, float(se))))
    return balances


def shown_balance(assessment: Assessment) -> list[Balance]:
    """The correlation of two yes/no variables is made from counts alone, and so is its SE."""
    inference = Inference(assessment.sample.design.cluster)
    blur = partial(blurred, min_count=assessment.frame.terms.min_count, digits=2)
    return [
        Balance(x.covariate, inference.summary_from_se(blur(x.correlation.estimate), blur(x.correlation.se)))
        for x in assessment.once(covariate_balance)
    ]


def balance_check(balances: list[Balance]) -> Check:
    if not balances:
        return Check(NAME, "not_applicable", None, "There are no covariates to compare across the instrument.")
    p_values = bonferroni(np.array([balance.correlation.p_value for balance in balances]))
    p_value = float(p_values.min())
    uneven = [balance for balance, p in zip(balances, p_values, strict=True) if p < LEVEL]
    uneven.sort(key=lambda balance: -abs(balance.correlation.estimate))
    if not uneven:
        return Check(
            NAME, "pass", p_value, f"The covariates are balanced across the instrument ({unremarkable(p_value)})."
        )
    listed = ", ".join(f"{balance.covariate} (r = {balance.correlation.estimate:.2f})" for balance in uneven[:5])
    message = (
        f"The instrument is correlated with {listed}; {p_text(p_value)}. The models adjust for these, but the "
        "instrument may be tied to unmeasured causes too: see how large a direct effect the result can bear."
    )
    return Check(NAME, grade(p_value, abs(uneven[0].correlation.estimate) > LARGE_CORRELATION), p_value, message)
