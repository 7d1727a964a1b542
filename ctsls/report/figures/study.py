"""The simulation study's four figures for one design: error, variance, coverage and running time."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ctsls.catalogue.methods import METHODS
from ctsls.config.study import LEAD, NAIVE
from ctsls.report.figures.style import GREY, log_y, method_style, new_figure, reference_line

_LABELS = {name: method.label for name, method in METHODS.items()} | {
    "ctsls_as_printed": "cTSLS as printed",
    LEAD: "The lead",
    NAIVE: "Rank, naive",
}
_NO_OUTLIERS = "Whiskers reach the 2.5th and 97.5th percentiles."

Draw = Callable[[Axes, float, float, str, pd.DataFrame], None]


def study_figures(replicates: pd.DataFrame, cell_keys: list[str]) -> Iterator[tuple[str, Figure]]:
    fits = replicates[replicates["failure"].isna() & replicates["truth"].notna()]
    # A cohort sets its own share censored.
    fits = fits.assign(censored=fits["censored"].fillna(-1) if "censored" in fits else -1)
    if fits.empty:
        return
    varying = [key for key in cell_keys if replicates[key].nunique() > 1]
    yield "error", _panels(fits, varying, _error, "Estimate − truth", _NO_OUTLIERS)
    caption = f"Black dots: the variance of the estimates. {_NO_OUTLIERS}"
    yield "variance", _panels(fits, varying, _variance, "Estimated variance", caption)
    caption = "Bars: two Monte Carlo errors each way."
    caption += " Open markers: Anderson-Rubin sets." * bool(fits["anderson_rubin_covers"].notna().any())
    # cOLS is biased by design, and would squeeze the others into a line.
    causal = fits[(fits["method"] != "cols") | (fits["method"].nunique() == 1)]
    yield "coverage", _panels(causal, varying, _coverage, "Coverage of 95% intervals", caption, sharey=True)
    yield "time", _running_time(fits)


def _panels(
    fits: pd.DataFrame, varying: list[str], draw: Draw, quantity: str, caption: str, sharey: bool = False
) -> Figure:
    """Columns by n and rows by the share censored, as in the paper. What else varies goes along each panel."""
    others = [key for key in varying if key not in ("n", "censored")]
    fits = fits.assign(
        group=["\n".join(map("{} {}".format, others, values)) for values in fits[others].to_numpy(object)]
    )
    sizes, shares, groups, methods = (list(fits[key].unique()) for key in ("n", "censored", "group", "method"))
    width = max(7.5, len(sizes) * max(3.0, 2.4 * len(groups) if len(groups) > 2 else 0))
    figure = new_figure(1.2 + 2.0 * len(shares) + 0.6 * (len(shares) == 1), width)
    panels = figure.subplots(len(shares), len(sizes), squeeze=False, sharex=True, sharey=sharey)
    slot = 0.8 / len(methods)
    for (share, size, group, method), cell in fits.groupby(["censored", "n", "group", "method"], sort=False):
        axes = panels[shares.index(share), sizes.index(size)]
        draw(axes, groups.index(group) - 0.4 + slot * (methods.index(method) + 0.5), slot, method, cell)
        axes.set_title(f"n = {size:,}" + (f", {share:.0%} censored" if share >= 0 else ""))
    for axes in panels.flat:
        axes.set_xticks(range(len(groups)), [group.replace("_", " ") for group in groups])
        axes.set_xlim(-0.5, len(groups) - 0.5)
    figure.supylabel(quantity, fontsize=10)
    figure.supxlabel(caption, fontsize=8, color=GREY)
    _legend(figure, methods)
    return figure


def _legend(figure: Figure, methods: list[str]) -> None:
    handles = [Line2D([], [], label=_LABELS[method], **method_style(method)) for method in methods]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(methods), columnspacing=1.2)


def _box(axes: Axes, position: float, slot: float, method: str, values: pd.Series) -> None:
    style = method_style(method)
    low, first, median, third, high = values.quantile([0.025, 0.25, 0.5, 0.75, 0.975])
    axes.vlines(position, low, high, color=style["color"], linewidth=1)
    axes.fill_between(position + slot * np.array([-0.35, 0.35]), first, third, color=style["color"], linewidth=0)
    axes.plot(position, median, markerfacecolor="white", markersize=4.5, **style)


def _error(axes: Axes, position: float, slot: float, method: str, cell: pd.DataFrame) -> None:
    reference_line(axes, 0, vertical=False)
    _box(axes, position, slot, method, cell["estimate"] - cell["truth"])


def _variance(axes: Axes, position: float, slot: float, method: str, cell: pd.DataFrame) -> None:
    _box(axes, position, slot, method, cell["se"] ** 2)
    axes.plot(position, cell["estimate"].var(), "k.", markersize=5)
    log_y(axes)


def _coverage(axes: Axes, position: float, slot: float, method: str, cell: pd.DataFrame) -> None:
    reference_line(axes, 0.95, vertical=False)
    covers = ((cell["ci_low"] <= cell["truth"]) & (cell["truth"] <= cell["ci_high"])).astype(float)
    axes.errorbar(position, covers.mean(), np.nan_to_num(2 * covers.sem()), markersize=4.5, **method_style(method))
    if len(robust := cell["anderson_rubin_covers"].dropna().astype(float)):
        axes.plot(position + slot / 3, robust.mean(), markerfacecolor="white", markersize=4.5, **method_style(method))


def _running_time(fits: pd.DataFrame) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    for method, group in fits.groupby("method", sort=False):
        axes.plot(group.groupby("n")["seconds"].mean(), **method_style(method))
    log_y(axes)
    axes.set(xlabel="People", ylabel="Mean processor time of a fit (s)", xticks=fits["n"].unique())
    _legend(figure, list(fits["method"].unique()))
    return figure
