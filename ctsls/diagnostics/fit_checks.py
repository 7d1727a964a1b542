"""Checks and cautions about a fit itself: convergence, agreement of the instruments, thin data."""

from collections.abc import Mapping

import numpy as np

from ctsls.common.findings import Check
from ctsls.diagnostics.grading import grade, p_text
from ctsls.estimators.anderson_rubin import Overidentification
from ctsls.estimators.inference import Inference
from ctsls.estimators.methods import eventless_columns
from ctsls.estimators.pbiv import Posterior
from ctsls.estimators.sample import Sample
from ctsls.estimators.stages import Estimate
from ctsls.methods import LABELS

FEW_CLUSTERS = 30
FEW_EVENTS_PER_COEFFICIENT = 10
SMALL_STRATUM = 200
# Times are coarse when two events have this chance of sharing one, as with 80 equally common values.
COARSE_TIES = 0.0125
# The scatter of the instruments' own estimates that matters, as a share of the pooled estimate.
LARGE_DISAGREEMENT = 0.20


def convergence_check(fits: Mapping[str, Estimate | Posterior]) -> Check:
    """The value is the number of fits that did not converge."""
    problems = [_unsettled(method, fit) for method, fit in fits.items() if not fit.converged]
    chains = "".join(f" {_mixing(fit)}." for fit in fits.values() if isinstance(fit, Posterior))
    message = " ".join(problems) or f"Every fit converged.{chains}"
    return Check("convergence", "warn" if problems else "pass", len(problems), message)


def _mixing(posterior: Posterior) -> str:
    return f"PBIV has R-hat {posterior.r_hat:.3f} and an effective sample size of {posterior.effective_size:,.0f}"


def _unsettled(method: str, fit: Estimate | Posterior) -> str:
    if isinstance(fit, Posterior):
        return f"{_mixing(fit)}: its chains did not converge. Look for a weak instrument or a rare category."
    if method == "rank":
        return "The rank fit did not converge. Do not quote it; try fewer covariates."
    return (
        f"The weights of {LABELS[method]} did not converge within `max_iter` iterations. Every iterate is a "
        "valid estimator, so the last one is reported."
    )


def agreement_check(test: Overidentification | None) -> Check:
    """The over-identification test, as the `heterogeneity` check of instruments that are columns."""
    if test is None:
        message = "The test needs two or more instruments and, with `cluster`, more clusters than instruments."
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


def sample_cautions(sample: Sample) -> list[str]:
    cautions = []
    if sample.redundant:
        cautions.append(
            f"Dropped as redundant, being constant or explained by other covariates: {', '.join(sample.redundant)}."
        )
    clusters = Inference(sample.cluster).clusters
    if clusters is not None and clusters < FEW_CLUSTERS:
        cautions.append(
            f"With only {clusters} clusters the standard errors are imprecise; the intervals are widened for it."
        )
    if len(sample.strata) > 1 and min(people.stop - people.start for people in sample.strata) < SMALL_STRATUM:
        cautions.append(
            f"A censoring stratum has fewer than {SMALL_STRATUM} people. It may be what limits follow-up and the "
            "default RMST horizon: consider merging it with another."
        )
    if sample.events < FEW_EVENTS_PER_COEFFICIENT * (1 + len(sample.covariate_names)):
        cautions.append(
            f"There are fewer than {FEW_EVENTS_PER_COEFFICIENT} events per coefficient, so intervals may be too narrow."
        )
    return cautions


def rank_cautions(sample: Sample) -> list[str]:
    cautions = []
    if eventless := eventless_columns(sample):
        cautions.append(
            f"The rank fit has no finite coefficient for {', '.join(eventless)}, as a group that they define "
            "has no events. The exposure's effect comes from the other people; consider merging rare categories."
        )
    _, counts = np.unique(sample.log_time[sample.event], return_counts=True)
    if counts @ (counts - 1) > COARSE_TIES * counts.sum() ** 2:
        cautions.append(
            "Event times take few distinct values. That biases the rank estimate, a small one toward zero, and its "
            "interval may miss the effect: use exact dates if you have them, and compare RMST."
        )
    return cautions
