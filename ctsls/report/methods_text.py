"""The methods paragraph, in parts, written from what was run."""

from pathlib import Path

from ctsls.audit.provenance import software_versions
from ctsls.methods import LABELS
from ctsls.report.results import Results
from ctsls.report.wording import count, listed, number

SENSITIVITY_NAMES = {
    "unweighted": "unweighted cTSLS",
    "as_printed": "the cTSLS algorithm as published",
    "cols": "cOLS",
    "naive_variance": "the variance with the censoring curve taken as known",
    "bootstrap": "a bootstrap variance",
    "anderson_rubin": "Anderson-Rubin sets",
    "overidentification": "an over-identification test",
    "no_covariates": "no covariates",
    "covariate_set": "other sets of covariates",
    "subgroup": "subgroups",
    "restart_at_entry": "the clock restarted at study entry",
    "death_as_event": "death counted as an event",
    "negative_control": "negative-control outcomes",
    "follow_up_cut": "follow-up cut short",
    "direct_effect": "a direct effect of the instrument",
    "rmst_horizon": "other RMST horizons",
    "leave_one_out": "each instrument left out",
    "ivw": "inverse-variance weighting",
    "egger": "MR-Egger",
    "weighted_median": "the weighted median",
    "weighted_mode": "the weighted mode",
}


def methods_paragraph(results: Results) -> str:
    parts = (design_text, model_text, checks_text, sensitivity_text, software_text)
    return " ".join(part(results) for part in parts)


def design_text(results: Results) -> str:
    analysis, row = results.analysis, results.estimates["ctsls"]
    outcome, source = analysis.outcome, listed([Path(path).name for path in analysis.data.paths])
    if results.synthetic:
        source += ", a synthetic biobank,"
    clock = f"from {outcome.origin} to {outcome.event}" if outcome.origin else f"to {outcome.event}"
    selected = f" People were selected on {listed(list(analysis.include))}." * bool(analysis.include)
    rounded = f" Counts are rounded to multiples of {analysis.min_count}." * (analysis.min_count > 1)
    return (
        f"This one-sample instrumental-variable analysis of the time {clock} started from "
        f"{count(results.cohort['attrition'][0]['remaining'])} people in {source} and used the {count(row['n'])} "
        f"who were eligible and had complete data, with {count(row['events'])} events.{selected}{rounded} "
        f"The exposure was {results.exposure_label}, instrumented by {_instruments(results)}."
    )


def _instruments(results: Results) -> str:
    genetic, facts = results.analysis.genetic, results.cohort["genetics"]
    if genetic is None:
        return listed([results.variable_label(name) for name in results.analysis.instrument_columns])
    if genetic.weights is None:
        return f"the genetic score in {Path(genetic.genotypes).name}"
    files = " and ".join(Path(path).name for path in genetic.weight_files.values())
    kind = {"score": "a weighted score of ", "unweighted": "an unweighted score of ", "variants": ""}[genetic.use]
    palindromic = {"drop": "dropped", "keep": "kept as written", "frequency": "aligned by frequency"}
    return (
        f"{kind}{facts['variants_used']:,} of the {facts['variants_listed']:,} variants in "
        f"{files} (palindromic variants {palindromic[genetic.palindromic]}; missing calls "
        "given the variant's mean)"
    )


def model_text(results: Results) -> str:
    analysis = results.analysis
    residuals = "observed" if analysis.residuals == "observed" else "synthetic (as published)"
    fitted = {
        "ctsls": "censored two-stage least squares (cTSLS; Zhuang, Zhou, Zhou and Li) with weights from the "
        f"{residuals} residuals",
        "cols": "its one-stage form with no instrument (cOLS)",
        "rank": "a two-stage Gehan rank regression",
        "rmst": "a two-stage regression of restricted mean survival time (RMST) up to "
        f"{number(results.fit['tau'])} {results.time_unit}",
        "pbiv": "a Bayesian bivariate normal model (PBIV)",
    }
    strata = f" Censoring curves were estimated within {listed(analysis.censoring_strata)}." * bool(
        analysis.censoring_strata
    )
    clustered = f", clustered by {analysis.cluster}" * bool(analysis.cluster)
    return (
        f"{_adjustment(results)} We fitted {listed([fitted[method] for method in results.estimates])}.{strata} "
        f"Frequentist standard errors are sandwich estimates that allow for the first stage and any estimated "
        f"censoring curve{clustered}."
    )


def _adjustment(results: Results) -> str:
    analysis, levels = results.analysis, results.cohort["reference_levels"]
    if not analysis.covariates:
        return "The models had no covariates."
    terms = [
        results.variable_label(name) + (f" (reference {levels[name]})" if name in levels else "")
        for name in analysis.covariates
    ]
    terms += [f"the square of {name}" for name in analysis.squares if name in analysis.covariates]
    terms += [f"{left} × {right}" for left, right in analysis.interactions if {left, right} <= set(analysis.covariates)]
    return f"Both stages adjusted for {listed(terms, most=len(terms))}."


def checks_text(results: Results) -> str:
    ran = [name.replace("_", " ") for name, check in results.checks.items() if check["status"] != "not_applicable"]
    chosen = f"chose {LABELS[results.lead]} as the main estimate" if results.lead else "left no main estimate"
    return f"We checked {listed(ran)}. A rule fixed in advance, which reads the checks and not the estimates, {chosen}."


def sensitivity_text(results: Results) -> str:
    ran = {
        row["analysis"]
        for row in results.sensitivity["rows"]
        if row["estimate"] is not None or row["p_value"] is not None
    }
    return f"Sensitivity analyses covered {listed([text for name, text in SENSITIVITY_NAMES.items() if name in ran])}."


def software_text(results: Results) -> str:
    versions = software_versions()
    return (
        f"We used ctsls {versions['ctsls']} with Snakemake {versions['snakemake']} on Python {versions['python']}, "
        f"with random seed {results.seed}."
    )
