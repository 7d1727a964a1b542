"""A scan's second step: the people and columns that every outcome starts from, and the instrument's strength."""

from pathlib import Path
from typing import Any

import pandas as pd

from ctsls.common import layout
from ctsls.common.files import write_table
from ctsls.common.findings import Note
from ctsls.config.analysis import ModelSpec
from ctsls.design.intake import Intake
from ctsls.diagnostics.cautions import sample_cautions
from ctsls.errors import InputError
from ctsls.scan.cases import without_outcome
from ctsls.steps import first_stage
from ctsls.steps.covariates import count_incomplete, load_cohort, load_genetics, masked_attrition, take_in
from ctsls.steps.stored import save_frames, write_findings

_IGNORED = (
    "Delayed entry is ignored, as the config asks. People count as at risk before they were seen, and a diagnosis "
    "between the origin and entry counts as an event. That can bias every row."
)


def run(folder: Path, settings: dict[str, Any], strength: dict[str, Any], source: str) -> None:
    """`source` is the data file, for error messages."""
    spec, cohort = ModelSpec.model_validate(settings), load_cohort(folder)
    genetic, genetics = load_genetics(folder, spec)
    # Any of these people may have an event, so entry is judged as if all had.
    cohort.frame["event"] = 1
    try:
        intake = take_in(cohort, spec, genetic)
        if intake.entry_fault:
            raise InputError("Hardly anybody is followed after their entry. Check `outcome.entry` and `outcome.end`.")
        frame = without_outcome(intake.frame)
        cautions = sample_cautions(frame.sample(), spec.min_count)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    first_stage.run(folder, strength, frame)
    intake.frame.others["event"], intake.uncorrected = 0 * intake.frame.others["event"], None
    save_frames(intake, folder)
    attrition = masked_attrition(cohort, intake, spec.min_count)
    write_table(pd.DataFrame(attrition), folder / layout.ATTRITION)
    notes = [*cohort.notes, *(Note(**note) for note in genetics.get("notes", [])), *_notes(intake)]
    write_findings(
        folder,
        "design",
        notes=[note.render(spec.min_count) for note in notes] + cautions,
        attrition=attrition,
        time_unit=cohort.time_unit,
        units=cohort.units,
        **{key: getattr(frame.terms, key) for key in ("entry", "yes_no", "competing")},
    )


def _notes(intake: Intake) -> list[Note]:
    notes = [Note(_IGNORED)] if intake.frame.terms.entry == "ignored" else []
    if lacking := count_incomplete(intake):
        notes.append(Note("{n} of the cohort had missing data and are left out of every model.", lacking))
    return notes
