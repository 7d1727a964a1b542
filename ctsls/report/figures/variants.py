"""The per-variant figures, each from steps/variants.json, with a panel for each of its `drawn` methods.

They can be drawn when its `effects` is not empty, and `leave_one_out_figure` from three variants.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ctsls.catalogue.methods import METHODS
from ctsls.report.figures.style import BLUE, GREEN, GREY, ORANGE, PINK, forest, label, new_figure, reference_line

Facts = Mapping[str, Any]

MOST_LINES = 30
_POOLED: dict[str, dict[str, Any]] = {
    "ivw": {"label": "IVW", "color": BLUE, "linestyle": "-"},
    "egger": {"label": "MR-Egger", "color": ORANGE, "linestyle": "--"},
    "weighted_median": {"label": "Weighted median", "color": GREEN, "linestyle": "-."},
    "weighted_mode": {"label": "Weighted mode", "color": PINK, "linestyle": ":"},
}
_EFFECT = "Effect per unit of exposure"
_Z = 1.96
# A variant that barely moves the exposure has a ratio far out, and would squeeze the others into a line.
_LEAST_RELATIVE_PRECISION = 0.2


def scatter_figure(facts: Facts, exposure: str = "the exposure") -> Figure:
    figure = new_figure(3.8)
    for axes, method, data in _panels(figure, facts):
        errors = {"xerr": _Z * data["exposure_se"], "yerr": _Z * data["outcome_se"]}
        axes.errorbar(
            data["on_exposure"],
            data["on_outcome"],
            **errors,
            fmt="o",
            ms=3,
            color=GREY,
            ecolor="#cccccc",
            lw=0.6,
            zorder=1,
        )
        reach = np.array([0, 1.05 * data["on_exposure"].max()])
        for row in _rows(facts, method, *_POOLED):
            start = data["egger_intercept"] if row["analysis"] == "egger" else 0
            axes.plot(reach, start + row["estimate"] * reach, **_POOLED[row["analysis"]])
        reference_line(axes, 0, vertical=False)
        axes.set(
            xlabel=label(f"Effect of the allele on {exposure}"),
            ylabel=f"Effect of the allele on {METHODS[method].scale.quantity}",
        )
    return _with_legend(figure)


def funnel_figure(facts: Facts) -> Figure:
    figure = new_figure(3.6)
    for axes, method, data in _panels(figure, facts):
        precision = data["on_exposure"] / data["outcome_se"]
        shown = precision >= _LEAST_RELATIVE_PRECISION * np.median(precision)
        axes.plot(data["ratios"][shown], precision[shown], "o", ms=3, color=GREY)
        for row in _rows(facts, method, *_POOLED):
            axes.axvline(row["estimate"], **_POOLED[row["analysis"]])
        axes.set(xlabel=_EFFECT, ylabel="Precision", ylim=(0, None))
        if not shown.all():
            axes.set_title(f"{METHODS[method].label} (too weak to show: {np.count_nonzero(~shown)})")
    return _with_legend(figure)


def forest_figure(facts: Facts) -> Figure:
    """The most precise variants' own estimates, in order, above the pooled ones."""
    first = facts["effects"][facts["drawn"][0]]
    precise = np.argsort(-np.divide(first["on_exposure"], first["outcome_se"]), kind="stable")[:MOST_LINES]
    shown = sorted(precise, key=first["ratios"].__getitem__)
    figure = _forest_page(len(shown) + len(_POOLED), len(facts["variants"]), "most precise")
    for axes, method, data in _panels(figure, facts, sharey=True):
        single = [
            {"estimate": ratio, "ci_low": ratio - _Z * se, "ci_high": ratio + _Z * se}
            for ratio, se in zip(data["ratios"][shown], data["ratio_se"][shown], strict=True)
        ]
        pooled = _rows(facts, method, *_POOLED)
        names = [facts["variants"][index] for index in shown] + [_POOLED[row["analysis"]]["label"] for row in pooled]
        forest(axes, names, single + pooled, method)
        reference_line(axes, len(single) - 0.5, vertical=False)
        axes.locator_params(axis="x", nbins=4)
    return figure


def leave_one_out_figure(facts: Facts) -> Figure:
    """IVW without each of the variants that move it most, above IVW with them all."""
    (whole,) = _rows(facts, facts["drawn"][0], "ivw")
    shifts = np.array([row["estimate"] - whole["estimate"] for row in _rows(facts, facts["drawn"][0], "leave_one_out")])
    shown = sorted(np.argsort(-np.abs(shifts), kind="stable")[:MOST_LINES], key=shifts.__getitem__)
    figure = _forest_page(len(shown) + 1, len(shifts), "most influential")
    for axes, method, _ in _panels(figure, facts, sharey=True):
        without, (whole,) = _rows(facts, method, "leave_one_out"), _rows(facts, method, "ivw")
        rows = [without[index] for index in shown]
        forest(axes, [*(row["setting"] for row in rows), "all variants"], [*rows, whole], method)
        reference_line(axes, whole["estimate"], linestyle="--")
        axes.locator_params(axis="x", nbins=4)
    return figure


def _forest_page(lines: int, variants: int, chosen: str) -> Figure:
    figure = new_figure(1.3 + 0.17 * lines)
    figure.supxlabel(_EFFECT, fontsize="medium")
    if variants > MOST_LINES:
        figure.suptitle(f"The {MOST_LINES} {chosen} of {variants:,} variants", fontsize="medium")
    return figure


def _panels(figure: Figure, facts: Facts, sharey: bool = False) -> Iterator[tuple[Axes, str, dict[str, np.ndarray]]]:
    panels = figure.subplots(1, len(facts["drawn"]), sharey=sharey, squeeze=False)[0]
    for axes, method in zip(panels, facts["drawn"], strict=True):
        data = facts["effects"][method]
        axes.set_title(f"{METHODS[method].label} ({METHODS[method].scale.quantity})")
        axes.locator_params(axis="x", nbins=5)
        yield axes, method, {name: np.array(values, dtype=float) for name, values in data.items()}


def _rows(facts: Facts, method: str, *analyses: str) -> list[dict[str, Any]]:
    return [
        row
        for row in facts["rows"]
        if row["method"] == method and row["analysis"] in analyses and row["estimate"] is not None
    ]


def _with_legend(figure: Figure) -> Figure:
    handles, names = figure.axes[0].get_legend_handles_labels()
    if handles:
        figure.legend(handles, names, loc="outside lower center", ncols=len(handles))
    return figure
