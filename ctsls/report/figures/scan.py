"""The figures of a scan: the phenome plot, the QQ plot, and the hits beside their observational twins."""

from collections.abc import Iterator, Sequence
from textwrap import shorten
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import Bbox
from scipy import special

from ctsls.catalogue.methods import METHODS
from ctsls.report.figures.style import BLUE, GREY, RED, label, new_figure, reference_line
from ctsls.report.scan_data import ScanReportData, name_of
from ctsls.report.scan_page import twin_of
from ctsls.report.vocabulary import Vocabulary
from ctsls.scan.chapters import OTHER, in_order
from ctsls.scan.table import FALSE_DISCOVERY_RATE, Row

_LABELLED, _IN_FOREST, _MOST_GROUPS, _NAMED_ON_AXIS = 20, 25, 40, 30
_SMALLEST_P = 1e-300
# Where a label may go, in points from its marker, in order of preference.
_OFFSETS = [(side * 7, rise) for rise in (0, 10, -10, 20, 30, 40, 50) for side in (1, -1)]


def scan_figures(results: ScanReportData) -> Iterator[tuple[str, Figure]]:
    for method in results.scan.methods:
        fitted, hits = results.fitted(method), results.hits_of(method)
        if fitted:
            yield f"phenome_{method}", phenome(fitted, hits, results.words)
            yield f"qq_{method}", qq(fitted)
        if hits:
            yield f"hits_{method}", hits_forest(hits[:_IN_FOREST], results.words)


def _heights(rows: Sequence[Row]) -> np.ndarray:
    return -np.log10(np.maximum([row["p_value"] for row in rows], _SMALLEST_P))


def phenome(rows: Sequence[Row], hits: Sequence[Row], words: Vocabulary) -> Figure:
    figure = new_figure(4.4, 10)
    axes, method = figure.subplots(), rows[0]["method"]
    x, y = _lay_out(axes, rows), _heights(rows)
    is_hit = np.isin([row["outcome"] for row in rows], [row["outcome"] for row in hits])
    rises = np.array([row["estimate"] > 0 for row in rows])
    null, handles = 1 if METHODS[method].scale.ratio else 0, []
    for chosen, marker, colour, side in ((rises, "^", RED, "above"), (~rises, "v", BLUE, "below")):
        rest, found = chosen & ~is_hit, chosen & is_hit
        axes.scatter(x[rest], y[rest], 14, marker=marker, facecolors="none", edgecolors=colour, linewidths=0.6)
        axes.scatter(x[found], y[found], 36, colour, marker=marker)
        handles.append(
            Line2D([], [], color=colour, marker=marker, ls="", label=f"{words.measure(method)} {side} {null}")
        )
    tested = sum(row["q_value"] is not None for row in rows)
    threshold = -np.log10(FALSE_DISCOVERY_RATE * max(len(hits), 1) / (tested or len(rows)))
    handles.append(axes.axhline(threshold, color=GREY, lw=0.8, ls="--", label="False discovery rate of 5%"))
    top = 1.2 * max(y.max(), threshold)
    if top > 30:
        axes.set_yscale("function", functions=(lambda value: np.sqrt(np.maximum(value, 0)), np.square))
        axes.set_yticks([tick for tick in (0, 1, 2, 5, 10, 20, 50, 100, 200, 300) if tick < top])
    axes.set(ylim=(0, top), ylabel="−log10 p (square-root scale)" if top > 30 else "−log10 p")
    figure.legend(handles=handles, loc="outside upper right", ncols=3)
    place = {row["outcome"]: point for row, *point in zip(rows, x, y, strict=True)}
    _name(figure, axes, [(row["label"] or row["outcome"], place[row["outcome"]]) for row in hits[:_LABELLED]])
    return figure


def _lay_out(axes: Axes, rows: Sequence[Row]) -> np.ndarray:
    """Each row's place along the axis. A group is as wide as its rows, and wide enough for its name."""
    groups = np.array([row["group"] for row in rows], dtype=object)
    names = in_order(list(groups))
    if len(names) > _MOST_GROUPS:
        groups[~np.isin(groups, names[: _MOST_GROUPS - 1])] = OTHER
        names = in_order(list(groups))
    x, start, middles = np.zeros(len(rows)), 0.0, []
    for number, name in enumerate(names):
        members = np.flatnonzero(groups == name)
        width = max(len(members), len(rows) / 30)
        x[members] = start + (np.arange(len(members)) + 0.5) * width / len(members)
        if number % 2:
            axes.axvspan(start, start + width, color="#f2f2f2", zorder=0, linewidth=0)
        middles.append(start + width / 2)
        start += width
    if len(names) == 1 and len(rows) <= _NAMED_ON_AXIS:
        middles, names = list(x), [row["label"] or row["outcome"] for row in rows]
    axes.set_xticks(middles, [_short(name, 26) for name in names], rotation=40, ha="right", rotation_mode="anchor")
    axes.set_xlim(0, start)
    axes.tick_params(axis="x", length=0)
    return x


