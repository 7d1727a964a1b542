"""The whole workflow with default settings, on 500,000 people with 20 covariates and on a small cohort."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd
import yaml

import ctsls
from benchmarks.fits import COVARIATES, cohort, lstsq_seconds
from benchmarks.measure import Measurement, best_seconds


def _first_and_second_run(frame: pd.DataFrame, instruments: list[str], covariates: list[str]) -> tuple[float, float]:
    """The second run has nothing to do."""
    model = {"exposure": "x", "instruments": instruments, "covariates": covariates}
    analysis = {"data": "cohort.csv", "outcome": {"time": "time", "event": "event"}} | model
    command = [sys.executable, "-m", "snakemake", "-s", str(ctsls.snakefile()), "-c8", "--configfile", "my.yaml"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        frame.to_csv(folder / "cohort.csv", index=False, float_format="%.7g")
        (folder / "my.yaml").write_text(yaml.safe_dump({"analyses": {"timed": analysis}}))
        run = partial(subprocess.run, command, cwd=folder, check=True, capture_output=True)
        return best_seconds(run, 1), best_seconds(run, 2)


def measurements() -> Iterator[Measurement]:
    # As large, as censored and as weakly instrumented as the public vitamin D cohort.
    small = ctsls.simulate(2_571, censored=0.77, censoring="study_end", instrument_effect=0.05)
    seconds, idle = _first_and_second_run(small, ["z1"], ["d1"])
    yield Measurement("workflow, n = 2,571", seconds, "s")
    yield Measurement("workflow, n = 2,571 / a run with nothing to do", seconds / idle, "x", 4.5)
    large = cohort(500_000, censored=0.5)
    seconds, _ = _first_and_second_run(large, ["z1", "z2"], COVARIATES)
    yield Measurement("workflow, n = 500,000, 20 covariates, snakemake --cores 8", seconds, "s", 180)
    yield Measurement("workflow, n = 500,000 / lstsq", seconds / lstsq_seconds(large, 3), "x", 150)
