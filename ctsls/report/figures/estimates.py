"""Figures of the estimates, and of how they move under other choices."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ctsls.methods import LABELS
from ctsls.report.figures.style import BLUE, METHOD_STYLES, RED, forest, label, log_y, new_figure, reference_line
from ctsls.report.results import Results
from ctsls.report.wording import number, row_label

MAX_FOREST_ROWS = 40


def methods_figure(results: Results) -> Figure:
    """RMST is on another scale, so it has a panel of its own."""
    on_log_time = [row for method, row in results.estimates.items() if method != "rmst"]
    groups = [on_log_time, *([[results.estimates["rmst"]]] if "rmst" in results.estimates else [])]
    figure = new_figure(1.35 + 0.27 * len(results.estimates), width=6.0)
    panels = figure.subplots(len(groups), squeeze=False, height_ratios=[len(rows) + 0.2 for rows in groups])[:, 0]
    for axes, rows in zip(panels, groups, strict=True):
        forest(axes, [LABELS[row["method"]] + " (leads)" * row["leads"] for row in rows], rows)
        axes.set_xlabel(label(results.effect_axis(rows[0]["method"]), 75))
        for tick, row in zip(axes.get_yticklabels(), rows, strict=True):
            tick.set_fontweight("bold" if row["leads"] else "normal")
    if results.true_effect is not None:
        reference_line(panels[0], results.true_effect, linestyle="--", color="black")
        above = panels[0].get_xaxis_transform()
        panels[0].text(results.true_effect, 1.02, "True effect", transform=above, ha="center", fontsize=8)
    return figure


def iterations_figure(results: Results) -> Figure:
    figure = new_figure(2.6)
    axes = figure.subplots()
    for method in ("ctsls", "cols"):
        trace = [row["estimate"] for row in results.fit["iterations"] if row["method"] == method]
        axes.plot(trace, label=LABELS[method], **METHOD_STYLES[method])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Iteration (0 is unweighted)", ylabel="Estimate")
    axes.legend()
    return figure


def variance_figure(results: Results) -> Figure:
    profile = results.sensitivity["variance"]
    figure = new_figure(3.0)
    axes = figure.subplots()
    axes.plot(profile["fitted"], profile["observed"], "o", color=BLUE, label="Observed")
    axes.plot(profile["fitted"], profile["modelled"], color=RED, label="Modelled")
    log_y(axes)
    axes.set(xlabel="Fitted log time", ylabel="Variance of the synthetic outcome")
    axes.legend()
    return figure


def sensitivity_figure(results: Results) -> Figure:
    method = results.shown_method
    drawn_apart = ["rmst_horizon", "direct_effect", *["leave_one_out"] * bool(results.variants)]
    rows = [row for row in _rows(results, method) if row["analysis"] not in drawn_apart]
    if method == "ctsls":
        # Cutting follow-up short shrinks cTSLS by design, so rank stands in for it there.
        cuts = [row for row in _rows(results, "rank") if row["analysis"] == "follow_up_cut"]
        rows = [row for row in rows if row["analysis"] != "follow_up_cut"] + cuts
    rows = rows[:MAX_FOREST_ROWS]
    labels = [row_label(row) + f" ({LABELS[row['method']]})" * (row["method"] != method) for row in rows]
    figure = new_figure(1.2 + 0.32 * len(rows))
    axes = figure.subplots()
    forest(axes, ["main analysis", *labels], [results.estimates[method], *rows])
    reference_line(axes, results.estimates[method]["estimate"], linestyle=":")
    axes.set_xlabel(label(f"{LABELS[method]}: {results.effect_axis(method)}", 65))
    return figure


def rmst_figure(results: Results) -> Figure:
    rows = [row for row in _rows(results, "rmst") if row["analysis"] == "rmst_horizon"]
    figure = new_figure(3.0)
    axes = figure.subplots()
    _band(axes, [float(row["setting"]) for row in rows], rows, "rmst")
    reference_line(axes, results.fit["tau"], linestyle=":")
    axes.set(xlabel=label(f"Horizon ({results.time_unit})", 80), ylabel=label(results.effect_axis("rmst")))
    return figure


def direct_effect_figure(results: Results) -> Figure:
    method = results.shown_method
    curve = results.sensitivity["direct_effect"][method]
    figure = new_figure(3.0)
    axes = figure.subplots()
    _band(axes, curve["direct_effect"], curve["corrected"], method, marker="")
    reference_line(axes, 0)
    if tipping := curve["tipping_point"]:
        reference_line(axes, tipping, linestyle=":", color="black", label=f"Interval reaches zero at {number(tipping)}")
        axes.legend()
    outcome = "event-free time" if method == "rmst" else "log time"
    axes.set(
        xlabel=f"Assumed direct effect on {outcome}, per SD of the instrument",
        ylabel=f"Corrected {LABELS[method]} estimate",
    )
    return figure


def _rows(results: Results, method: str) -> list[dict[str, Any]]:
    return [row for row in results.sensitivity["rows"] if row["method"] == method and row["estimate"] is not None]


def _band(axes: Axes, along: list[float], rows: list[dict[str, Any]], method: str, **style: Any) -> None:
    middle, low, high = ([row[key] for row in rows] for key in ("estimate", "ci_low", "ci_high"))
    axes.fill_between(along, low, high, color=METHOD_STYLES[method]["color"], alpha=0.2, linewidth=0)
    axes.plot(along, middle, markersize=4, **METHOD_STYLES[method] | style)
    reference_line(axes, 0, vertical=False)
