"""Step 5: the sensitivity analyses."""

from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any

import pandas as pd

from ctsls.common import layout
from ctsls.common.files import read_json, write_table
from ctsls.config.analysis import SensitivitySpec
from ctsls.estimators.first_stage import FirstStage
from ctsls.estimators.methods import estimate
from ctsls.estimators.rmst import default_horizon
from ctsls.estimators.sample import Sample
from ctsls.methods import CANDIDATES
from ctsls.sensitivity.direct_effect import DirectEffectCurve, direct_effect_curve
from ctsls.sensitivity.estimators import bootstrap_row, other_estimators, rmst_horizons, variance_profile
from ctsls.sensitivity.refits import Refitter
from ctsls.sensitivity.rows import Row, fitted_row, skipped_row
from ctsls.steps.stored import load_design, options_from, write_findings


def run(folder: Path, settings: dict[str, Any], seed: int) -> None:
    spec, design = SensitivitySpec.model_validate(settings), load_design(folder)
    main = read_json(folder / layout.findings("fit"))
    sample, options, min_count = design.sample(), options_from(spec, main["tau"]), design.plan.min_count
    refitter, first = Refitter(design, options, spec.min_f), FirstStage(sample)
    fitted = [row["method"] for row in main["estimates"] if row["estimate"] is not None]
    estimates = {method: estimate(sample, method, options) for method in CANDIDATES if method in fitted}
    curves = {method: direct_effect_curve(first, found) for method, found in estimates.items()}
    rows = [
        *other_estimators(refitter, sample),
        bootstrap_row(refitter, sample, estimates["ctsls"].effect, spec.bootstrap, seed),
        *(Row(**row) for row in sorted(main["rows"], key=itemgetter("analysis"))),
        *refitter.covariate_sets(),
        *refitter.subgroups(),
        *refitter.other_outcomes(),
        *(_direct_effect_row(method, curve, sample, min_count) for method, curve in curves.items()),
        *rmst_horizons(refitter, sample, max(main["tau"], default_horizon(sample))),
        *_instrument_rows(folder, refitter),
    ]
    write_table(pd.DataFrame(rows, dtype=object), folder / layout.SENSITIVITY)
    profile = variance_profile(first, estimates["ctsls"], options, min_count)
    write_findings(folder, "sensitivity", rows=rows, direct_effect=curves, variance=profile)


def _direct_effect_row(method: str, curve: DirectEffectCurve, sample: Sample, min_count: int) -> Row:
    note = (
        f"The interval reaches zero if {curve.share:.0%} of the instrument's association with the outcome is direct."
        if curve.share
        else "The interval holds zero even with no direct effect."
    )
    setting = f"direct effect {curve.tipping_point:z.3g} per instrument SD"
    return fitted_row("direct_effect", setting, method, curve.at_tipping_point, sample, min_count, note)


def _instrument_rows(folder: Path, refitter: Refitter) -> Iterator[Row]:
    if refitter.design.plan.genetic:
        yield from (Row(**row) for row in read_json(folder / layout.findings("variants"))["rows"])
        return
    yield from refitter.instruments_left_out()
    for analysis in ("ivw", "egger", "weighted_median", "weighted_mode"):
        yield skipped_row(analysis, "The instruments do not come from genotypes.")
