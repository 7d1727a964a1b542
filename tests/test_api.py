import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ctsls
from tests import trials

FRAME = ctsls.simulate(400, seed=2, censored=0.15)
TIED = FRAME.assign(time=np.ceil(20 * np.sqrt(FRAME.time)))
METHODS = [{"method": name} for name in ("ctsls", "ctsls_unweighted", "cols", "rank", "rmst")] + [
    {"residuals": "synthetic"}
]
units = st.floats(-6, 6).map(lambda power: 10.0**power)


@pytest.mark.parametrize("options", METHODS, ids=str)
@given(
    time_unit=units,
    exposure_unit=units,
    other_unit=units,
    shift=st.floats(-1e3, 1e3),
    order=st.integers(0, 999),
)
def test_units_and_row_order_change_nothing(options, time_unit, exposure_unit, other_unit, shift, order):
    changed = TIED.sample(frac=1, random_state=order)
    changed = changed.assign(
        time=changed.time * time_unit,
        x=(changed.x + shift) * exposure_unit,
        z1=(changed.z1 - shift) / other_unit,
        d2=(changed.d2 + shift) * other_unit,
    )
    before, after = trials.fit(TIED, **options), trials.fit(changed, **options)
    scale = exposure_unit / (time_unit if options.get("method") == "rmst" else 1)
    assert after.params["x"] * scale == pytest.approx(before.params["x"], rel=1e-5)
    assert after.bse["x"] * scale == pytest.approx(before.bse["x"], rel=1e-4)


def test_the_result_follows_statsmodels():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = ctsls.fit(ctsls.simulate(2_000), **trials.MODEL)
    names = ["Intercept", "x", "d1", "d2"]
    assert all(list(part.index) == names for part in (result.params, result.bse, result.pvalues, result.cov_params()))
    np.testing.assert_allclose(result.conf_int(0.1)[1], result.params + 1.6448536 * result.bse)
    assert list(result.to_frame()) == ["estimate", "se", "ci_low", "ci_high", "p_value"]
    assert (result.nobs, result.converged) == (2_000, True)
    assert "2,000 people" in result.summary()
    assert result.params["x"] in result.anderson_rubin()
    assert list(trials.fit(FRAME, method="rank").params.index) == names[1:]


@pytest.mark.parametrize("method", ["ctsls", "ctsls_unweighted", "rank", "pbiv"])
def test_one_instrument_and_no_covariates(method):
    result = trials.fit(ctsls.simulate(3_000), instruments="z1", covariates=None, method=method)
    assert abs(result.params["x"] - 1) < 3 * result.bse["x"] < 0.3


def test_log_time_gives_the_same_fit():
    logged = trials.fit(FRAME.assign(time=np.log(FRAME.time)), log_time=True)
    pd.testing.assert_series_equal(logged.params, trials.fit(FRAME).params)


def test_categories_are_coded_against_a_stated_reference():
    group = np.array(["b", "c", "a"])[np.arange(400) % 3]
    frame = FRAME.assign(group=group, is_a=group == "a", is_b=group == "b")
    result = trials.fit(frame, covariates=["group"], reference={"group": "c"})
    assert result.reference_levels == {"group": "c"}
    assert list(result.params.index[2:]) == ["group[a]", "group[b]"]
    np.testing.assert_allclose(result.params, trials.fit(frame, covariates=["is_a", "is_b"]).params)
    assert "Reference level of group: a" in trials.fit(frame, covariates=["group"]).summary()


def test_missing_rows_are_dropped_once_and_counted():
    frame = FRAME.astype({"d1": "Float64"})
    frame.loc[:4, "d1"], frame.loc[3:6, "z2"] = pd.NA, np.nan
    with pytest.warns(ctsls.AnalysisWarning, match=r"Dropped 7 of 400 rows .*z2: 4, d1: 5"):
        result = ctsls.fit(frame, **trials.MODEL)
    pd.testing.assert_series_equal(result.params, trials.fit(FRAME[7:]).params)


def test_redundant_covariates_are_named_and_dropped():
    frame = FRAME.assign(total=FRAME.d1 + 2 * FRAME.d2, same=0.1)
    with pytest.warns(ctsls.AnalysisWarning, match="redundant.*: same, total"):
        result = ctsls.fit(frame, **trials.MODEL | {"covariates": ["same", "d1", "d2", "total"]})
    pd.testing.assert_series_equal(result.params, trials.fit(FRAME).params)


