"""Step 5: the sensitivity analyses."""

from pathlib import Path
from typing import Any

import pandas as pd

from ctsls.analysis.rows import Row
from ctsls.common import layout
from ctsls.common.files import read_json, write_table
from ctsls.config.analysis import SensitivitySpec
from ctsls.sensitivity.refits import Refitter
from ctsls.sensitivity.table import sensitivity_findings
from ctsls.steps.stored import load_frame, options_from, write_findings


def run(folder: Path, settings: dict[str, Any], seed: int) -> None:
    spec, frame = SensitivitySpec.model_validate(settings), load_frame(folder)
    main, per_variant = read_json(folder / layout.findings("fit")), None
    if frame.terms.genetic:
        per_variant = [Row(**row) for row in read_json(folder / layout.findings("variants"))["rows"]]
    refitter = Refitter(frame, options_from(spec, seed, main["tau"]), list(main["anderson_rubin"]), spec.min_f)
    findings = sensitivity_findings(refitter, main, per_variant, spec.bootstrap)
    write_table(pd.DataFrame(findings["rows"], dtype=object), folder / layout.SENSITIVITY)
    write_findings(folder, "sensitivity", **findings)
