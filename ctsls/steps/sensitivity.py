"""Step 5, second part: the bootstrap, and the table of every sensitivity analysis."""

from pathlib import Path
from typing import Any

import pandas as pd

from ctsls.analysis.rows import Row
from ctsls.common import layout
from ctsls.common.files import read_json, write_table
from ctsls.config.analysis import BootstrapSpec
from ctsls.sensitivity.refits import Refitter
from ctsls.sensitivity.table import lead_rows
from ctsls.steps.stored import load_frame, options_from, write_findings


def run(folder: Path, settings: dict[str, Any], seed: int) -> None:
    spec, frame = BootstrapSpec.model_validate(settings), load_frame(folder)
    steps = ["fit", "refit", "variants"] if frame.terms.genetic else ["fit", "refit"]
    main, *others = (read_json(folder / layout.findings(step)) for step in steps)
    own = lead_rows(Refitter(frame, options_from(spec, seed, main["tau"]), []), main, spec.bootstrap)
    rows = [*own, *(Row(**row) for step in (main, *others) for row in step["rows"])]
    write_table(pd.DataFrame(rows, dtype=object), folder / layout.SENSITIVITY)
    write_findings(folder, "sensitivity", rows=rows)
