"""The residual density beside the fitted normal's."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ctsls.catalogue.methods import METHODS
from ctsls.report.figures.style import new_figure

_SHADE: dict[str, Any] = {"facecolor": "#dddddd", "edgecolor": "#888888", "hatch": "///", "linewidth": 0, "alpha": 0.75}


def density_figure(table: pd.DataFrame, facts: Mapping[str, Any], min_count: int = 0) -> Figure:
    """`table` is residual_density.tsv."""
    grids = table.pivot(index="stage2", columns="stage1")
    stage1, stage2 = grids["density"].columns.to_numpy(), grids.index.to_numpy()
    top = table[["density", "normal_density"]].to_numpy().max()
    limit = stage2[0] + (stage2[1] - stage2[0]) * grids["identified"].to_numpy(bool).sum(axis=0)
    figure = new_figure(4.0)
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    titles = {
        "density": f"Estimate, from the {METHODS[facts['slopes']].label} slopes",
        "normal_density": "Fitted normal",
    }
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        values = grids[column].to_numpy()
        mesh = axes.pcolormesh(stage1, stage2, values, cmap="cividis", vmin=0, vmax=top, rasterized=True)
        levels = [level for level in np.linspace(0, top, 9)[1:-1] if level < values.max()]
        if levels:
            axes.contour(stage1, stage2, values, levels, colors="white", linewidths=0.6)
        axes.fill_between(stage1, np.minimum(limit, stage2[-1]), stage2[-1], **_SHADE)
        axes.set(title=title, xlabel="First-stage residual (exposure)", **_view(table, top))
    panels[0].set_ylabel("Second-stage residual (log time)")
    figure.colorbar(mesh, ax=panels, label="Density")
    share = max(1 - facts["identified_share"], 0)
    text = f"Not identified: holds {share:.0%} of the mass"
    if min_count > 1:
        text = f"Not identified: holds up to {share:.0%} of the mass. Areas of under {min_count} people show as zero"
    figure.legend(handles=[Patch(label=text, **_SHADE)], loc="outside lower center")
    return figure


def _view(table: pd.DataFrame, top: float) -> dict[str, Any]:
    """Limits that leave out the far tails, where neither density can be told from zero."""
    seen = table[table[["density", "normal_density"]].max(axis=1) > top / 300]
    if seen.empty:
        return {}
    return {f"{axis}lim": (seen[name].min(), seen[name].max()) for axis, name in (("x", "stage1"), ("y", "stage2"))}
