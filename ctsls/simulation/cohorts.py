"""Synthetic cohorts in the designs that a biobank presents. Time is in years, and the exposure's SD is about 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ctsls.common.algebra import Array

TAU = 7.0
_MEAN_YEARS_TO_LOSS = 80
# People drawn for each one wanted, which leaves enough once some have failed to survive to entry.
_INVITED = 2


@dataclass(frozen=True)
class CohortDesign:
    """Log time is log(`typical`) + effect · x + `spread` × (covariates + confounder + frailty + error).

    `entry` and `years` are ranges of the entry time and of follow-up after it. `on_death` is the exposure's effect
    on the log time of a competing death, which shares the frailty; and `on_event` that of a second exposure.
    """

    typical: float = 60.0
    spread: float = 0.7
    entry: tuple[float, float] | None = None
    years: tuple[float, float] = (8, 12)
    frailty: float = 0.0
    on_death: float | None = None
    on_event: float | None = None
    sampling: str | None = None
    families: bool = False

    def roles(self, naive: bool = False) -> dict[str, Any]:
        """The arguments of `ctsls.fit`. A `naive` analysis leaves out entry, weights and the second exposure."""
        given = {
            "competing": self.on_death is not None and "died",
            "cluster": self.families and "family",
            "entry": self.entry and not naive and "entry",
            "sampling_weights": self.sampling and not naive and "w",
            "co_exposures": self.on_event is not None and not naive and ["x2"],
        }
        instruments = ["z1", "z2"] if given["co_exposures"] else ["z1"]
        model = {"time": "time", "event": "event", "exposure": "x", "covariates": ["d1", "d2"]}
        return model | {"instruments": instruments} | {role: name for role, name in given.items() if name}


DESIGNS = {
    "from_diagnosis": CohortDesign(entry=(0, 20)),
    "by_age": CohortDesign(typical=92, spread=0.14, entry=(40, 70), years=(11, 15)),
    "harmless_death": CohortDesign(typical=40, frailty=1.0, on_death=0.0),
    "harmful_death": CohortDesign(typical=40, frailty=1.0, on_death=-0.4),
    "case_cohort": CohortDesign(sampling="case_cohort"),
    "volunteers": CohortDesign(frailty=1.0, sampling="volunteers"),
    "two_exposures": CohortDesign(on_event=-0.4),
    "combined": CohortDesign(
        typical=70, entry=(0, 10), frailty=1.0, on_death=-0.4, on_event=-0.3, sampling="case_cohort", families=True
    ),
}


def draw_cohort(
    design: CohortDesign, n: int, effect: float, errors: str, rng: np.random.Generator, ideal: bool = False
) -> pd.DataFrame:
    """`n` people who survived to entry. In an `ideal` cohort nobody is censored or left unsampled."""
    people = n * _INVITED if design.entry else n
    z1, z2, d1, confounder, frailty, own, own2 = rng.standard_normal((7, people))
    family, d2 = np.arange(people) // 2, rng.integers(2, size=people)
    if design.families:
        z1, frailty = (np.sqrt(0.5) * (values + rng.standard_normal(people)[family]) for values in (z1, frailty))
    x = 0.5 * z1 + 0.3 * d1 + 0.55 * confounder + 0.6 * own
    x2 = 0.4 * z1 + 0.5 * z2 + 0.4 * confounder + 0.6 * own2
    shared = design.frailty * frailty
    risks = 0.2 * d1 + 0.3 * d2 + 0.3 * confounder + shared
    log_time = effect * x + (design.on_event or 0) * x2 + design.spread * (_errors(errors, people, rng) - risks)
    event_time, death = design.typical * np.exp(log_time), np.full(people, np.inf)
    if design.on_death is not None:
        death = 30 * np.exp(design.on_death * x + 0.7 * (_errors(errors, people, rng) - shared))
    entry = rng.uniform(*design.entry, people) if design.entry else np.zeros(people)
    end = entry + np.minimum(rng.uniform(*design.years, people), rng.exponential(_MEAN_YEARS_TO_LOSS, people))
    time = np.minimum.reduce([event_time, death, np.full(people, np.inf) if ideal else end])
    columns = {"time": time, "entry": entry, "event": time == event_time, "died": time == death, "family": family}
    frame = pd.DataFrame(columns | {"x": x, "x2": x2, "z1": z1, "z2": z2, "d1": d1, "d2": d2, "w": 1.0})
    if design.sampling and not ideal:
        chance = _chance_of_sampling(design.sampling, time == event_time, x, frailty)
        frame = frame.assign(w=1 / chance, x=frame["x"].where(rng.random(people) < chance))
    return frame[time > entry].head(n).reset_index(drop=True)


def _errors(kind: str, people: int, rng: np.random.Generator) -> Array:
    return rng.standard_normal(people) if kind == "normal" else np.log(rng.exponential(size=people))


def _chance_of_sampling(kind: str, event: np.ndarray, x: Array, frailty: Array) -> Array:
    if kind == "case_cohort":
        return np.where(event, 1.0, 0.15)
    return 0.1 + 0.85 / (1 + np.exp(x + 1.5 * frailty))
