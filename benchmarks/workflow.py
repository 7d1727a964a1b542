"""The whole workflow with default settings, on a CSV of 500,000 people with 20 covariates."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import yaml

import ctsls
from benchmarks.fits import COVARIATES, cohort
from benchmarks.measure import Measurement, best_seconds


def measurements() -> Iterator[Measurement]:
    analysis = {
        "data": "cohort.csv",
        "outcome": {"time": "time", "event": "event"},
        "exposure": "x",
        "instruments": ["z1", "z2"],
        "covariates": COVARIATES,
    }
    command = [sys.executable, "-m", "snakemake", "-s", str(ctsls.snakefile()), "--cores", "8"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cohort(500_000, censored=0.5).to_csv(folder / "cohort.csv", index=False, float_format="%.7g")
        (folder / "my.yaml").write_text(yaml.safe_dump({"analyses": {"large": analysis}}))
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        seconds = best_seconds(partial(run, [*command, "--configfile", "my.yaml"]), 1)
    yield Measurement("workflow, n = 500,000, 20 covariates, snakemake --cores 8", seconds, "s", 180)
