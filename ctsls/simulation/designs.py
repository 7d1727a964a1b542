"""The paper's data-generating design, and variations of it that break one assumption each."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import optimize, special

from ctsls.common.algebra import Array
from ctsls.errors import InputError

INSTRUMENTS = ["z1", "z2"]
COVARIATES = ["d1", "d2"]
# The paper's Table 1. A row per component: the two means, the two variances, the correlation, the share.
ERROR_MIXTURES = {
    1: np.array([[0, 0, 0.5, 1.0, -0.42, 1.0]]),
    2: np.array([[5, 4, 0.2, 1.0, 0.7, 0.5], [5, 1, 0.4, 0.5, 0.5, 0.3], [5, 5, 0.3, 2.0, -0.9, 0.2]]),
}
_POPULATION = 100_000


@dataclass(frozen=True)
class Setting:
    scenario: int = 1
    censored: float = 0.25
    effect: float = 1.0
    censoring: str = "random"
    instrument_effect: float = 0.5
    censoring_on_instrument: float = 0.0
    censoring_on_covariate: float = 0.0
    unequal_spread: float = 0.0

    def __post_init__(self) -> None:
        if self.scenario not in ERROR_MIXTURES or self.censoring not in ("random", "study_end"):
            raise InputError("`scenario` must be 1 or 2, and `censoring` must be 'random' or 'study_end'.")
        if not 0 <= self.censored < 1:
            raise InputError(f"`censored` is a share from 0 up to 1, not {self.censored!r}.")


def simulate(n: int, *, seed: int = 1, **design: float | str) -> pd.DataFrame:
    """Draw a synthetic cohort with columns time, event, x, z1, z2, d1 and d2.

    The defaults give the paper's design. The keywords are:

    - `scenario`: 1 for bivariate normal errors, 2 for the mixture.
    - `censored`: the expected share censored.
    - `effect`: the true change in log time per unit of x.
    - `censoring`: "random" (log-normal, as in the paper) or "study_end" (uniform from τ/2 to τ).
    - `instrument_effect`: the first-stage coefficient of each instrument.
    - `censoring_on_instrument`, `censoring_on_covariate`: the change in log censoring time per unit of
      z1 and of d1.
    - `unequal_spread`: c, where the outcome's error is multiplied by exp(c (z1 + z2)).
    """
    return draw(Setting(**design), n, np.random.default_rng(seed))  # type: ignore[arg-type]


def draw(design: Setting, n: int, rng: np.random.Generator) -> pd.DataFrame:
    columns, log_time = _uncensored(design, n, rng)
    log_censoring = np.full(n, np.inf)
    if design.censored > 0:
        shift, sd = _calibration(design)
        noise = sd * rng.standard_normal(n) if design.censoring == "random" else np.log(rng.uniform(0.5, 1, n))
        log_censoring = shift + noise + _dependence(design, columns)
    outcome = {"time": np.exp(np.minimum(log_time, log_censoring)), "event": (log_time <= log_censoring) * 1}
    return pd.DataFrame(outcome | columns)


def _uncensored(design: Setting, n: int, rng: np.random.Generator) -> tuple[dict[str, Array], Array]:
    instruments = 0.8 * rng.standard_normal((2, n))
    covariates = rng.standard_normal((2, n))
    first, second = _errors(design.scenario, n, rng)
    mixture = ERROR_MIXTURES[design.scenario]
    mean = mixture[:, 1] @ mixture[:, 5]
    second = mean + (second - mean) * np.exp(design.unequal_spread * instruments.sum(axis=0))
    exposure = design.instrument_effect * instruments.sum(axis=0) + 0.3 * covariates.sum(axis=0) + first
    log_time = design.effect * exposure + 0.5 * covariates.sum(axis=0) + second
    columns = dict(zip(["x", *INSTRUMENTS, *COVARIATES], [exposure, *instruments, *covariates], strict=True))
    return columns, log_time


def _errors(scenario: int, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
    mixture = ERROR_MIXTURES[scenario]
    mean1, mean2, var1, var2, rho, _ = mixture[rng.choice(len(mixture), n, p=mixture[:, 5])].T
    shared, own = rng.standard_normal((2, n))
    return mean1 + np.sqrt(var1) * shared, mean2 + np.sqrt(var2) * (rho * shared + np.sqrt(1 - rho**2) * own)


def _dependence(design: Setting, columns: dict[str, Array]) -> Array:
    return design.censoring_on_instrument * columns["z1"] + design.censoring_on_covariate * columns["d1"]


@cache
def _calibration(design: Setting) -> tuple[float, float]:
    """The shift of log censoring time that gives the wanted share, and the SD of log event time."""
    columns, log_time = _uncensored(design, _POPULATION, np.random.default_rng(0))
    margin, sd = log_time - _dependence(design, columns), float(log_time.std())

    def excess(shift: float) -> float:
        if design.censoring == "random":
            return special.ndtr((margin - shift) / sd).mean() - design.censored
        return np.clip(2 * np.exp(np.minimum(margin - shift, 0)) - 1, 0, 1).mean() - design.censored

    return optimize.brentq(excess, margin.min() - 10 * sd, margin.max() + 10 * sd, xtol=1e-6), sd
