"""Step 2: covariate construction, attrition and the descriptive table."""

from pathlib import Path
from typing import Any

import pandas as pd

from ctsls.cohort.result import AlternativeOutcome, Cohort
from ctsls.common import layout, limits
from ctsls.common.files import read_json, write_json, write_parquet, write_table
from ctsls.common.findings import Exclusion, Note, masked
from ctsls.config.analysis import ModelSpec
from ctsls.design.describe import describe
from ctsls.design.design import build_design, complete_rows
from ctsls.diagnostics.delayed_entry import delayed_entry_check
from ctsls.errors import InputError
from ctsls.steps.stored import write_findings


def run(folder: Path, settings: dict[str, Any], source: str) -> None:
    """`source` is the data file, for error messages."""
    spec = ModelSpec.model_validate(settings)
    cohort = _load_cohort(folder)
    genetic = pd.read_parquet(folder / layout.INSTRUMENTS) if spec.genetic else None
    genetics = read_json(folder / layout.GENETICS_FACTS) if spec.genetic else {}
    notes = cohort.notes + [Note(**note) for note in genetics.pop("notes", [])]
    instruments = spec.instrument_columns if genetic is None else list(genetic.columns[1:])
    try:
        rows, exclusions = complete_rows(cohort.frame, spec, genetic)
        design = build_design(rows, cohort, spec, instruments)
        if design.sample().events < limits.FEWEST_EVENTS:
            raise InputError(f"There are fewer than {limits.FEWEST_EVENTS} events among the complete rows.")
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if exclusions:
        text = "{n} of the cohort had missing data and are left out of every model: see the flow of participants."
        notes.append(Note(text, len(cohort.frame) - len(rows)))
    attrition = [
        {
            "step": row.step,
            "removed": masked(row.removed, spec.min_count),
            "remaining": masked(row.remaining, spec.min_count),
        }
        for row in cohort.attrition + exclusions
    ]
    described = [spec.exposure, *spec.instrument_columns, *spec.adjusted_for]
    descriptives = describe(rows, {name: int(cohort.frame[name].isna().sum()) for name in described}, spec.min_count)
    write_parquet(design.frame, folder / layout.DESIGN)
    write_json(design.plan, folder / layout.DESIGN_PLAN)
    write_table(pd.DataFrame(attrition), folder / layout.ATTRITION)
    write_table(pd.DataFrame(descriptives), folder / layout.DESCRIPTIVES)
    write_findings(
        folder,
        "covariates",
        [delayed_entry_check(cohort.frame, rows, spec.min_count)],
        [note.render(spec.min_count) for note in notes],
        attrition=attrition,
        descriptives=descriptives,
        reference_levels=design.plan.reference_levels,
        instruments=design.plan.instruments,
        time_unit=cohort.time_unit,
        units=cohort.units,
        genetics=genetics,
    )


def _load_cohort(folder: Path) -> Cohort:
    facts = read_json(folder / layout.COHORT_FACTS)
    for key, kind in (("attrition", Exclusion), ("notes", Note), ("alternatives", AlternativeOutcome)):
        facts[key] = [kind(**item) for item in facts[key]]
    return Cohort(pd.read_parquet(folder / layout.COHORT), **facts)
