"""Simulation trials with a known truth. The tests run a few; benchmarks/calibration.py runs many."""

import warnings
from pkgutil import resolve_name

import numpy as np
from scipy import stats

import ctsls
from ctsls.catalogue.checks import CHECKS
from ctsls.diagnostics.assessment import Assessment
from ctsls.diagnostics.density.residuals import ResidualDensity, stage_residuals
from ctsls.estimators.fitting import estimate
from ctsls.simulation.cohorts import DESIGNS, draw_cohort
from tests.designs import frame_of, intake_of

MODEL = {
    "time": "time",
    "event": "event",
    "exposure": "x",
    "instruments": ["z1", "z2"],
    "covariates": ["d1", "d2"],
}
# The time, event, exposure, instruments and covariates of the public reference data.
REAL_MODELS = {
    "paper_design_500": ("time", "status", "X", ["G1", "G2"], ["U1", "U2"]),
    "vitd": ("time", "death", "vitd", ["filaggrin"], ["age"]),
    "framingham_sbp": ("days", "cvd", "sbp_exam2", ["sbp_exam1"], ["sex", "age", "bmi", "smoker"]),
}
STUDY_END = {"censored": 0.89, "censoring": "study_end"}
STUDY_END_DESIGNS = {
    "scenario 1": STUDY_END,
    "scenario 2": STUDY_END | {"scenario": 2},
    "scenario 1, on z1": STUDY_END | {"censoring_on_instrument": 0.5},
    "scenario 2, on z1": STUDY_END | {"scenario": 2, "censoring_on_instrument": 0.5},
}
# Table 1 of the paper, scenario 2: share, means, variances, correlation.
MIXTURE = [(0.5, (5, 4), (0.2, 1), 0.7), (0.3, (5, 1), (0.4, 0.5), 0.5), (0.2, (5, 5), (0.3, 2), -0.9)]


def fit(frame, **options):
    """`ctsls.fit` on the simulator's columns, without its warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ctsls.AnalysisWarning)
        return ctsls.fit(frame, **MODEL | options)


def analyse(frame, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ctsls.AnalysisWarning)
        return ctsls.analyse(frame, **MODEL | options)


def sample_of(frame, **keys):
    return frame_of(frame, **keys).sample()


def performance(method, n, replicates, **design):
    """The errors of the estimates, and whether each interval covers the true effect of 1."""
    effects = [estimate(sample_of(ctsls.simulate(n, seed=seed, **design)), method).effect for seed in range(replicates)]
    return np.array([x.estimate - 1 for x in effects]), np.array([x.ci_low <= 1 <= x.ci_high for x in effects])


def weak_set_covers(method, seed):
    """With these instruments the mean F is about 1.1. RMST's truth is known only when there is no effect."""
    effect = 0.0 if method == "rmst" else 1.0
    frame = ctsls.simulate(1_000, seed=seed, censored=0.4, instrument_effect=0.01, effect=effect)
    return effect in fit(frame, method=method).anderson_rubin()


def censored_by_exposure(frame):
    """Extra censoring, such as death, whose rate rises with the part of x that z and d do not explain."""
    residual = frame.x - 0.5 * (frame.z1 + frame.z2) - 0.3 * (frame.d1 + frame.d2)
    death = np.exp(1 - residual + 2 * np.random.default_rng(len(frame)).standard_normal(len(frame)))
    return frame.assign(time=np.minimum(frame.time, death), event=frame.event * (frame.time <= death))


def with_exposure(shape, effect=1.0):
    """Replace x by a function of it. Draw with no effect and no censoring; 40% or so are censored here."""

    def change(frame):
        exposure = shape(frame.x)
        time = frame.time * np.exp(effect * (exposure - exposure.mean()))
        end = np.exp(0.7 + 2 * np.random.default_rng(len(frame)).standard_normal(len(frame)))
        return frame.assign(x=exposure, time=np.minimum(time, end), event=time <= end)

    return {"effect": 0, "censored": 0, "n": 8_000, "then": change}


def in_whole_months(frame):
    return frame.assign(time=np.ceil(120 * frame.time / frame.time.max()))


def with_a_fading_effect(frame):
    """x raises the hazard until time 0.3, and not after."""
    rate, exposed = (
        np.exp(0.7 * frame.x),
        np.random.default_rng(round(1e6 * frame.time[0])).exponential(size=len(frame)),
    )
    return frame.assign(time=np.where(exposed < 0.3 * rate, exposed / rate, 0.3 + exposed - 0.3 * rate))


def with_pleiotropy(frame):
    return frame.assign(time=frame.time * np.exp(0.4 * frame.z1))


