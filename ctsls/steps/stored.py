"""Read and write what passes between steps."""

import logging
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from ctsls.catalogue.methods import Options
from ctsls.cohort.result import AlternativeOutcome
from ctsls.common import layout
from ctsls.common.files import read_json, write_json, write_parquet
from ctsls.common.findings import Check
from ctsls.config.analysis import IterationSpec
from ctsls.design.intake import Intake
from ctsls.design.model_frame import ModelFrame, Terms

log = logging.getLogger(__name__)


def arrays(table: pd.DataFrame) -> dict[str, Any]:
    """Numbers and flags as numpy arrays, and labels as pandas ones."""
    return {name: values.to_numpy() if values.dtype.kind in "fiub" else values.array for name, values in table.items()}


def save_frames(intake: Intake, folder: Path) -> None:
    """The file of the frame that ignores delayed entry is empty where there is no such frame."""
    for frame, name in ((intake.frame, layout.DESIGN), (intake.uncorrected, layout.UNCORRECTED_DESIGN)):
        columns = (
            {key: frame.others[key] for key in ("id", "time", "event")} | frame.columns | frame.others if frame else {}
        )
        write_parquet(pd.DataFrame(columns), folder / name)
    other = intake.uncorrected.terms if intake.uncorrected else None
    write_json(asdict(intake.frame.terms) | {"uncorrected": other}, folder / layout.DESIGN_PLAN)


def load_frame(folder: Path) -> ModelFrame:
    terms = read_json(folder / layout.DESIGN_PLAN)
    del terms["uncorrected"]
    return _frame(folder / layout.DESIGN, terms)


def load_uncorrected(folder: Path) -> ModelFrame | None:
    terms = read_json(folder / layout.DESIGN_PLAN)["uncorrected"]
    return terms and _frame(folder / layout.UNCORRECTED_DESIGN, terms)


def _frame(path: Path, terms: dict[str, Any]) -> ModelFrame:
    terms["alternatives"] = [AlternativeOutcome(**other) for other in terms["alternatives"]]
    # The workflow reserves the other columns' names, so that one mapping serves for both.
    columns = arrays(pd.read_parquet(path))
    return ModelFrame(columns, columns, Terms(**terms))


def options_from(spec: IterationSpec, seed: int, tau: float | None = None) -> Options:
    return Options(spec.residuals, spec.tol, spec.max_iter, tau, seed=seed)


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
