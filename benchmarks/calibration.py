"""How often intervals cover and checks fire, by simulation. It is slow: `make bench ONLY=calibration`."""

from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.measure import Measurement
from tests import trials

REPLICATES = 1_000


def _share(name: str, trial: Callable[[int], bool], replicates: int = REPLICATES) -> Measurement:
    return Measurement(
        f"{name} ({replicates:,} samples)", 100 * np.mean([trial(seed) for seed in range(replicates)]), "%"
    )


def measurements() -> Iterator[Measurement]:
    for name, design in trials.STUDY_END_DESIGNS.items():
        errors, covers = trials.performance("rank", 4_000, REPLICATES, **design)
        yield Measurement(f"rank, n = 4,000, 89% censored, {name}: size of bias", abs(errors.mean()), "", 0.03)
        yield Measurement(f"rank, n = 4,000, 89% censored, {name}: coverage", 100 * covers.mean(), "%")
    for method in ("ctsls", "rank", "rmst"):
        yield _share(
            f"Anderson-Rubin coverage, F near 1, {method}",
            lambda seed, method=method: trials.weak_set_covers(method, seed),
        )
    for check, (sound, faulty) in trials.CHECK_DESIGNS.items():
        replicates = 300 if check == "residual_normality" else REPLICATES
        for name, design in sound.items():
            yield _share(
                f"{check} fires, {name}",
                lambda seed, c=check, d=design: trials.status(c, d, seed) != "pass",
                replicates,
            )
        for name, design in faulty.items():
            yield _share(
                f"{check} fails, {name}",
                lambda seed, c=check, d=design: trials.status(c, d, seed) == "fail",
                replicates // 10,
            )
    distances = [trials.density_error(seed) for seed in range(20)]
    yield Measurement(
        "density, scenario 2, n = 8,000: mean total variation (20 samples)",
        float(np.mean(distances)),
        "",
        0.10,
    )
    yield Measurement("density, scenario 2, n = 8,000: largest total variation", max(distances), "", 0.10)
