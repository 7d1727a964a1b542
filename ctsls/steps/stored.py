"""Read and write what passes between steps."""

import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from ctsls.cohort.result import AlternativeOutcome
from ctsls.common import layout
from ctsls.common.files import read_json, write_json
from ctsls.common.findings import Check
from ctsls.config.analysis import IterationSpec
from ctsls.design.design import Design, Plan
from ctsls.methods import Options

log = logging.getLogger(__name__)


def load_design(folder: Path) -> Design:
    plan = read_json(folder / layout.DESIGN_PLAN)
    plan["alternatives"] = [AlternativeOutcome(**other) for other in plan["alternatives"]]
    return Design(pd.read_parquet(folder / layout.DESIGN), Plan(**plan))


def options_from(spec: IterationSpec, tau: float | None = None) -> Options:
    return Options(spec.residuals, spec.tol, spec.max_iter, tau)


def write_findings(
    folder: Path, step: str, checks: Iterable[Check] = (), notes: Iterable[str] = (), **facts: Any
) -> None:
    """Hand a step's results to the report, and log its checks and notes."""
    checks, notes = list(checks), list(notes)
    for check in checks:
        level = logging.WARNING if check.status in ("warn", "fail") else logging.INFO
        log.log(level, "%s (%s): %s", check.check, check.status, check.message)
    for note in notes:
        log.info("%s", note)
    write_json({"checks": checks, "notes": notes, **facts}, folder / layout.findings(step))
