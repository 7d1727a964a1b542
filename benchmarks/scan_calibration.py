"""The p-values of a scan where no effect exists, and its false discovery rate where some do.

Every outcome depends on a confounder of the exposure and on the covariates, and has prevalent cases and late entry.
"""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from benchmarks.measure import Measurement
from ctsls.catalogue.methods import Options
from ctsls.cohort.result import ENTRY
from ctsls.config.analysis import ModelSpec
from ctsls.config.scan import MIN_EVENTS
from ctsls.design.intake import Intake
from ctsls.scan.cases import People
from ctsls.scan.definition import ROW
from ctsls.scan.fits import Scanner
from ctsls.scan.table import FALSE_DISCOVERY_RATE, q_values

OUTCOMES_PER_COHORT = 100


def p_values(
    seed: int, events: np.ndarray, effects: np.ndarray, people: int = 5000, covariates: int = 20
) -> np.ndarray:
    """One cohort's scan, of outcomes with about these numbers of events and these log hazard ratios."""
    rng = np.random.default_rng(seed)
    score, confounder, noise, *others = rng.standard_normal((3 + covariates, people))
    exposure = 0.5 * score + 0.5 * confounder + 0.3 * others[0] + 0.7 * noise
    entry, last_day = rng.uniform(0, 500, people), rng.uniform(3000, 5000, people)
    variables = {f"d{at}": values for at, values in enumerate(others)}
    spec = ModelSpec(exposure="x", instruments=["z"], covariates=list(variables))
    follow_up = {"time": last_day, "event": np.ones(people), ENTRY: entry, ROW: np.arange(people)}
    frame = Intake(variables | {"x": exposure, "z": score}, follow_up, spec).frame
    scanner, found = Scanner(People(frame), ["cox"], 5, Options()), []
    for count, effect in zip(events, effects, strict=True):
        risk = np.exp(effect * exposure + 0.4 * confounder + 0.4 * others[0] - 0.3 * others[1])
        onset = np.ceil(rng.exponential(risk @ (last_day - entry) / count / risk)) - 500
        rows = np.flatnonzero(onset <= last_day)
        (row,) = scanner.rows(rows, onset[rows])
        found.append(row.get("p_value", np.nan))
    return np.array(found)


def null(events: int, cohorts: int) -> Iterator[Measurement]:
    sizes = np.full(OUTCOMES_PER_COHORT, events)
    found = np.concatenate([p_values(1000 * events + seed, sizes, 0.0 * sizes) for seed in range(cohorts)])
    found, name = found[~np.isnan(found)], f"scan, no effect, {events} events"
    for level in (0.05, 0.01, 0.001):
        yield Measurement(f"{name}: p < {level} in {len(found):,}", 100 * np.mean(found < level), "%")
    yield Measurement(f"{name}: p of Kolmogorov-Smirnov", stats.kstest(found, "uniform").pvalue, "")


def false_share(seed: int, fewest: int, most: int, **design: int) -> tuple[float, float]:
    """Of a scan's hits where a fifth of the outcomes have effects; and the share of those effects that are found."""
    effects = np.where(np.arange(OUTCOMES_PER_COHORT) % 5 == 0, 0.5, 0)
    found = p_values(seed, np.geomspace(fewest, most, OUTCOMES_PER_COHORT), effects, **design)
    is_hit = q_values(found.tolist()) < FALSE_DISCOVERY_RATE
    return np.sum(is_hit & (effects == 0)) / max(is_hit.sum(), 1), is_hit[effects != 0].mean()


def measurements() -> Iterator[Measurement]:
    for events, cohorts in ((25, 50), (50, 50), (100, 200), (200, 200)):
        yield from null(events, cohorts)
    false, power = 100 * np.array([false_share(seed, MIN_EVENTS, 1000) for seed in range(200)]).T
    yield Measurement("scan: false discovery rate in 200 scans", false.mean(), "%", 100 * FALSE_DISCOVERY_RATE)
    yield Measurement("scan: its standard error", stats.sem(false), "%")
    yield Measurement("scan: true effects found", power.mean(), "%")
