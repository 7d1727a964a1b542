"""Figures on whether the instrument and the follow-up are fit for the question."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ctsls.diagnostics.balance import LARGE_CORRELATION
from ctsls.diagnostics.follow_up import PASS_BELOW
from ctsls.report.data import ReportData
from ctsls.report.figures.style import BLUE, ORANGE, RED, forest, label, new_figure, reference_line

MAX_BALANCE_ROWS = 30


def first_stage_figure(results: ReportData) -> Figure:
    shape, names = results.first_stage["shape"], results.cohort["instruments"]
    figure = new_figure()
    axes = figure.subplots()
    margin = 1.96 * np.array(shape["se"])
    axes.errorbar(
        shape["instrument"],
        shape["exposure"],
        margin,
        fmt="o",
        color=BLUE,
        markersize=3,
        linewidth=0.8,
        label="Group mean, 95% CI",
    )
    axes.plot(shape["instrument"], shape["line"], "--", color="black", linewidth=1, zorder=3, label="First stage")
    if shape["loess"]:
        axes.plot(shape["instrument"], shape["loess"], color=RED, label="Loess")
    instrument = results.variable_label(names[0]) if len(names) == 1 else "The instruments combined"
    axes.set(xlabel=label(instrument, 80), ylabel=label(f"{results.words.exposure}, adjusted"))
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def balance_figure(results: ReportData) -> Figure:
    """With many covariates, the least balanced."""
    balances = sorted(results.first_stage["balance"], key=lambda row: -abs(row["correlation"]["estimate"]))
    balances = balances[:MAX_BALANCE_ROWS]
    figure = new_figure(0.9 + 0.26 * len(balances))
    axes = figure.subplots()
    forest(
        axes, [results.label(row["covariate"]) for row in balances], [row["correlation"] for row in balances], "ctsls"
    )
    for limit in (-LARGE_CORRELATION, LARGE_CORRELATION):
        reference_line(axes, limit, linestyle=":")
    axes.set_xlabel("Correlation with the instrument")
    return figure


def follow_up_figure(results: ReportData) -> Figure:
    """With delayed entry, a panel from the origin comes before the one from entry."""
    curves, whole = results.fit["follow_up"], results.fit["follow_up"]["from_origin"]
    figure = new_figure(3.1)
    *first, axes = figure.subplots(1, 2 if whole else 1, squeeze=False, sharey=True)[0]
    if whole:
        time = _time_axis(first[0], whole["time"], results.words.clock)
        first[0].plot(time, whole["event_free"], color=BLUE)
        first[0].fill_between(time, whole["at_risk"], color="#dddddd", label="Share of people at risk")
    time = _time_axis(axes, curves["time"], results.words.restarted_clock)
    axes.plot(time, curves["event_free"], color=BLUE, label="Free of the event")
    axes.plot(time, curves["uncensored"], "--", color=ORANGE, label="Not yet censored")
    reference_line(axes, PASS_BELOW, vertical=False, linestyle=":")
    axes.set_xlim(left=0)
    figure.legend(loc="outside upper center", ncols=3)
    figure.axes[0].set(ylabel="Kaplan-Meier share", ylim=(0, 1.02))
    return figure


def incidence_figure(results: ReportData) -> Figure:
    titles = {"event": results.words.event} | ({"competing": "The competing event"} if results.fit["risks"] else {})
    figure, clock = new_figure(3.1), results.words.restarted_clock
    panels = figure.subplots(1, len(titles), squeeze=False, sharey=True)[0]
    for axes, (cause, title) in zip(panels, titles.items(), strict=True):
        for group, colour, dashes in zip(results.fit["incidence"], (BLUE, ORANGE, RED), (":", "--", "-"), strict=False):
            axes.plot(_time_axis(axes, group["time"], clock), group[cause], dashes, color=colour, label=group["label"])
        reference_line(axes, results.fit["tau"] / clock[1], linestyle=":")
        axes.set(title=label(title), xlim=(0, None))
    panels[0].set(ylabel="Cumulative incidence", ylim=(0, None))
    panels[0].legend(title="Exposure that the instrument predicts", alignment="left")
    return figure


def _time_axis(axes: Axes, times: list[float], clock: tuple[str, float]) -> np.ndarray:
    axes.set_xlabel(label(clock[0], 80))
    return np.array(times) / clock[1]