_SOUND = {
    "40% censored": {"censored": 0.4},
    "scenario 2": {"censored": 0.4, "scenario": 2},
    "89% by the study's end": STUDY_END | {"n": 4_000},
}
# For each check: designs in which it should stay quiet, and designs with its own fault.
CHECK_DESIGNS = {
    "follow_up": (
        {"25% censored": {"censored": 0.25}},
        {"50% by the study's end": STUDY_END | {"censored": 0.5}},
    ),
    "error_spread": (
        _SOUND | {"censoring on z1": {"censored": 0.4, "censoring_on_instrument": 1.0}},
        {"spread exp(0.4 (z1 + z2))": {"censored": 0.43, "unequal_spread": 0.4}},
    ),
    "censoring_independence": (
        _SOUND | {"whole months": STUDY_END | {"censored": 0.5, "then": in_whole_months}},
        {
            "on an instrument": {"censored": 0.4, "censoring_on_instrument": 0.5},
            "on a skewed instrument": {
                "censored": 0.4,
                "censoring_on_instrument": 1.0,
                "then": lambda frame: frame.assign(z1=np.exp(2 * frame.z1)),
            },
            "on a covariate": {"censored": 0.4, "censoring_on_covariate": 0.5},
            "on the residual": {"censored": 0.0, "then": censored_by_exposure},
        },
    ),
    "first_stage_form": (
        _SOUND,
        {
            "log-normal exposure": with_exposure(lambda x: np.exp(0.7 * x)),
            "binary exposure": with_exposure(lambda x: 1.0 * (x > 1), 2),
        },
    ),
    "covariate_balance": (
        {"balanced": {}},
        {"d1 follows z1": {"then": lambda frame: frame.assign(d1=frame.d1 + 0.4 * frame.z1)}},
    ),
    "heterogeneity": (
        {"valid instruments": {"censored": 0.4}},
        {"z1 acts directly": {"censored": 0.0, "then": with_pleiotropy}},
    ),
    "proportional_hazards": (
        {"Weibull errors": {"cohort": "from_diagnosis"}, "weights and families": {"cohort": "combined", "effect": 0.0}},
        {"an effect that fades": {"censored": 0.0, "effect": 0.0, "then": with_a_fading_effect}},
    ),
    "competing_event": (
        {"harmless death": {"cohort": "harmless_death"}},
        {"harmful death": {"cohort": "harmful_death"}},
    ),
    "selection": (
        {
            "missing at random": {"then": lambda frame: frame.assign(x=frame.x.mask(frame.index % 3 == 0))},
            "weighted case-cohort": {"cohort": "case_cohort"},
            "weighted volunteers": {"cohort": "volunteers"},
        },
        {
            "case-cohort": {"cohort": "case_cohort", "naive": True},
            "volunteers": {"cohort": "volunteers", "naive": True},
        },
    ),
    "residual_normality": (
        {"scenario 1": {"censored": 0.4, "n": 1_000}, "89% by the study's end": STUDY_END},
        {"scenario 2": {"censored": 0.4, "scenario": 2}},
    ),
}


def density_of(sample, method):
    return ResidualDensity(stage_residuals(estimate(sample, method)))


def run_check(check, frame, **keys):
    intake = intake_of(frame, **keys)
    return resolve_name(CHECKS[check].function)(Assessment(intake.frame, intake=intake))


def status(check, design, seed):
    """`design` holds the simulator's keywords, with `n` (2,000 by default) and a change to make, `then`.

    Or it names a `cohort` of 8,000, with its `effect` and whether the analysis is `naive`.
    """
    keywords = dict(design)
    if cohort := DESIGNS.get(keywords.get("cohort")):
        frame = draw_cohort(cohort, 8_000, keywords.get("effect", -0.3), "weibull", np.random.default_rng(seed))
        roles = cohort.roles(keywords.get("naive", False))
        return run_check(check, frame, **{key: roles[key] for key in roles.keys() - {"time", "event"}}).status
    people, change = keywords.pop("n", 2_000), keywords.pop("then", lambda frame: frame)
    return run_check(check, change(ctsls.simulate(people, seed=seed, **keywords))).status


def density_error(seed):
    """Total variation between the estimated density and that of scenario 2's centred errors."""
    found = density_of(sample_of(ctsls.simulate(8_000, seed=seed, scenario=2, censored=0.4)), "ctsls")
    grid = np.stack(np.meshgrid(found.axes[0].centres + 5, found.axes[1].centres + 3.3, indexing="ij"), axis=-1)
    truth = 0
    for share, means, (first, second), rho in MIXTURE:
        covariance = rho * np.sqrt(first * second)
        truth += share * stats.multivariate_normal(means, [[first, covariance], [covariance, second]]).pdf(grid)
    off_grid = 1 - truth.sum() * found.cell_area
    return (np.abs(found.density - truth).sum() * found.cell_area + off_grid) / 2
