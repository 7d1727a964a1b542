"""Figures of the estimates, and of how they move under other choices."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ctsls.catalogue.methods import METHODS
from ctsls.catalogue.scales import LOG_TIME, Scale
from ctsls.report.data import ReportData
from ctsls.report.figures.style import BLUE, RED, forest, label, log_y, method_style, new_figure, reference_line
from ctsls.report.questions import Row, by_question, is_long_list
from ctsls.report.wording import number, row_label

MAX_FOREST_ROWS = 40


def answer_figure(results: ReportData) -> Figure:
    """The leading estimate and the hazard ratio, each above its observational twin."""
    pairs = list(results.headline.comparisons())
    figure = new_figure(0.2 + 1.25 * len(pairs), width=5.6)
    for axes, pair in zip(figure.subplots(len(pairs), squeeze=False)[:, 0], pairs, strict=True):
        method = pair["method"]
        rows = [results.words.scaled(row) for row in (pair["estimate"], pair["twin"]) if row["estimate"] is not None]
        forest(
            axes,
            [METHODS[method].label, "No instrument"][: len(rows)],
            [row | {"open": row is not rows[0]} for row in rows],
        )
        _effect_axis(axes, results, method)
    return figure


def methods_figure(results: ReportData) -> Figure:
    """Each scale has a panel of its own."""
    by_scale: dict[Scale, list[Any]] = {}
    for method, row in results.estimates.items():
        by_scale.setdefault(METHODS[method].scale, []).append(results.words.scaled(row))
    groups = list(by_scale.values())
    figure = new_figure(0.1 + 0.52 * len(groups) + 0.22 * len(results.estimates))
    panels = figure.subplots(len(groups), squeeze=False, height_ratios=[len(rows) + 0.2 for rows in groups])[:, 0]
    for axes, rows in zip(panels, groups, strict=True):
        forest(axes, [METHODS[row["method"]].label + (" (leads)" if row["leads"] else "") for row in rows], rows)
        _effect_axis(axes, results, rows[0]["method"])
        for tick, row in zip(axes.get_yticklabels(), rows, strict=True):
            tick.set_fontweight("bold" if row["leads"] else "normal")
    return figure


def _effect_axis(axes: Axes, results: ReportData, method: str) -> None:
    axes.set_xlabel(label(results.words.axis(method), 75))
    if results.true_effect is not None and METHODS[method].scale is LOG_TIME:
        truth = results.true_effect * results.words.multiplier(method)
        reference_line(axes, truth, linestyle="--", color="black")
        axes.text(truth, 1.02, "True effect", transform=axes.get_xaxis_transform(), ha="center", fontsize=8)


def periods_figure(results: ReportData) -> Figure:
    words, periods = results.words, results.fit["periods"]
    name, divisor = words.clock
    spans = [
        [None if period[end] is None else number(period[end] / divisor) for end in ("start", "stop")]
        for period in periods
    ]
    labels = [
        " ".join(f"{word} {end}" for word, end in zip(("over", "up to"), span, strict=True) if end) for span in spans
    ]
    rows = [words.scaled(row, "cox") for row in (results.estimates["cox"], *(period["effect"] for period in periods))]
    figure = new_figure(2.1)
    axes = figure.subplots()
    forest(axes, ["all follow-up", *labels], rows, "cox")
    reference_line(axes, rows[0]["estimate"], linestyle=":")
    axes.set(xlabel=label(words.axis("cox"), 75), ylabel=name)
    return figure


def iterations_figure(results: ReportData) -> Figure:
    figure = new_figure(2.6)
    axes = figure.subplots()
    for method in dict.fromkeys(row["method"] for row in results.fit["iterations"]):
        trace = [row["estimate"] for row in results.fit["iterations"] if row["method"] == method]
        axes.plot(trace, label=METHODS[method].label, **method_style(method))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Iteration (0 is unweighted)", ylabel="Estimate")
    axes.legend()
    return figure


def variance_figure(results: ReportData) -> Figure:
    profile = results.fit["variance"]
    figure = new_figure(3.0)
    axes = figure.subplots()
    axes.plot(profile["fitted"], profile["observed"], "o", color=BLUE, label="Observed")
    axes.plot(profile["fitted"], profile["modelled"], color=RED, label="Modelled")
    log_y(axes)
    axes.set(xlabel="Fitted log time", ylabel="Variance of the synthetic outcome")
    axes.legend()
    return figure


def sensitivity_figure(results: ReportData) -> Figure:
    method, words = results.shown, results.words
    rows = _rows(results, method)
    if method == "ctsls":
        # Cutting follow-up short shrinks cTSLS by design, so rank stands in for it there.
        cuts = [row for row in _rows(results, "rank") if row["analysis"] == "follow_up_cut"]
        rows = [row for row in rows if row["analysis"] != "follow_up_cut"] + cuts
    rows = [x for x in rows if x["analysis"] != "direct_effect" and not is_long_list(x, bool(results.variants))]
    rows = [row for _, own in by_question(rows) for row in own][:MAX_FOREST_ROWS]
    labels = [row_label(x) + (f" ({METHODS[x['method']].label})" if x["method"] != method else "") for x in rows]
    figure = new_figure(1.0 + 0.24 * len(rows))
    axes = figure.subplots()
    scaled = [words.scaled(row) for row in (results.estimates[method], *rows)]
    forest(axes, ["main analysis", *labels], scaled, width=60)
    reference_line(axes, scaled[0]["estimate"], linestyle=":")
    axes.set_xlabel(label(f"{METHODS[method].label}: {words.axis(method)}", 65))
    return figure


def horizon_rows(results: ReportData, method: str) -> list[Row]:
    return [row for row in _rows(results, method) if row["analysis"] == f"{method}_horizon"]


def horizon_figure(results: ReportData, method: str) -> Figure:
    rows, (name, divisor) = horizon_rows(results, method), results.words.restarted_clock
    figure = new_figure(3.0)
    axes = figure.subplots()
    _band(axes, [float(row["setting"]) / divisor for row in rows], [*map(results.words.scaled, rows)], method)
    reference_line(axes, results.fit["tau"] / divisor, linestyle=":")
    axes.set(xlabel=label(f"Horizon: {name.lower()}", 80), ylabel=label(results.words.axis(method)))
    return figure


def direct_effect_figure(results: ReportData) -> Figure:
    method = results.shown
    curve = results.fit["direct_effect"][method]
    figure = new_figure(3.0)
    axes = figure.subplots()
    _band(
        axes,
        curve["direct_effect"],
        [results.words.scaled(row, method) for row in curve["corrected"]],
        method,
        marker="",
    )
    reference_line(axes, 0)
    if tipping := curve["tipping_point"]:
        reference_line(axes, tipping, linestyle=":", color="black", label=f"Interval reaches zero at {number(tipping)}")
        axes.legend()
    axes.set(
        xlabel=f"Assumed direct effect per SD of the instrument, on the scale of the {METHODS[method].label} estimate",
        ylabel=label(f"Corrected: {results.words.axis(method)}"),
    )
    return figure


def _rows(results: ReportData, method: str) -> list[Row]:
    return [row for row in results.sensitivity["rows"] if row["method"] == method and row["estimate"] is not None]


def _band(axes: Axes, along: list[float], rows: Sequence[Row], method: str, **style: Any) -> None:
    middle, low, high = ([row[key] for row in rows] for key in ("estimate", "ci_low", "ci_high"))
    axes.fill_between(along, low, high, color=method_style(method)["color"], alpha=0.2, linewidth=0)
    axes.plot(along, middle, markersize=4, **method_style(method) | style)
    reference_line(axes, 0, vertical=False)