def _short(text: str, width: int) -> str:
    cut = shorten(text, width, placeholder="…")
    return f"{text[: width - 1]}…" if cut == "…" else cut


def _name(figure: Figure, axes: Axes, points: Sequence[tuple[str, Sequence[float]]]) -> None:
    """Each label takes the first place that is inside the plot and clear of the others. With none, it is left out."""
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    frame = axes.get_window_extent()
    taken = [Bbox.from_bounds(x - 4, y - 4, 8, 8) for x, y in (axes.transData.transform(at) for _, at in points)]
    for text, (x, y) in points:
        for offset in _OFFSETS:
            style: dict[str, Any] = {"ha": "left" if offset[0] > 0 else "right", "va": "center", "fontsize": 8}
            style["path_effects"] = [withStroke(linewidth=3, foreground="white")]
            note = axes.annotate(_short(text, 32), (x, y), offset, textcoords="offset points", **style)
            box = note.get_window_extent()
            if frame.contains(*box.min) and frame.contains(*box.max) and not box.count_overlaps(taken):
                taken.append(box)
                if offset[1]:
                    line = {"arrowstyle": "-", "color": GREY, "linewidth": 0.5, "shrinkA": 0}
                    axes.annotate("", (x, y), offset, textcoords="offset points", arrowprops=line)
                break
            note.remove()


def qq(rows: Sequence[Row]) -> Figure:
    figure = new_figure(3.6, 3.8)
    axes, ranks = figure.subplots(), np.arange(1, len(rows) + 1)
    expected = -np.log10((ranks - 0.5) / len(rows))
    low, high = (-np.log10(special.betaincinv(ranks, ranks[::-1], share)) for share in (0.975, 0.025))
    axes.fill_between(expected, low, high, color="#e4e4e4", linewidth=0)
    axes.plot([0, expected[0]], [0, expected[0]], color=GREY, linewidth=0.8)
    observed, ceiling = np.sort(_heights(rows))[::-1], 3 * high[0]
    beyond = observed > ceiling
    axes.scatter(expected[~beyond], observed[~beyond], 9, "black")
    if beyond.any():
        axes.scatter(expected[beyond], np.full(beyond.sum(), ceiling), 16, "black", marker="^")
        axes.set_title("Triangles are off the scale", loc="right", fontsize=8, color=GREY)
    axes.set(xlabel="Expected −log10 p", ylabel="Observed −log10 p", xlim=(0, None), ylim=(0, None))
    return figure


def hits_forest(hits: Sequence[Row], words: Vocabulary) -> Figure:
    figure = new_figure(1.3 + 0.34 * len(hits), 6.2)
    axes, method = figure.subplots(), hits[0]["method"]
    series = (
        (hits, -0.16, "black", "s", "With the instrument" if METHODS[method].instrumented else METHODS[method].label),
        (list(map(twin_of, hits)), 0.16, GREY, "o", "Observational"),
    )
    for rows, shift, colour, marker, name in series:
        scaled = [words.scaled(row) for row in rows]
        middle, low, high = (np.array([row[key] for row in scaled], float) for key in ("estimate", "ci_low", "ci_high"))
        y = np.arange(len(hits)) + shift
        axes.hlines(y, low, high, color=colour, linewidth=1.4)
        axes.plot(middle, y, marker, color=colour, mfc="white" if shift > 0 else colour, markersize=4.5, label=name)
    axes.set_yticks(np.arange(len(hits)), [label(name_of(row), 32) for row in hits])
    axes.set(ylim=(len(hits) - 0.4, -0.6), xlabel=label(f"{words.measure(method)} {words.contrast}", 60))
    axes.tick_params(axis="y", length=0)
    reference_line(axes, 0)
    if METHODS[method].scale.ratio:
        _as_ratios(axes)
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def _as_ratios(axes: Axes) -> None:
    """Move the ticks of an axis of log ratios to round ratios, and label them so."""
    low, high = axes.get_xlim()
    ticks = [tick for tick in axes.get_xticks() if low <= tick <= high and abs(tick) < 700]
    digits = 2 + max(0, int(-np.floor(np.log10(high - low))))
    rounded = [np.log(float(f"{np.exp(tick):.{digits}g}")) for tick in ticks]
    axes.set_xticks(rounded)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{np.exp(value):.{digits}g}"))
    axes.set_xlim(low, high)
