"""The time that PBIV takes, tuning included, to reach 1,000 effective draws of the effect."""

from collections.abc import Iterator
from functools import partial

import ctsls
from benchmarks.fits import DESIGNS, cohort, quiet_fit
from benchmarks.measure import Measurement, best_seconds


def measurements() -> Iterator[Measurement]:
    small = partial(
        ctsls.fit,
        ctsls.simulate(1_000, censored=0.5),
        time="time",
        event="event",
        exposure="x",
        instruments=["z1", "z2"],
        covariates=["d1", "d2"],
        method="pbiv",
    )
    large = partial(quiet_fit, cohort(18_761, **DESIGNS["89% by the study's end"]), "pbiv")
    for label, run, most in (("n = 1,000, 50%", small, 1), ("n = 18,761, 20 covariates, 89%", large, 60)):
        shortfall = max(1, 1_000 / run().effective_size)
        yield Measurement(f"pbiv, {label} censored, 1,000 effective draws", best_seconds(run, 2) * shortfall, "s", most)
