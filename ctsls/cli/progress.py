"""One line of progress, from the lines of Snakemake's log."""

import re
import sys
from typing import Any

from ctsls.cli.summary import EARLY_MARK
from ctsls.common.progress import PROGRESS_MARK

_BAR = "{percentage:3.0f}% |{bar:30}| {n} of {total} steps, {elapsed}{postfix}"


class Progress:
    """A bar on a terminal. In a file or a pipe, a line that grows by a mark for each tenth."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._total = self._tenths = 0

    def read(self, line: str) -> None:
        if line.startswith(EARLY_MARK):
            print(line.removeprefix(EARLY_MARK), end="", file=sys.stderr)
        elif line.startswith("Nothing to be done"):
            print("Nothing to be done: the results are up to date.", file=sys.stderr)
        elif not self._total:
            if found := re.fullmatch(r"total +(\d+)\s*", line):
                self._start(int(found[1]))
        elif found := re.match(r"(\d+) of \d+ steps", line):
            self._advance(int(found[1]))
        elif line.startswith(PROGRESS_MARK):
            self._show(line.removeprefix(PROGRESS_MARK).strip())
        elif self._bar is not None and (found := re.match(r"(?:local)?rule (\w+):", line)):
            self._bar.set_postfix_str(found[1].replace("_", " "))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.set_postfix_str("")
            self._bar.close()
        elif self._total:
            print(file=sys.stderr)

    def _start(self, total: int) -> None:
        self._total = total
        if sys.stderr.isatty():
            from tqdm import tqdm  # Here, as the workflow loads this package at every start.

            self._bar = tqdm(total=total, bar_format=_BAR, mininterval=0, miniters=1)
        else:
            print(f"Running {total} steps:", end="", file=sys.stderr, flush=True)

    def _show(self, news: str) -> None:
        """What a long job says of itself."""
        if self._bar is not None:
            self._bar.set_postfix_str(news)
        else:
            print(".", end="", file=sys.stderr, flush=True)

    def _advance(self, done: int) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif (tenths := 10 * done // self._total) > self._tenths:
            self._tenths = tenths
            print(f" {tenths}0%", end="", file=sys.stderr, flush=True)
