import numpy as np
import pandas as pd
import pytest

import ctsls
from ctsls.config.study import Grid, Study
from ctsls.simulation.study import run_replicate
from ctsls.simulation.summary import REPLICATE_COLUMNS, summarise


@pytest.mark.parametrize("censoring", ["random", "study_end"])
@pytest.mark.parametrize(("scenario", "censored"), [(1, 0), (1, 0.25), (2, 0.75), (2, 0.89)])
def test_the_share_censored_is_the_one_asked_for(scenario, censored, censoring):
    frame = ctsls.simulate(
        40_000, scenario=scenario, censored=censored, censoring=censoring, censoring_on_covariate=0.5
    )
    assert 1 - frame.event.mean() == pytest.approx(censored, abs=0.01)


def test_scenario_one_has_the_papers_errors():
    frame = ctsls.simulate(100_000, censored=0)
    first = frame.x - 0.5 * (frame.z1 + frame.z2) - 0.3 * (frame.d1 + frame.d2)
    second = np.log(frame.time) - frame.x - 0.5 * (frame.d1 + frame.d2)
    assert (first.var(), second.var(), first.corr(second), frame.z1.std()) == pytest.approx(
        (0.5, 1, -0.42, 0.8), abs=0.015
    )


def test_the_default_grid_holds_the_papers_24_cells_of_500():
    chunks = [chunk for chunk in Study().chunks().values() if chunk["design"] == "paper"]
    assert len({str(chunk["cell"]) for chunk in chunks}) == 24
    assert sum(chunk["stop"] - chunk["start"] for chunk in chunks) == 24 * 500


def test_a_replicate_does_not_depend_on_which_other_methods_run():
    cell = Grid(n=200, censored=0.25, scenario=1).cells()[0]
    (alone,) = run_replicate(cell, 3, ["pbiv"], False, seed=1)
    _, together = run_replicate(cell, 3, ["rank", "pbiv"], False, seed=1)
    (other,) = run_replicate(cell, 4, ["pbiv"], False, seed=1)
    assert alone["estimate"] == together["estimate"] != other["estimate"]


def test_failed_and_unconverged_fits_are_counted():
    (failed,) = run_replicate(Grid(n=20, censored=0.9999).cells()[0], 0, ["rank"], False, seed=1)
    fits = [
        {
            "method": "rank",
            "estimate": value,
            "se": 0.1,
            "ci_low": value - 0.2,
            "ci_high": value + 0.2,
            "converged": value < 1.5,
        }
        for value in (0.9, 1.1, 1.6)
    ]
    table = pd.DataFrame([failed, *fits], columns=REPLICATE_COLUMNS).assign(effect=1.0, truth=1.0)
    row = summarise(table, ["effect"]).iloc[0]
    assert (row.replicates, row.failed, row.unconverged) == (4, 1, 1)
    assert (row.bias, row.coverage, row.coverage_mcse, row.power) == pytest.approx((0.2, 2 / 3, 1 / 3, 1))
