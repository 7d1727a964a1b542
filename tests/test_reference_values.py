"""Values from the authors' R package, R's own routines and an independent prototype, on public data."""

import numpy as np
import pandas as pd
import pytest

from ctsls.diagnostics.density.bandwidth import plug_in_bandwidth
from ctsls.survival.curves import incidence_at
from ctsls.survival.outcome import CENSORED, COMPETING, EVENT, Outcome
from tests import public_data, trials

UNWEIGHTED, AS_PRINTED = {"method": "ctsls_unweighted"}, {"residuals": "synthetic"}
# The data, the options, the estimate, its SE, the tolerance of the estimate in SEs, and that of the SE.
PROTOTYPE = [
    ("paper_design_500", UNWEIGHTED, 0.877826246, 0.108780, 8e-7, 0.005),
    ("vitd", UNWEIGHTED, 0.0155363041, 0.0108182, 1.4e-7, 0.005),
    ("framingham_sbp", UNWEIGHTED, -0.00808114621, 0.00121323, 6e-7, 0.005),
    ("paper_design_500", {}, 0.96736, 0.09283, 0.25, 0.02),
    ("vitd", {}, 0.016592, 0.011115, 0.25, 0.02),
    ("framingham_sbp", {}, -0.0094994, 0.0013100, 0.25, 0.02),
    ("paper_design_500", AS_PRINTED, 0.93551, 0.09572, 0.1, 0.005),
    ("vitd", AS_PRINTED, 0.015751, 0.010906, 0.1, 0.005),
    ("framingham_sbp", AS_PRINTED, -0.0081908, 0.0012091, 0.1, 0.005),
    ("paper_design_500", {"method": "cols"}, 0.68566, 0.05519, 0.25, 0.02),
    ("vitd", {"method": "cols"}, 0.0024252, 0.0004651, 0.25, 0.02),
    ("framingham_sbp", {"method": "cols"}, -0.0052958, 0.0007870, 0.25, 0.02),
    ("paper_design_500", {"method": "rank"}, 0.96255, 0.0791, 0.05, 0.15),
    ("vitd", {"method": "rank"}, 0.030773, 0.0225, 0.05, 0.15),
    ("framingham_sbp", {"method": "rank"}, -0.020976, 0.00265, 0.05, 0.15),
    ("vitd", {"method": "rmst", "tau": 15}, 0.0562101207, 0.0440772, 1.2e-7, 0.005),
    ("framingham_sbp", {"method": "rmst", "tau": 5475}, -19.1618863, 2.15123, 8e-7, 0.005),
]
R_PACKAGE = [
    ("paper_design_500", UNWEIGHTED, 0.877826246, 0.108789, 0.001, 0.06),
    ("vitd", UNWEIGHTED, 0.0155362045, 0.0113863, 0.001, 0.06),
]


def load(folder, name):
    frame = pd.read_csv(folder / f"{name}.csv")
    model = dict(zip(["time", "event", "exposure", "instruments", "covariates"], trials.REAL_MODELS[name], strict=True))
    return frame[frame.days > 0] if "days" in frame else frame, model | {"log_time": name == "paper_design_500"}


@pytest.mark.parametrize(("name", "options", "value", "se", "within", "se_within"), PROTOTYPE + R_PACKAGE)
def test_estimates(reference_data, name, options, value, se, within, se_within):
    frame, model = load(reference_data, name)
    result = trials.fit(frame, **model, **options)
    assert result.params[model["exposure"]] == pytest.approx(value, abs=within * se)
    assert result.bse[model["exposure"]] == pytest.approx(se, rel=se_within)


BY_AGE, DEATH = {"time": "exit_age", "entry": "age"}, {"tau": 5475, "competing": "death"}
WEIGHTED, TWO = {"sampling_weights": "w"}, {"co_exposures": "chol_exam2", "instruments": ["sbp_exam1", "chol_exam1"]}
# The method, the options, the estimate and its SE. Cox estimates are R's `coxph`, and the rest the prototype's.
FRAMINGHAM_RISKS = [
    ("cox", {}, 0.0248252165, 0.002327),
    ("cox", {"control_function": True}, 0.0248373501, None),
    ("cox", {"observational": True}, 0.0183705922, 0.00157192),
    ("cox", BY_AGE, 0.0247398815, 0.002334),
    ("cox", BY_AGE | {"observational": True}, 0.0183598508, None),
    ("cox", {"hazard_strata": "sex"}, 0.0247885876, None),
    ("cox", {"hazard_strata": "sex", "covariates": ["age", "smoker"]}, 0.0247885876, None),
    ("cox", {"event": "death"}, 0.0163564974, 0.002754),
    ("cox", {"event": "either"}, 0.0210954929, 0.001792),
    ("cox", WEIGHTED, 0.025284245, 0.002529),
    ("cox", TWO, 0.0242556318, 0.002361),
    ("cox", TWO | {"exposure": "chol_exam2", "co_exposures": "sbp_exam2"}, 0.00247610698, 0.001049),
    ("additive", {}, 1.03246e-6, 1.296e-7),
    ("additive", BY_AGE, 0.000380339, 4.73e-5),
    ("rank", {}, -0.021695, 0.00247),
    ("rank", BY_AGE, -0.00671, 0.00085),
    ("rank", BY_AGE | {"covariates": ["sex", "smoker"]}, -0.00600, 0.00073),
    ("rank", WEIGHTED, -0.02185, None),
    ("rank", TWO, -0.021033, None),
    ("rank", TWO | {"exposure": "chol_exam2", "co_exposures": "sbp_exam2"}, -0.003084, None),
    ("risk", DEATH, 0.003484, 0.000485),
    ("risk", DEATH | {"event": "death", "competing": "cvd"}, 0.001588, 0.000454),
    ("time_lost", DEATH, 10.889, 1.589),
]
VITAMIN_D = [
    ("cox", {}, -0.0535735813, 0.036815),
    ("cox", {"control_function": True}, -0.0571032361, None),
    ("cox", {"observational": True}, -0.00715575, None),
    ("additive", {}, -0.00096469, 0.000537),
]


