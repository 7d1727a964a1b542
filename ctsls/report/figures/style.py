"""One look for every figure: Okabe and Ito's colours, and a marker per method so that colour is never needed."""

import multiprocessing
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from textwrap import fill
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ctsls.catalogue.methods import METHODS
from ctsls.common.files import atomic

BLUE, ORANGE, GREEN, PINK, SKY, RED = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"
GREY = "#666666"
_STUDY_VARIANTS = {"ctsls_as_printed": (SKY, "P"), "lead": (BLUE, "o"), "rank_naive": (GREY, "X")}
WIDTH = 7.5
_UNDATED = {"png": {"Software": None}, "svg": dict.fromkeys(["Creator", "Date", "Format", "Type"])}

mpl.rcParams.update(
    {
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlesize": 10,
        "font.size": 9,
        "legend.frameon": False,
        "figure.dpi": 150,
        "svg.hashsalt": "ctsls",
        # Users' labels are text: a dollar sign must not start a formula.
        "text.parse_math": False,
    }
)


def method_style(name: str) -> dict[str, Any]:
    method = METHODS.get(name)
    colour, marker = (method.colour, method.marker) if method else _STUDY_VARIANTS[name]
    return {"color": colour, "marker": marker}


def new_figure(height: float = 3.4, width: float = WIDTH) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def label(text: str, width: int = 40) -> str:
    """A user's text, wrapped to two lines at most so that it cannot crowd out the plot."""
    wrapped = fill(text, width).splitlines()
    return "\n".join(wrapped) if len(wrapped) <= 2 else f"{wrapped[0]}\n{wrapped[1][: width - 1]}…"


def reference_line(axes: Axes, value: float, vertical: bool = True, **style: Any) -> None:
    line = axes.axvline if vertical else axes.axhline
    faint: dict[str, Any] = {"color": GREY, "linewidth": 0.8, "zorder": 0}
    line(value, **faint | style)


def log_y(axes: Axes) -> None:
    """Call it after plotting: a narrow range gets ticks at 2 and 5 as well."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def forest(
    axes: Axes, labels: Sequence[str], rows: Sequence[dict[str, Any]], method: str | None = None, width: int = 40
) -> None:
    """A line per row, top down, from `estimate`, `ci_low` and `ci_high`, in its method's style and maybe `open`."""
    for position, row in enumerate(rows):
        style = method_style(method or row["method"])
        axes.hlines(position, row["ci_low"], row["ci_high"], color=style["color"], linewidth=1.6)
        face = "white" if row.get("open") else style["color"]
        axes.plot(row["estimate"], position, linestyle="none", markersize=5, markerfacecolor=face, **style)
    axes.set_yticks(np.arange(len(rows)), [label(text, width) for text in labels])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", nbins=6)
    reference_line(axes, 0)


def save_all(drawings: Mapping[Path, Callable[[], Figure]], processes: int = 1) -> None:
    """Drawing is most of a report's time, so it is shared out. The bytes are the same however it is."""
    if processes == 1 or sys.platform != "linux":
        for stem, draw in drawings.items():
            _draw_and_save(stem, draw)
        return
    with ProcessPoolExecutor(processes, multiprocessing.get_context("fork")) as pool:
        list(pool.map(_draw_and_save, drawings, drawings.values()))


def _draw_and_save(stem: Path, draw: Callable[[], Figure]) -> None:
    save(draw(), stem)


def save(figure: Figure, stem: Path, formats: Iterable[str] = tuple(_UNDATED)) -> None:
    """Write `stem`.png and `stem`.svg. No date is stored, so the same figure gives the same bytes."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    for axes in figure.axes:
        # The layout solver's last digits differ between runs, and an SVG's ids are hashes of them.
        axes.set_position(np.round(axes.get_position(original=True).bounds, 5).tolist())
    for kind in formats:
        with atomic(f"{stem}.{kind}") as scratch:
            figure.savefig(scratch, metadata=_UNDATED[kind])
