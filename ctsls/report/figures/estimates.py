"""Figures of the estimates, and of how they move under other choices."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ctsls.catalogue.methods import METHODS
from ctsls.catalogue.scales import Scale
from ctsls.report.data import ReportData
from ctsls.report.figures.style import BLUE, RED, forest, label, log_y, method_style, new_figure, reference_line
from ctsls.report.wording import number, row_label

MAX_FOREST_ROWS = 40


def methods_figure(results: ReportData) -> Figure:
    """Each scale has a panel of its own."""
    by_scale: dict[Scale, list[Any]] = {}
    for method, row in results.estimates.items():
        by_scale.setdefault(METHODS[method].scale, []).append(row)
    groups = list(by_scale.values())
    figure = new_figure(0.25 + 0.55 * len(groups) + 0.27 * len(results.estimates), width=6.0)
    panels = figure.subplots(len(groups), squeeze=False, height_ratios=[len(rows) + 0.2 for rows in groups])[:, 0]
    for axes, rows in zip(panels, groups, strict=True):
        forest(axes, [METHODS[row["method"]].label + " (leads)" * row["leads"] for row in rows], rows)
        axes.set_xlabel(label(results.words.axis(rows[0]["method"]), 75))
        for tick, row in zip(axes.get_yticklabels(), rows, strict=True):
            tick.set_fontweight("bold" if row["leads"] else "normal")
    if results.true_effect is not None:
        reference_line(panels[0], results.true_effect, linestyle="--", color="black")
        above = panels[0].get_xaxis_transform()
        panels[0].text(results.true_effect, 1.02, "True effect", transform=above, ha="center", fontsize=8)
    return figure


def iterations_figure(results: ReportData) -> Figure:
    figure = new_figure(2.6)
    axes = figure.subplots()
    for method in ("ctsls", "cols"):
        trace = [row["estimate"] for row in results.fit["iterations"] if row["method"] == method]
        axes.plot(trace, label=METHODS[method].label, **method_style(method))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Iteration (0 is unweighted)", ylabel="Estimate")
    axes.legend()
    return figure


def variance_figure(results: ReportData) -> Figure:
    profile = results.sensitivity["variance"]
    figure = new_figure(3.0)
    axes = figure.subplots()
    axes.plot(profile["fitted"], profile["observed"], "o", color=BLUE, label="Observed")
    axes.plot(profile["fitted"], profile["modelled"], color=RED, label="Modelled")
    log_y(axes)
    axes.set(xlabel="Fitted log time", ylabel="Variance of the synthetic outcome")
    axes.legend()
    return figure


def sensitivity_figure(results: ReportData) -> Figure:
    method = results.shown
    drawn_apart = [f"{method}_horizon", "direct_effect", *["leave_one_out"] * bool(results.variants)]
    rows = [row for row in _rows(results, method) if row["analysis"] not in drawn_apart]
    if method == "ctsls":
        # Cutting follow-up short shrinks cTSLS by design, so rank stands in for it there.
        cuts = [row for row in _rows(results, "rank") if row["analysis"] == "follow_up_cut"]
        rows = [row for row in rows if row["analysis"] != "follow_up_cut"] + cuts
    rows = rows[:MAX_FOREST_ROWS]
    labels = [row_label(row) + f" ({METHODS[row['method']].label})" * (row["method"] != method) for row in rows]
    figure = new_figure(1.2 + 0.32 * len(rows))
    axes = figure.subplots()
    forest(axes, ["main analysis", *labels], [results.estimates[method], *rows])
    reference_line(axes, results.estimates[method]["estimate"], linestyle=":")
    axes.set_xlabel(label(f"{METHODS[method].label}: {results.words.axis(method)}", 65))
    return figure


def horizon_figure(results: ReportData, method: str) -> Figure:
    rows = [row for row in _rows(results, method) if row["analysis"] == f"{method}_horizon"]
    figure = new_figure(3.0)
    axes = figure.subplots()
    _band(axes, [float(row["setting"]) for row in rows], rows, method)
    reference_line(axes, results.fit["tau"], linestyle=":")
    axes.set(xlabel=label(f"Horizon ({results.words.time_unit})", 80), ylabel=label(results.words.axis(method)))
    return figure


def direct_effect_figure(results: ReportData) -> Figure:
    method = results.shown
    curve = results.sensitivity["direct_effect"][method]
    figure = new_figure(3.0)
    axes = figure.subplots()
    _band(axes, curve["direct_effect"], curve["corrected"], method, marker="")
    reference_line(axes, 0)
    if tipping := curve["tipping_point"]:
        reference_line(axes, tipping, linestyle=":", color="black", label=f"Interval reaches zero at {number(tipping)}")
        axes.legend()
    axes.set(
        xlabel="Assumed direct effect on the same scale, per SD of the instrument",
        ylabel=f"Corrected {METHODS[method].label} estimate",
    )
    return figure


def _rows(results: ReportData, method: str) -> list[dict[str, Any]]:
    return [row for row in results.sensitivity["rows"] if row["method"] == method and row["estimate"] is not None]


def _band(axes: Axes, along: list[float], rows: list[dict[str, Any]], method: str, **style: Any) -> None:
    middle, low, high = ([row[key] for row in rows] for key in ("estimate", "ci_low", "ci_high"))
    axes.fill_between(along, low, high, color=method_style(method)["color"], alpha=0.2, linewidth=0)
    axes.plot(along, middle, markersize=4, **method_style(method) | style)
    reference_line(axes, 0, vertical=False)
