"""Step 6: the joint density of the residuals."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ctsls.common import layout
from ctsls.common.files import write_table
from ctsls.common.findings import blurred
from ctsls.common.masks import coarsened
from ctsls.config.analysis import IterationSpec
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.density.residuals import residual_density
from ctsls.report.figures.density import density_figure
from ctsls.report.figures.style import save
from ctsls.steps.stored import load_frame, options_from, write_findings


def run(folder: Path, settings: dict[str, Any], seed: int) -> None:
    assessment = Assessment(load_frame(folder), options_from(IterationSpec.model_validate(settings), seed))
    method, found = assessment.once(residual_density)
    min_count = assessment.frame.terms.min_count
    centre = found.identified_mean if method == "rank" else 0.0
    stage1, stage2 = found.axes[0].centres, found.axes[1].centres - centre
    grid = np.meshgrid(stage1, stage2, indexing="ij")
    columns: dict[str, np.ndarray] = {
        "stage1": grid[0],
        "stage2": grid[1],
        "density": found.masked(found.density, min_count),
    }
    columns |= {"normal_density": found.masked(found.normal_density, min_count), "identified": found.akritas.region}
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    share = coarsened(found.akritas.identified_share, len(found.residuals.event), min_count, np.floor)
    facts = {
        "slopes": method,
        "identified_share": share,
        "bandwidth": np.vectorize(blurred)(found.bandwidth, min_count),
    }
    write_table(table, folder / layout.DENSITY)
    save(density_figure(table, facts, min_count), (folder / layout.DENSITY_FIGURE).with_suffix(""), ["png"])
    write_findings(folder, "density", assessment.checks("density"), (), **facts)
