"""Where a competing death starts to cost coverage, and where its check fails: `make bench ONLY=competing`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.measure import Measurement
from ctsls.diagnostics.assessment import Assessment
from ctsls.estimators.fitting import estimate
from ctsls.simulation.cohorts import DESIGNS, draw_cohort
from ctsls.survival.outcome import COMPETING
from tests.designs import frame_of

REPLICATES = 400
_FIGURES = {"the check's size": "", "it fails": "%", "bias of rank": "SE", "coverage of rank": "%"}


def _trial(on_death: float, seed: int) -> list[float]:
    """The exposure has no effect on the event."""
    design = replace(DESIGNS["harmful_death"], on_death=on_death)
    frame = draw_cohort(design, 20_000, 0, "weibull", np.random.default_rng(seed))
    found = Assessment(frame_of(frame, instruments=["z1"], competing="died"))
    sample, fails = found.sample, found.status("competing_event", "rank") == "fail"
    rank, death = (
        estimate(sample, "rank").effect,
        estimate(replace(sample, outcome=sample.outcome.counting(COMPETING)), "cox"),
    )
    size = death.params[0] * frame["x"].std() * frame["died"].mean()
    return [size, 100 * fails, rank.estimate / rank.se, 100 * (rank.ci_low < 0 < rank.ci_high)]


def measurements() -> Iterator[Measurement]:
    for on_death in (-0.06, -0.12, -0.2, -0.3):
        means = np.mean([_trial(on_death, seed) for seed in range(REPLICATES)], axis=0)
        for (name, unit), mean in zip(_FIGURES.items(), means, strict=True):
            yield Measurement(f"effect on log time to death {on_death}: {name}", mean, unit)
