"""Timing, peak memory and the table of results, shared by the benchmarks."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Measurement:
    """One figure, with the most that it may be if it has a target."""

    name: str
    value: float
    unit: str
    target: float | None = None

    @property
    def missed(self) -> bool:
        return self.target is not None and self.value > self.target

    def __str__(self) -> str:
        verdict = "" if self.target is None else f"target {self.target:g}: {'MISSED' if self.missed else 'met'}"
        return f"{self.name:<68} {self.value:>9.3g} {self.unit:<3} {verdict}"


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several runs, which is the one least disturbed by other load."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def peak_gigabytes(work: Callable[..., object], *args: Any) -> float:
    """Peak resident memory of a new process that runs `work`, a module-level function."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_peak_after, (work, args))


def _peak_after(work: Callable[..., object], args: tuple[Any, ...]) -> float:
    work(*args)
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9
    # On Linux, ru_maxrss would start from the parent's size.
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9
