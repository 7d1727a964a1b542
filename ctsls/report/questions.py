"""The sensitivity analyses by the question that each answers."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

Row = Mapping[str, Any]

# Under each question, the analyses with what the methods paragraph calls them.
QUESTIONS = {
    "Could the instrument be weak or invalid?": {
        "anderson_rubin": "Anderson-Rubin sets",
        "overidentification": "an over-identification test",
        "direct_effect": "a direct effect of the instrument",
        "negative_control": "negative-control outcomes",
        "ivw": "inverse-variance weighting",
        "egger": "MR-Egger",
        "weighted_median": "the weighted median",
        "weighted_mode": "the weighted mode",
        "leave_one_out": "each instrument left out",
        "no_co_exposures": "the other exposures left out",
    },
    "Does it depend on the covariates or the people?": {
        "no_covariates": "no covariates",
        "covariate_set": "other sets of covariates",
        "subgroup": "subgroups",
        "no_sampling_weights": "no sampling weights",
    },
    "Does it depend on the clock or the event?": {
        "entry_ignored": "delayed entry ignored",
        "restart_at_entry": "the clock restarted at study entry",
        "follow_up_cut": "follow-up cut short",
        "death_as_event": "death counted as an event",
        "competing_risk": "the competing event as the outcome",
    },
    "Does it depend on the estimator?": {
        "observational": "each model with no instrument",
        "control_function": "a control function",
        "bootstrap": "a bootstrap variance",
        "unweighted": "unweighted cTSLS",
        "as_printed": "the cTSLS algorithm as published",
        "cols": "cOLS",
        "naive_variance": "the variance with the censoring curve taken as known",
    },
}
DESCRIPTIONS = {name: text for analyses in QUESTIONS.values() for name, text in analyses.items()}


def applies(row: Row) -> bool:
    return not row["note"].startswith("Does not apply")


def is_long_list(row: Row, genetic: bool) -> bool:
    """A row for each horizon, or each variant, is better seen in its figure."""
    return row["analysis"].endswith("_horizon") or (genetic and row["analysis"] == "leave_one_out")


def by_question(rows: Sequence[Row]) -> Iterator[tuple[str, list[Row]]]:
    for question, analyses in QUESTIONS.items():
        if own := [row for name in analyses for row in rows if row["analysis"] == name]:
            yield question, own
    if rest := [row for row in rows if row["analysis"] not in DESCRIPTIONS]:
        yield "Other analyses", rest
