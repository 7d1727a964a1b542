"""Figures on whether the instrument and the follow-up are fit for the question."""

import numpy as np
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
    forest(axes, [row["covariate"] for row in balances], [row["correlation"] for row in balances], "ctsls")
    for limit in (-LARGE_CORRELATION, LARGE_CORRELATION):
        reference_line(axes, limit, linestyle=":")
    axes.set_xlabel("Correlation with the instrument")
    return figure


def follow_up_figure(results: ReportData) -> Figure:
    curves = results.fit["follow_up"]
    figure = new_figure()
    axes = figure.subplots()
    axes.plot(curves["time"], curves["event_free"], color=BLUE, label="Free of the event")
    axes.plot(curves["time"], curves["uncensored"], "--", color=ORANGE, label="Not yet censored")
    reference_line(axes, PASS_BELOW, vertical=False, linestyle=":")
    axes.set(xlabel=label(f"Time ({results.words.time_unit})", 80), ylabel="Kaplan-Meier share", ylim=(0, 1.02))
    axes.set_xlim(left=0)
    axes.legend()
    return figure
