"""A scan of 500,000 people with 20 covariates: a fit against `lstsq` and lifelines, and the whole workflow.

Fits are timed by the processor's clock. The workflow has both that and the wall clock, on two cores.
"""

import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import ctsls
from benchmarks.measure import Measurement
from ctsls.catalogue.methods import Options
from ctsls.config.scan import Scan
from ctsls.scan.cases import People
from ctsls.scan.extraction import extract_scan
from ctsls.scan.fits import Scanner
from ctsls.steps.covariates import take_in

PEOPLE, OUTCOMES = 500_000, 1_000
COVARIATES = [f"d{index}" for index in range(1, 21)]
CLOCKS = {"from entry": {"origin": "start"}, "by age": {"origin": "birth", "entry": "start"}}


def write_records(folder: Path, people: int, outcomes: int, records_per_person: float) -> None:
    """Codes differ in frequency a hundredfold, a quarter of the records precede entry, and a tenth have effects."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.standard_normal((people, 20)), columns=COVARIATES)
    score = rng.standard_normal(people)
    exposure = 0.3 * score + 0.2 * table["d1"].to_numpy() + rng.standard_normal(people)
    start = rng.integers(0, 1500, people)
    birth, stop = (
        start - rng.integers(14_600, 25_500, people),
        np.minimum(rng.exponential(4e4, people) + start + 1, 5500),
    )
    table = table.assign(id=np.arange(people), x=exposure, z=score, start=start, birth=birth, stop=stop.round())
    table.to_parquet(folder / "people.parquet")
    shares = rng.permutation(np.geomspace(1, 100, outcomes))
    counts = rng.multinomial(int(records_per_person * people), shares / shares.sum())
    code = np.repeat(np.arange(outcomes), counts)
    person = np.empty(len(code), dtype=int)
    for rows, effect in ((code % 10 == 0, 0.2), (code % 10 != 0, 0)):
        risk = np.exp(effect * exposure + 0.4 * table["d1"].to_numpy() - 0.2 * table["d2"].to_numpy())
        person[rows] = rng.choice(people, rows.sum(), p=risk / risk.sum())
    names = [f"{chr(65 + 26 * at // outcomes)}{at % -(-outcomes // 26):03}" for at in range(outcomes)]
    day = rng.integers(-1000, 5500, len(code))
    events = pd.DataFrame({"id": person, "day": day, "code": pd.Categorical.from_codes(code, names)})
    events.sample(frac=1, random_state=1).to_parquet(folder / "events.parquet", index=False)


def scan_config(folder: Path, clock: str = "from entry") -> dict:
    events = {"path": str(folder / "events.parquet"), "when": "day", "code": "code"}
    return {
        "data": {"path": str(folder / "people.parquet"), "id": "id", "events": events},
        "outcome": CLOCKS[clock] | {"censor": ["stop"]},
        "outcomes": {"code_length": 4},
        "exposure": "x",
        "instruments": ["z"],
        "covariates": COVARIATES,
    }


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    return min(seconds)


def prepared(folder: Path, clock: str) -> tuple[Scanner, list[tuple[np.ndarray, np.ndarray]]]:
    scan = Scan.model_validate(scan_config(folder, clock))
    data = extract_scan(scan, scan.extraction_request())
    data.cohort.frame["event"] = 1
    scanner = Scanner(People(take_in(data.cohort, scan, None).frame), ["cox"], 100, Options())
    return scanner, [(part["row"].to_numpy(), part["time"].to_numpy()) for _, part in data.onsets.groupby("outcome")]


def lifelines_seconds(scanner: Scanner, onsets: tuple[np.ndarray, np.ndarray]) -> float:
    """The second stage alone, with the plain variance."""
    from lifelines import CoxPHFitter

    sample = scanner.people.sample(scanner.people.cases(*onsets))
    design, outcome = sample.design, sample.outcome
    columns = {"fitted": design.first_stage.fitted, "time": outcome.time, "event": outcome.event}
    frame = pd.DataFrame(design.named(design.covariates) | columns)
    with warnings.catch_warnings(action="ignore"):
        return cpu_seconds(lambda: CoxPHFitter().fit(frame, "time", "event"))


def fits(folder: Path, clock: str) -> Iterator[Measurement]:
    scanner, onsets = prepared(folder, clock)
    columns = scanner.people.frame.columns
    regressors = np.column_stack([np.ones(len(columns["x"])), *(columns[name] for name in ["z", *COVARIATES])])
    lstsq = cpu_seconds(lambda: np.linalg.lstsq(regressors, columns["x"], rcond=None), 5)
    list(scanner.rows(*onsets[0]))
    each = cpu_seconds(lambda: [list(scanner.rows(*outcome)) for outcome in onsets[:50]]) / 50
    yield Measurement(f"scan {clock}: one outcome, twins included", each, "s")
    yield Measurement(f"scan {clock}: one outcome / lstsq of the first stage", each / lstsq, "x", 1)
    if clock == "from entry":
        theirs = float(np.mean([lifelines_seconds(scanner, outcome) for outcome in onsets[:3]]))
        yield Measurement("scan: one outcome / lifelines", each / theirs, "x", 1 / 20)


def growth(folder: Path) -> Iterator[Measurement]:
    """Extraction and all the fits, for 50,000 people."""

    def seconds(outcomes: int, records_per_person: float) -> float:
        write_records(folder, 50_000, outcomes, records_per_person)

        def work() -> None:
            scanner, onsets = prepared(folder, "from entry")
            scanner.min_events = 5
            for outcome in onsets:
                list(scanner.rows(*outcome))

        return cpu_seconds(work)

    base = seconds(50, 2)
    yield Measurement("scan: ten times the records", seconds(50, 20) / base, "x", 12)
    yield Measurement("scan: ten times the outcomes, and their records", seconds(500, 20) / base, "x", 12)


def whole_workflow(folder: Path) -> Iterator[Measurement]:
    (folder / "my.yaml").write_text(yaml.safe_dump({"scans": {"large": scan_config(folder)}}))
    command = [sys.executable, "-m", "snakemake", "-s", str(ctsls.snakefile()), "-c2", "--configfile", "my.yaml"]
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    wall, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    yield Measurement("scan workflow, 1,000 outcomes, 10 million records, two cores", wall, "s", 300)
    yield Measurement("scan workflow: processor time", used.ru_utime + used.ru_stime, "s")
    yield Measurement("scan workflow: largest job", used.ru_maxrss / (1e6 if sys.platform == "linux" else 1e9), "GB", 3)


def measurements() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_records(folder, PEOPLE, OUTCOMES, 20)
        yield from whole_workflow(folder)
        for clock in CLOCKS:
            yield from fits(folder, clock)
        yield from growth(folder)
