"""Step 1: cohort extraction."""

import logging
from pathlib import Path
from typing import Any

from ctsls.cohort.extract import extract_cohort
from ctsls.cohort.result import Cohort
from ctsls.common import layout
from ctsls.common.files import write_json, write_parquet
from ctsls.config.cohort import CohortSpec

log = logging.getLogger(__name__)


def run(folder: Path, settings: dict[str, Any], request: dict[str, Any]) -> None:
    save_cohort(extract_cohort(CohortSpec.model_validate(settings), **request), folder)


def save_cohort(cohort: Cohort, folder: Path) -> None:
    for step in cohort.attrition:
        log.info("%s: %d removed, %d remain", step.step, step.removed, step.remaining)
    for note in cohort.notes:
        log.info("%s", note.render())
    write_parquet(cohort.frame, folder / layout.COHORT)
    write_parquet(cohort.population, folder / layout.POPULATION)
    facts = {key: value for key, value in vars(cohort).items() if key not in ("frame", "population")}
    write_json(facts, folder / layout.COHORT_FACTS)
