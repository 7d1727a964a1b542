"""Step 3: the strength of the instruments, and the balance of covariates across them."""

from pathlib import Path
from typing import Any

from ctsls.analysis.instruments import first_stage_findings
from ctsls.common import layout
from ctsls.common.files import write_json
from ctsls.config.analysis import StrengthSpec
from ctsls.design.model_frame import ModelFrame
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.balance import shown_balance
from ctsls.diagnostics.first_stage_shape import first_stage_shape
from ctsls.diagnostics.strength import check as strength_of
from ctsls.errors import InputError
from ctsls.steps.stored import load_frame, write_findings


def run(folder: Path, settings: dict[str, Any], frame: ModelFrame | None = None) -> None:
    spec = StrengthSpec.model_validate(settings)
    assessment = Assessment(frame or load_frame(folder), min_f=spec.min_f)
    summary, notes = first_stage_findings(assessment)
    if (check := assessment.once(strength_of)).status != "pass" and spec.weak_instrument == "stop":
        raise InputError(f"{check.message} The analysis stops here, because `weak_instrument` is `stop`.")
    write_json(summary, folder / layout.FIRST_STAGE)
    write_findings(
        folder,
        "first_stage",
        assessment.checks("first_stage"),
        notes,
        strength=summary,
        shape=first_stage_shape(assessment.sample.design, assessment.frame.terms.min_count),
        balance=shown_balance(assessment),
    )
