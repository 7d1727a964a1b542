"""Step 4: the estimates, the checks of their assumptions, and the choice of the one that leads."""

from pathlib import Path
from typing import Any

import pandas as pd

from ctsls.analysis.coefficients import ITERATION_COLUMNS, coefficient_table, iteration_rows
from ctsls.analysis.curves import follow_up_curves, incidence_curves
from ctsls.analysis.estimates import ESTIMATE_COLUMNS, fit_findings
from ctsls.analysis.variance_profile import variance_profile
from ctsls.common import layout
from ctsls.common.files import write_json, write_table
from ctsls.config.analysis import FitSpec
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.cautions import fit_cautions, sample_cautions
from ctsls.diagnostics.proportional_hazards import effects_by_period
from ctsls.steps.stored import load_frame, load_uncorrected, options_from, write_findings


def run(folder: Path, settings: dict[str, Any], seed: int) -> None:
    spec, frame = FitSpec.model_validate(settings), load_frame(folder)
    options, requested = options_from(spec, seed, spec.tau), ["pbiv"] if spec.pbiv else []
    assessment = Assessment(frame, options, spec.primary, requested, uncorrected=load_uncorrected(folder))
    findings, coefficients, iterations = (
        fit_findings(assessment),
        coefficient_table(assessment),
        iteration_rows(assessment),
    )
    write_table(pd.DataFrame(findings["estimates"], columns=ESTIMATE_COLUMNS), folder / layout.ESTIMATES)
    write_table(coefficients, folder / layout.COEFFICIENTS)
    write_table(pd.DataFrame(iterations, columns=ITERATION_COLUMNS), folder / layout.ITERATIONS)
    write_json(assessment.seconds if spec.pbiv else {}, folder / layout.TIMINGS)
    write_findings(
        folder,
        "fit",
        assessment.checks("fit"),
        sample_cautions(assessment.sample, frame.terms.min_count) + fit_cautions(assessment.fits, assessment.hidden),
        coefficients=coefficients.to_dict("records"),
        iterations=iterations,
        follow_up=follow_up_curves(assessment.sample, frame.terms.min_count),
        incidence=incidence_curves(assessment.sample, frame.terms.min_count),
        periods=assessment.once(effects_by_period) if "cox" in assessment.fits else [],
        variance=(ctsls := assessment.two_stage().get("ctsls")) and variance_profile(ctsls, frame.terms.min_count),
        **findings,
    )
