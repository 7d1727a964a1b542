"""`ctsls.analyse`: every method, every check and the lead, for a data frame."""

import textwrap
from collections.abc import Mapping
from dataclasses import asdict
from html import escape

import pandas as pd

from ctsls.analysis.estimates import ESTIMATE_COLUMNS, fit_findings
from ctsls.analysis.instruments import first_stage_findings
from ctsls.api.fitting import checked_options, warn_of
from ctsls.api.frames import Names, frame_intake, model_spec
from ctsls.catalogue.methods import MAX_ITER, MIN_F, TOL, Residuals, require_primary
from ctsls.common.findings import CHECK_COLUMNS
from ctsls.config.cohort import names_an_age
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.cautions import fit_cautions, sample_cautions
from ctsls.errors import InputError
from ctsls.report.headline import Headline
from ctsls.report.vocabulary import Vocabulary, unit_named_by

_SHOWN = ["method", "estimate", "se", "ci_low", "ci_high", "p_value", "leads", "estimand"]


class Findings:
    """A whole analysis. It prints as its `summary()`, and shows as tables in a notebook.

    Attributes:
        estimates: A row per method, with the columns of estimates.tsv.
        checks: A row per check, with the columns of checks.tsv.
        lead: The name of the method that answers the question, or None if each has a fault.
    """

    def __init__(self, headline: Headline, cautions: list[str]) -> None:
        self._headline, self._cautions = headline, cautions
        numbers = {name: float for name in ESTIMATE_COLUMNS if name == "tau" or "_ratio" in name}
        self.estimates = pd.DataFrame(headline.fit["estimates"], columns=ESTIMATE_COLUMNS).astype(numbers)
        self.checks = pd.DataFrame(headline.checks.values(), columns=CHECK_COLUMNS)
        self.lead = headline.lead

    def summary(self) -> str:
        """The answer, why that method leads, every estimate, and the checks that did not pass."""
        table = self.estimates[_SHOWN[:-1]].to_string(index=False, float_format="{:.4g}".format)
        opening, closing = ([textwrap.fill(line, 100) for line in lines] for lines in self._lines())
        return "\n".join([*opening, "", table, "", *closing]).strip()

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        table = self.estimates[_SHOWN].to_html(index=False, float_format="{:.4g}".format, na_rep="")
        (answer, *opening), closing = ([escape(line) for line in lines] for lines in self._lines())
        items = "".join(f"<li>{line}</li>" for line in closing)
        return f"<p><b>{answer}</b></p>{''.join(f'<p>{line}</p>' for line in opening)}{table}<ul>{items}</ul>"

    def _lines(self) -> tuple[list[str], list[str]]:
        headline, fit = self._headline, self._headline.fit
        words, twins = headline.words, []
        for pair in headline.comparisons():
            twin = words.cell(pair["twin"]) or "not fitted"
            twins.append(f"{words.measure(pair['method'])}: {pair['text']}; with no instrument {twin}.")
        sizes = f"{fit['n']:,} people, {fit['events']:,} events."
        opening = [headline.answer(), *headline.qualifications(), *twins, sizes]
        flagged = [f"{check['check']} ({check['status']}): {check['message']}" for check in headline.concerns]
        return opening, flagged + [f"Warning: {caution}" for caution in self._cautions]


def analyse(
    frame: pd.DataFrame,
    *,
    time: str,
    event: str,
    exposure: str,
    instruments: Names,
    covariates: Names = None,
    primary: str | None = None,
    log_time: bool = False,
    reference: Mapping[str, object] | None = None,
    residuals: Residuals = "observed",
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    cluster: str | None = None,
    censoring_strata: Names = None,
    tau: float | None = None,
    min_f: float = MIN_F,
    seed: int = 1,
    entry: str | None = None,
    competing: str | None = None,
    co_exposures: Names = None,
    hazard_strata: Names = None,
    sampling_weights: str | None = None,
) -> Findings:
    """Fit every method, run every check and choose the estimate that leads, as the workflow does.

    The arguments are those of `fit`, with two more. Rows with a time of zero or less are dropped, with a warning.

    Args:
        primary: The method named in a protocol. It leads whatever its checks say.
        min_f: The F statistic below which the instrument counts as weak.

    Raises:
        InputError: The data or the options cannot be analysed.

    Warns:
        AnalysisWarning: Rows or columns were dropped, or the data are thin.
    """
    require_primary(primary)
    options = checked_options(residuals, tol, max_iter, tau, seed)
    spec = model_spec(
        exposure,
        reference,
        cluster,
        sampling_weights,
        instruments=instruments,
        covariates=covariates,
        co_exposures=co_exposures,
        censoring_strata=censoring_strata,
        hazard_strata=hazard_strata,
    )
    if not spec.instruments:
        raise InputError("An analysis needs at least one column under `instruments`.")
    intake, cautions = frame_intake(frame, spec, time, event, entry, competing, log_time, lenient=True)
    assessment = Assessment(intake.frame, options, primary, min_f=min_f, intake=intake, uncorrected=intake.uncorrected)
    strength, thin = first_stage_findings(assessment)
    found, terms = fit_findings(assessment), intake.frame.terms
    clock = {"yes_no": terms.yes_no, "age": names_an_age(time), "late": terms.entry == "corrected"}
    words = Vocabulary(str(exposure), str(event), unit_named_by(time, found["tau"]), "unit", 1, **clock)
    headline = Headline(words, found, strength, map(asdict, assessment.checks()))
    cautions += thin + sample_cautions(assessment.sample) + fit_cautions(assessment.fits)
    warn_of(cautions)
    return Findings(headline, cautions)
