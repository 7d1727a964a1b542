"""A scan's first step: its cohort, and the outcomes from one reading of the records."""

import logging
from pathlib import Path
from typing import Any

from ctsls.common import layout
from ctsls.common.files import write_json, write_parquet
from ctsls.config.scan_cohort import ScanCohort
from ctsls.scan.extraction import extract_scan
from ctsls.steps.extract import save_cohort

log = logging.getLogger(__name__)


def run(folder: Path, settings: dict[str, Any], request: dict[str, Any]) -> None:
    data = extract_scan(ScanCohort.model_validate(settings), request)
    log.info("%d outcomes took all but %d of %d coded records.", len(data.definitions), data.untaken, data.records)
    save_cohort(data.cohort, folder)
    write_parquet(data.onsets, folder / layout.ONSETS)
    facts = {"sex": data.sex, "records": data.records, "untaken": data.untaken, "definitions": data.definitions}
    write_json(facts, folder / layout.OUTCOMES)
