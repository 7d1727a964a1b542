"""Step 2: covariate construction, attrition and the descriptive table."""

from pathlib import Path
from typing import Any

import pandas as pd

from ctsls.analysis.instruments import first_stage_findings
from ctsls.cohort.result import AlternativeOutcome, Cohort
from ctsls.common import layout, limits
from ctsls.common.files import read_json, write_table
from ctsls.common.findings import Exclusion, Note, masked
from ctsls.config.analysis import ModelSpec
from ctsls.design.describe import describe
from ctsls.design.intake import BEFORE_ENTRY_STEP, Intake
from ctsls.diagnostics.assessment import Assessment
from ctsls.errors import InputError
from ctsls.steps.stored import arrays, save_frames, write_findings


def run(folder: Path, settings: dict[str, Any], source: str) -> None:
    """`source` is the data file, for error messages."""
    spec = ModelSpec.model_validate(settings)
    cohort = load_cohort(folder)
    genetic, genetics = load_genetics(folder, spec)
    if spec.genetic and len(cohort.population):
        scores = pd.read_parquet(folder / layout.EVERYONE_GENOTYPED)
        cohort.population = cohort.population.merge(scores, on="id", how="left")
    notes = cohort.notes + [Note(**note) for note in genetics.pop("notes", [])]
    try:
        intake = take_in(cohort, spec, genetic)
        assessment = Assessment(intake.frame, intake=intake)
        if assessment.sample.outcome.events < limits.FEWEST_EVENTS:
            raise InputError(f"There are fewer than {limits.FEWEST_EVENTS} events among the complete rows.")
        # Its refusals hold back every later step.
        first_stage_findings(assessment)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    rows = cohort.frame[intake.analysed].reset_index(drop=True)
    if lacking := count_incomplete(intake):
        text = "{n} of the cohort had missing data and are left out of every model: see the flow of participants."
        notes.append(Note(text, lacking))
    attrition = masked_attrition(cohort, intake, spec.min_count)
    described = [*spec.exposures, *spec.instrument_columns, *spec.adjusted_for]
    descriptives = describe(rows, {name: int(cohort.frame[name].isna().sum()) for name in described}, spec.min_count)
    save_frames(intake, folder)
    write_table(pd.DataFrame(attrition), folder / layout.ATTRITION)
    write_table(pd.DataFrame(descriptives), folder / layout.DESCRIPTIVES)
    write_findings(
        folder,
        "covariates",
        assessment.checks("covariates"),
        [note.render(spec.min_count) for note in notes],
        attrition=attrition,
        descriptives=descriptives,
        reference_levels=intake.frame.terms.reference_levels,
        instruments=intake.frame.terms.instruments,
        time_unit=cohort.time_unit,
        units=cohort.units,
        genetics=genetics,
    )


def take_in(cohort: Cohort, spec: ModelSpec, genetic: pd.DataFrame | None) -> Intake:
    """Genetic instruments are joined by id."""
    table, scores = cohort.frame, [] if genetic is None else list(genetic.columns[1:])
    for name in set(scores) & set(table.columns):
        raise InputError(f"Column {name!r} has the name of a genetic instrument. Rename the column.")
    if genetic is not None:
        table = table.merge(genetic.astype(dict.fromkeys(scores, float)), on="id", how="left", validate="one_to_one")
    follow_up = [name for name in cohort.frame if name in ("id", "time", "event") or name.startswith("_")]
    variables = arrays(table[[*spec.used_variables, *scores]])
    facts = {"alternatives": cohort.alternatives, "time_unit": cohort.time_unit}
    return Intake(
        variables, arrays(table[follow_up]), spec, scores, arrays(cohort.population), cohort.entry_column, facts
    )


def count_incomplete(intake: Intake) -> int:
    return sum(row.removed for row in intake.exclusions if row.step != BEFORE_ENTRY_STEP)


def masked_attrition(cohort: Cohort, intake: Intake, min_count: int) -> list[dict[str, Any]]:
    return [
        {"step": row.step, "removed": masked(row.removed, min_count), "remaining": masked(row.remaining, min_count)}
        for row in cohort.attrition + intake.exclusions
    ]


def load_genetics(folder: Path, spec: ModelSpec) -> tuple[pd.DataFrame | None, dict[str, Any]]:
    """The genetic instruments, if any, and the facts about them."""
    if not spec.genetic:
        return None, {}
    return pd.read_parquet(folder / layout.INSTRUMENTS), read_json(folder / layout.GENETICS_FACTS)


def load_cohort(folder: Path) -> Cohort:
    facts = read_json(folder / layout.COHORT_FACTS)
    for key, kind in (("attrition", Exclusion), ("notes", Note), ("alternatives", AlternativeOutcome)):
        facts[key] = [kind(**item) for item in facts[key]]
    return Cohort(
        pd.read_parquet(folder / layout.COHORT), population=pd.read_parquet(folder / layout.POPULATION), **facts
    )
