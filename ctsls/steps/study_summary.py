"""The simulation study's tables and figures."""

import logging
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ctsls.common import layout
from ctsls.common.files import read_json, write_json, write_table
from ctsls.report.figures.study import study_figures
from ctsls.report.figures.style import save
from ctsls.simulation.summary import REPLICATE_COLUMNS, summarise

log = logging.getLogger(__name__)


def run(folder: Path, chunk_files: Iterable[str]) -> None:
    chunks = [read_json(path) for path in chunk_files]
    keys = list(dict.fromkeys(key for chunk in chunks for key in chunk["cell"]))
    rows = [chunk["cell"] | row for chunk in chunks for row in chunk["rows"]]
    replicates = pd.DataFrame(rows, columns=[*keys, *REPLICATE_COLUMNS, "seconds"])
    summary = summarise(replicates, keys)
    write_table(summary, folder / layout.STUDY_SUMMARY)
    write_table(replicates.drop(columns="seconds"), folder / layout.STUDY_REPLICATES)
    seconds = replicates.groupby(["design", "n", "method"], sort=False, as_index=False)["seconds"].mean()
    write_json(seconds.to_dict("records"), folder / layout.TIMINGS)
    (folder / layout.FIGURES).mkdir(exist_ok=True)
    for design, group in replicates.groupby("design", sort=False):
        for name, figure in study_figures(group, keys):
            save(figure, folder / layout.FIGURES / f"{design}_{name}")
    failed, unconverged = summary["failed"].sum(), summary["unconverged"].sum()
    level = logging.WARNING if failed or unconverged else logging.INFO
    log.log(level, "Of %d fits, %d failed and %d did not converge.", len(replicates), failed, unconverged)