@pytest.mark.parametrize(
    ("frame", "options", "warning"),
    [
        (FRAME, {"max_iter": 1, "tol": 1e-12}, "did not converge"),
        (ctsls.simulate(400, instrument_effect=0.02), {}, "instrument is weak"),
        (FRAME.assign(time=np.ceil(np.sqrt(FRAME.time))), {"method": "rank"}, "few distinct values"),
        (FRAME.assign(z1=1.0 * (FRAME.index < 6), x=FRAME.x + 30 * (FRAME.index < 6)), {}, "fewer than 15 people"),
        (FRAME[:30], {"method": "rank"}, "events per coefficient"),
    ],
)
def test_warnings(frame, options, warning):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = ctsls.fit(frame, **trials.MODEL, **options)
    assert any(warning in str(item.message) for item in caught)
    assert warning in " ".join(result.summary().split())


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"event": FRAME.event + 1}, {}, "'event' must be 1 for an event and 0"),
        ({"event": 0}, {}, "'event' has no events"),
        ({"event": FRAME.event.map({0: "no", 1: "yes"})}, {}, "'event' must hold numbers"),
        ({"time": FRAME.time - FRAME.time.min()}, {}, "'time' has 1 times of 0 or less"),
        ({"time": pd.to_timedelta(FRAME.time, "D")}, {}, "'time' must hold numbers"),
        ({"time": FRAME.time + 3_000}, {"log_time": True}, "'time' is too large to be a logarithm"),
        ({"d1": FRAME.d1.mask(FRAME.index == 3, np.inf)}, {}, "'d1' has infinite values"),
        ({"d1": FRAME.d1.round(1).astype(str)}, {}, "'d1' holds numbers stored as text"),
        ({"d1": "p" + FRAME.index.astype(str)}, {}, "400 levels in column 'd1'"),
        ({"d1": np.nan}, {}, "none is complete.*d1: 400"),
        ({"z2": 7.1}, {}, "'z2' is constant"),
        ({"z1": FRAME.d1 - FRAME.d2}, {}, "'z1' is fully explained by the covariates"),
        ({"z2": 3 * FRAME.z1}, {}, "'z2' is fully explained by the covariates and the other instruments"),
        ({"x": FRAME.d1 * 2}, {}, "'x' is fully explained"),
        ({"x": FRAME.x.where(FRAME.index < 6)}, {}, "Too few rows"),
        ({}, {"exposure": "X"}, "no column 'X'. Did you mean 'x'"),
        ({}, {"covariates": ["z1"]}, "'z1' is used 2 times"),
        ({}, {"instruments": []}, "needs at least one column"),
        ({}, {"method": "rnak"}, "Did you mean 'rank'"),
        ({}, {"tau": 3}, "horizon of method 'rmst'"),
        ({}, {"method": "rmst", "tau": 1e6}, "Nobody is followed as long"),
        ({}, {"max_iter": 0}, "`max_iter` must be a whole number"),
        ({}, {"censoring_strata": ["d1"]}, "400 censoring strata"),
        ({"site": FRAME.index < 3}, {"censoring_strata": ["site"]}, "stratum from .'site'. has fewer than 10"),
        (
            {"z1": FRAME.index < 40, "site": FRAME.index // 40},
            {"instruments": "z1", "cluster": "site"},
            "one or two clusters",
        ),
        ({"one": 1}, {"cluster": "one"}, "'one' makes only one or two clusters"),
        (
            {"family": FRAME.index // 2},
            {"cluster": "family", "method": "pbiv"},
            "cannot be used with `cluster`",
        ),
        ({"d1": FRAME.d1 > 0}, {"reference": {"d1": "yes"}}, "no level 'yes'.*False, True"),
    ],
)
def test_refusals_name_the_cause(columns, options, message):
    with pytest.raises(ctsls.InputError, match=message):
        trials.fit(FRAME.assign(**columns), **options)


def test_reading_a_config_imports_no_numerical_library():
    code = "import sys, ctsls.config.load, ctsls.audit.digests, ctsls.steps.runner; print('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "False"