def load_risks(folder):
    frame = pd.read_csv(folder / "framingham_risks.csv")
    flags = {"cvd": frame.outcome == 1, "death": frame.outcome == 2, "either": frame.outcome > 0}
    roles = {"time": "days", "event": "cvd", "exposure": "sbp_exam2", "instruments": "sbp_exam1"}
    return frame.assign(w=1 + 1.5 * frame.smoker, **flags), roles | {"covariates": ["sex", "age", "smoker"]}


@pytest.mark.parametrize(
    ("vitd", "method", "options", "value", "se"),
    [*((False, *row) for row in FRAMINGHAM_RISKS), *((True, *row) for row in VITAMIN_D)],
)
def test_hazards_entry_and_competing_risks(reference_data, vitd, method, options, value, se):
    frame, model = load(reference_data, "vitd") if vitd else load_risks(reference_data)
    row = trials.fit(frame, method=method, **model | options).to_frame().loc[(model | options)["exposure"]]
    within = 0.1 * row.se if method == "rank" else abs(value) * (1e-6 if method == "cox" else 0.005)
    assert row.estimate == pytest.approx(value, abs=within)
    assert se is None or row.se == pytest.approx(se, rel=0.15 if method == "rank" else 0.03)


def test_the_proportional_hazards_test_and_the_incidence_are_those_of_r(reference_data):
    frame, model = load_risks(reference_data)
    checks = trials.analyse(frame, **model).checks.set_index("check")
    assert round(checks.value["proportional_hazards"], 2) == 0.81
    outcome = Outcome(frame.days.to_numpy(float), np.array([CENSORED, EVENT, COMPETING])[frame.outcome])
    assert incidence_at(np.array([5475]), outcome, np.ones(len(frame))).round(6) == 0.168905


def test_the_naive_variance_is_the_r_packages(reference_data):
    frame, model = load(reference_data, "paper_design_500")
    variance = trials.fit(frame, **model, **UNWEIGHTED).cov_params(naive=True)
    assert np.sqrt(variance.loc["X", "X"]) == pytest.approx(0.110489, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "counts", "strength", "follow_up"),
    [
        ("paper_design_500", (500, 380), ["198.946", "0.445621"], 0.0484),
        ("vitd", (2_571, 604), ["7.68474", "0.00298357"], 0.7377),
        ("framingham_sbp", (3_674, 730), ["2688.77", "0.422978"], 0.7705),
    ],
)
def test_counts_strength_and_follow_up(reference_data, name, counts, strength, follow_up):
    frame, model = load(reference_data, name)
    result = trials.fit(frame, **model)
    assert (result.nobs, result.events) == counts
    assert [f"{value:.6g}" for value in result.first_stage[["f_statistic", "partial_r2"]]] == strength
    assert round(trials.analyse(frame, **model).checks.set_index("check").value["follow_up"], 4) == follow_up


@pytest.mark.parametrize(
    ("instruments", "value", "se"),
    [(["nearc4"], 0.131503836, 0.05399953), (["nearc4", "nearc2"], 0.157059370, 0.05434964)],
)
def test_cards_uncensored_returns_to_schooling(instruments, value, se):
    frame = public_data.card()
    covariates = list(frame.loc[:, "exper":"reg668"])
    result = trials.fit(
        frame, time="lwage", log_time=True, exposure="educ", instruments=instruments, covariates=covariates
    )
    assert (result.params["educ"], result.bse["educ"]) == pytest.approx((value, se), rel=1e-7)


def test_bandwidths_are_near_those_of_r(reference_data):
    frame = pd.read_csv(reference_data / "paper_design_500.csv")
    counts, edges = np.histogram(frame.X, 400)
    variance = plug_in_bandwidth(counts, [edges[1] - edges[0]], 500).item()
    assert np.sqrt(variance) == pytest.approx(0.31478636, rel=0.005)  # KernSmooth::dpik
    counts, first, second = np.histogram2d(frame.X, frame.time, 128)
    matrix = plug_in_bandwidth(counts, [first[1] - first[0], second[1] - second[0]], 500)
    # ks::Hpi chooses its pilot bandwidth by another criterion. These are variances: 12% is 6% in width.
    np.testing.assert_allclose(matrix, [[0.127126, 0.105468], [0.105468, 0.239485]], rtol=0.12)
