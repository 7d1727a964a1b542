"""The methods paragraph, in parts, written from what was run."""

from collections.abc import Iterator
from pathlib import Path

from ctsls.audit.provenance import software_versions
from ctsls.catalogue.methods import METHODS
from ctsls.report.data import ReportData
from ctsls.report.questions import DESCRIPTIONS
from ctsls.report.wording import count, listed


def methods_paragraph(results: ReportData) -> str:
    parts = (design_text, model_text, checks_text, sensitivity_text, software_text)
    return " ".join(part(results).strip() for part in parts)


def design_text(results: ReportData) -> str:
    analysis, row = results.analysis, results.fit
    outcome, source = analysis.outcome, listed([Path(path).name for path in analysis.data.paths])
    if results.synthetic:
        source += ", a synthetic biobank,"
    clock = f"from {outcome.origin} to {outcome.event}" if outcome.origin else f"to {outcome.event}"
    selected = f" People were selected on {listed(list(analysis.include))}." if analysis.include else ""
    rounded = f" Counts are rounded to multiples of {analysis.min_count}." if analysis.min_count > 1 else ""
    return (
        f"This one-sample instrumental-variable analysis of the time {clock} started from "
        f"{count(results.cohort['attrition'][0]['remaining'])} people in {source} and used the {count(row['n'])} "
        f"who were eligible and had complete data, with {count(row['events'])} events.{selected}{rounded} "
        f"The exposure was {results.words.exposure}, instrumented by {_instruments(results)}."
    )


def _instruments(results: ReportData) -> str:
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


def model_text(results: ReportData) -> str:
    analysis = results.analysis
    residuals = "observed" if analysis.residuals == "observed" else "synthetic (as published)"
    words = {"residuals": residuals, "tau": results.fit["tau"]}
    fitted = [results.words.filled(METHODS[name].description, method=name, **words) for name in results.estimates]
    strata = (
        f" Censoring curves were estimated within {listed(analysis.censoring_strata)}."
        if analysis.censoring_strata
        else ""
    )
    clustered = f", clustered by {analysis.cluster}" if analysis.cluster else ""
    return (
        f"{_adjustment(results)} We fitted {listed(fitted)}.{strata} "
        f"Frequentist standard errors are sandwich estimates that allow for the first stage and any estimated "
        f"censoring curve{clustered}. {' '.join(_design_features(results))}"
    )


def _design_features(results: ReportData) -> Iterator[str]:
    analysis = results.analysis
    if analysis.co_exposures:
        others = listed([*map(results.variable_label, analysis.co_exposures)])
        yield f"The models also held {others} as exposures, each with a first stage."
    if analysis.hazard_strata:
        yield f"Baseline hazards were stratified by {listed(analysis.hazard_strata)}, a covariate elsewhere."
    if analysis.sampling_weights:
        yield f"Every sum was weighted by {analysis.sampling_weights}, with the weights taken as known."
    if results.words.late:
        yield "The rank and hazard models put people at risk only after entry; the others restarted the clock there."
    elif results.fit["entry"] != "none":
        yield "Delayed entry was not corrected for."
    if results.fit["risks"]:
        yield "Risk and time lost allowed for the competing event, which the other methods treated as censoring."


def assumptions_text(results: ReportData) -> str:
    """What the estimate rests on. Each check's name stands for the assumption that it tests."""
    core = (
        "The instrument is assumed to move the exposure (relevance), to share no cause with the outcome given the "
        "covariates (independence), and to affect the outcome only through the exposures in the model (exclusion). "
        "The effect is assumed to be linear and the same for everyone."
    )
    own = METHODS[results.shown].relies_on
    return (
        f"{core} {METHODS[results.shown].label} has assumptions of its own, checked by {listed(own)}." if own else core
    )


def _adjustment(results: ReportData) -> str:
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


def checks_text(results: ReportData) -> str:
    ran = [name.replace("_", " ") for name, check in results.checks.items() if check["status"] != "not_applicable"]
    chosen = f"chose {METHODS[results.lead].label} as the main estimate" if results.lead else "left no main estimate"
    if results.lead and results.analysis.primary:
        return f"We checked {listed(ran)}. The main estimate, {METHODS[results.lead].label}, was named in the config."
    return f"We checked {listed(ran)}. A rule fixed in advance, which reads the checks' verdicts, {chosen}."


def sensitivity_text(results: ReportData) -> str:
    ran = {
        row["analysis"]
        for row in results.sensitivity["rows"]
        if row["estimate"] is not None or row["p_value"] is not None
    }
    covered = [text for name, text in DESCRIPTIONS.items() if name in ran]
    covered += ["other horizons"] if any(name.endswith("_horizon") for name in ran) else []
    return f"Sensitivity analyses covered {listed(covered)}."


def software_text(results: ReportData) -> str:
    versions = software_versions()
    return (
        f"We used ctsls {versions['ctsls']} with Snakemake {versions['snakemake']} on Python {versions['python']}, "
        f"with random seed {results.seed}."
    )
