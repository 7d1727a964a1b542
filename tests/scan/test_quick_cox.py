"""The quick search against the core's, in samples large enough to be thinned and awkward enough to mislead it."""

import numpy as np
import pandas as pd
import pytest

from ctsls.catalogue.methods import Options
from ctsls.cohort.result import ENTRY
from ctsls.config.analysis import ModelSpec
from ctsls.design.intake import Intake
from ctsls.estimators.fitting import estimate
from ctsls.scan.cases import People
from ctsls.scan.definition import ROW
from ctsls.scan.fits import Scanner

PEOPLE = 60_000


@pytest.mark.parametrize("skewed", [False, True])
def test_rare_levels_near_ties_and_skewed_variables_change_nothing(skewed):
    """Among these outcomes, a rare level's coefficient overshoots until the risk sets hold no information on it."""
    rng = np.random.default_rng(1)
    z, d, age, noise = rng.normal(size=(4, PEOPLE))
    x = 0.5 * z / z.std() + noise + 0.1 * np.log(abs(d))
    shares = np.geomspace(1, 3000, 20)
    variables = {"x": x, "z": np.exp(z) if skewed else z, "d": np.exp(d) if skewed else d, "age": 1e4 + 5 * age}
    variables["level"] = pd.Categorical(rng.choice(20, PEOPLE, p=shares / shares.sum()))
    entry = rng.uniform(40, 70, PEOPLE).round(1)
    last = entry + rng.uniform(8, 12, PEOPLE).round(1)
    follow_up = {"time": last, "event": np.ones(PEOPLE), ENTRY: entry, ROW: np.arange(PEOPLE)}
    spec = ModelSpec(exposure="x", instruments=["z"], covariates=["d", "age", "level"])
    scanner = Scanner(People(Intake(variables, follow_up, spec).frame), ["cox"], 5, Options())
    for events, effect in [(8, 0), (30, 0), (100, 0), (100, 1), (500, 0)]:
        risk = np.exp(effect * x + 0.25 * age)
        delay = rng.exponential(10 * risk.sum() / events / risk) - 2
        onset = entry + (delay.round(1) if skewed else delay)
        rows = np.flatnonzero(onset <= last)
        (row,) = scanner.rows(rows, onset[rows])
        single = estimate(scanner.people.sample(scanner.people.cases(rows, onset[rows])), "cox").effect
        assert row["estimate"] == pytest.approx(single.estimate, abs=0.01 * single.se)
        assert row["se"] == pytest.approx(single.se, rel=0.01)
