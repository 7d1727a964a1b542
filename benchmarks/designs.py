"""`ctsls.fit` with delayed entry, weights and competing events, against one least-squares solve and lifelines."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.fits import COVARIATES, lstsq_seconds, quiet_fit, with_covariates
from benchmarks.measure import Measurement, best_seconds, peak_gigabytes
from ctsls.simulation.cohorts import DESIGNS, draw_cohort

# By n, the most time with entry, as a multiple of lstsq.
TARGETS = {"cox": {18_761: 8, 500_000: 5}, "rank": {18_761: 20, 500_000: 15}, "additive": {}}


def cohort(people: int, design: str = "from_diagnosis") -> pd.DataFrame:
    """Times are whole days, as they are when they come from dates."""
    rng = np.random.default_rng(1)
    frame = with_covariates(draw_cohort(DESIGNS[design], people, -0.3, "weibull", rng))
    days = {"entry": np.floor(365.25 * frame["entry"]), "time": np.ceil(365.25 * frame["time"])}
    return frame.assign(w=rng.uniform(0.5, 3, people), **days)


def _simulate_and_fit(method: str) -> None:
    quiet_fit(cohort(500_000), method, entry="entry")


def _lifelines(frame: pd.DataFrame) -> None:
    """One stage, and the model's own variance, so it has less to do."""
    from lifelines import CoxPHFitter

    CoxPHFitter().fit(frame[["time", "event", "entry", "x", *COVARIATES]], "time", "event", entry_col="entry")


def measurements() -> Iterator[Measurement]:
    for people, repeats in ((18_761, 20), (500_000, 3)):
        frame = cohort(people)
        lstsq = lstsq_seconds(frame, repeats)
        for method, most in TARGETS.items():
            seconds = best_seconds(partial(quiet_fit, frame, method, entry="entry"), repeats)
            yield Measurement(f"{method} with entry, n = {people:,}", seconds, "s")
            yield Measurement(f"{method} with entry, n = {people:,} / lstsq", seconds / lstsq, "x", most.get(people))
            # With entry, lifelines takes minutes on the larger cohort.
            if method == "cox" and people < 100_000:
                peer = best_seconds(partial(_lifelines, frame), 1)
                yield Measurement(f"lifelines / cox with entry, n = {people:,}", peer / seconds, "x")
    frame = cohort(500_000, "harmful_death")
    for method in ("ctsls", "rank", "cox", "risk"):
        plain, weighted = (
            best_seconds(partial(quiet_fit, frame, method, competing="died", sampling_weights=name))
            for name in (None, "w")
        )
        yield Measurement(f"{method}, n = 500,000, with weights / without", weighted / plain, "x", 1.3)
    yield Measurement("risk, n = 500,000 / lstsq", plain / lstsq_seconds(frame, 3), "x", 4)
    for method in ("cox", "rank"):
        yield Measurement(
            f"{method} with entry, n = 500,000, peak memory", peak_gigabytes(_simulate_and_fit, method), "GB", 1.5
        )
