"""The fits of one share of a scan's outcomes."""

import logging
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ctsls.common import layout
from ctsls.common.files import read_json, write_json
from ctsls.common.progress import PROGRESS_MARK
from ctsls.config.scan import ScanFitSpec
from ctsls.scan.cases import People
from ctsls.scan.fits import Scanner
from ctsls.steps.stored import load_frame, options_from

log = logging.getLogger(__name__)
_SECONDS_BETWEEN_NEWS = 5


def run(folder: Path, settings: dict[str, Any], per_sd: bool, number: int, count: int, seed: int) -> None:
    """Chunk `number` of `count` takes every `count`th outcome, so that common diseases are spread evenly."""
    spec, definitions = ScanFitSpec.model_validate(settings), read_json(folder / layout.OUTCOMES)["definitions"]
    options = options_from(spec, seed, spec.tau)
    scanner = Scanner(People(load_frame(folder)), spec.methods, spec.min_events, options, per_sd, spec.min_f)
    own = range(number - 1, len(definitions), count)
    onsets = pd.read_parquet(folder / layout.ONSETS, filters=[("outcome", "in", [-1, *own])])
    starts = np.searchsorted(onsets["outcome"], np.arange(len(definitions) + 1))
    people, times = onsets["row"].to_numpy(), onsets["time"].to_numpy()
    rows, told = [], time.monotonic()
    for done, position in enumerate(own, 1):
        cases = slice(starts[position], starts[position + 1])
        found = scanner.rows(people[cases], times[cases], definitions[position]["problem"])
        rows += [{"position": position} | row for row in found]
        if time.monotonic() > told + _SECONDS_BETWEEN_NEWS:
            _tell(f"{folder.name}, chunk {number} of {count}: {done:,} of {len(own):,} outcomes")
            told = time.monotonic()
    write_json(rows, folder / layout.scan_chunk(number, count))


def _tell(news: str) -> None:
    log.info("%s", news)
    print(f"{PROGRESS_MARK}{news}", file=sys.stderr, flush=True)
