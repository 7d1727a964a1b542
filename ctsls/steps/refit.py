"""Step 5, first part: the refits that do not wait for the main fit."""

from pathlib import Path
from typing import Any

from ctsls.catalogue.methods import METHODS
from ctsls.config.analysis import RefitSpec
from ctsls.diagnostics.assessment import Assessment
from ctsls.sensitivity.refits import Refitter
from ctsls.sensitivity.table import refit_rows
from ctsls.steps.stored import load_frame, options_from, write_findings


def run(folder: Path, settings: dict[str, Any], seed: int) -> None:
    spec, frame = RefitSpec.model_validate(settings), load_frame(folder)
    main = Assessment(frame, options_from(spec, seed, spec.tau), spec.primary)
    methods = [name for name in main.methods if METHODS[name].two_stage]
    write_findings(
        folder, "refit", rows=list(refit_rows(Refitter(frame, main.resolved, methods, spec.min_f), main.sample))
    )
