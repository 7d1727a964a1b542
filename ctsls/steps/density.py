"""Step 6: the joint density of the residuals."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ctsls.common import layout
from ctsls.common.files import write_table
from ctsls.config.analysis import IterationSpec
from ctsls.diagnostics.density import ResidualDensity, stage_residuals
from ctsls.diagnostics.follow_up import follow_up_check
from ctsls.diagnostics.normality import normality_check
from ctsls.errors import InputError
from ctsls.estimators.first_stage import FirstStage
from ctsls.estimators.methods import estimate
from ctsls.estimators.sample import Sample
from ctsls.estimators.stages import Estimate
from ctsls.methods import Options
from ctsls.report.figures.density import density_figure
from ctsls.report.figures.style import save
from ctsls.steps.stored import load_design, options_from, write_findings


def run(folder: Path, settings: dict[str, Any], seed: int) -> None:
    sample = load_design(folder).sample()
    method, slopes = _slopes(sample, options_from(IterationSpec.model_validate(settings)))
    found = ResidualDensity(stage_residuals(FirstStage(sample), slopes))
    centre = found.identified_mean if method == "rank" else 0.0
    stage1, stage2 = found.axes[0].centres, found.axes[1].centres - centre
    grid = np.meshgrid(stage1, stage2, indexing="ij")
    columns: dict[str, np.ndarray] = {"stage1": grid[0], "stage2": grid[1], "density": found.density}
    columns |= {"normal_density": found.normal_density, "identified": found.akritas.region}
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    facts = {"slopes": method, "identified_share": found.akritas.identified_share, "bandwidth": found.bandwidth}
    write_table(table, folder / layout.DENSITY)
    save(density_figure(table, facts), (folder / layout.DENSITY_FIGURE).with_suffix(""), ["png"])
    write_findings(folder, "density", [normality_check(found, seed)], (), **facts)


def _slopes(sample: Sample, options: Options) -> tuple[str, Estimate]:
    """Under limited follow-up the cTSLS slopes are shrunk, and their residuals are not the errors."""
    if follow_up_check(sample).status != "pass":
        try:
            return "rank", estimate(sample, "rank", options)
        except InputError:
            pass  # The fit step reports why, and the figure names the slopes that it used.
    return "ctsls", estimate(sample, "ctsls", options)
