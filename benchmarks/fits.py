"""`ctsls.fit` with its variance, against one least-squares solve and against linearmodels' robust 2SLS."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import ctsls
from benchmarks.measure import Measurement, best_seconds, peak_gigabytes

COVARIATES = [f"d{index}" for index in range(1, 21)]
MODEL = {"time": "time", "event": "event", "exposure": "x", "instruments": ["z1"], "covariates": COVARIATES}
DESIGNS = {
    "50% censored at random": {"censored": 0.5},
    "89% by the study's end": {"censored": 0.89, "censoring": "study_end"},
}
# The most time, as a multiple of lstsq, and the most memory, in GB.
TARGETS = {"ctsls": (10, 1.0), "rank": (20, 1.5)}


def cohort(people: int, **design: float | str) -> pd.DataFrame:
    """The paper's design with 20 covariates."""
    return with_covariates(ctsls.simulate(people, seed=1, **design))


def with_covariates(frame: pd.DataFrame) -> pd.DataFrame:
    rng = np.random.default_rng(2)
    for name in COVARIATES[2:]:
        frame[name] = rng.standard_normal(len(frame))
    return frame


def lstsq_seconds(frame: pd.DataFrame, repeats: int) -> float:
    """The yardstick: one least-squares solve of the first stage."""
    first_stage = np.column_stack([np.ones(len(frame)), frame[["z1", *COVARIATES]]])
    return best_seconds(partial(np.linalg.lstsq, first_stage, frame["x"].to_numpy()), repeats)


def quiet_fit(frame: pd.DataFrame, method: str, **roles: str | None) -> object:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ctsls.AnalysisWarning)
        return ctsls.fit(frame, method=method, **MODEL, **roles)


def _simulate_and_fit(people: int, method: str) -> None:
    quiet_fit(cohort(people, censored=0.5), method)


def _two_stage_least_squares(frame: pd.DataFrame) -> object:
    from linearmodels.iv import IV2SLS

    controls = frame[COVARIATES].assign(constant=1.0)
    return IV2SLS(np.log(frame["time"]), controls, frame["x"], frame["z1"]).fit(cov_type="robust").std_errors


def measurements() -> Iterator[Measurement]:
    for people, repeats in ((18_761, 20), (500_000, 3)):
        for label, design in DESIGNS.items():
            frame = cohort(people, **design)
            lstsq = lstsq_seconds(frame, repeats)
            peer = best_seconds(partial(_two_stage_least_squares, frame), 2)
            for method, (most, _) in TARGETS.items():
                seconds = best_seconds(partial(quiet_fit, frame, method), repeats)
                name = f"{method}, n = {people:,}, {label}"
                yield Measurement(name, seconds, "s")
                yield Measurement(f"{name} / lstsq", seconds / lstsq, "x", most)
                if method == "ctsls":
                    yield Measurement(f"{name} / linearmodels", seconds / peer, "x", 0.5)
    for method, (_, most_memory) in TARGETS.items():
        peak = peak_gigabytes(_simulate_and_fit, 500_000, method)
        yield Measurement(f"{method}, n = 500,000, peak memory with the data", peak, "GB", most_memory)
