"""A synthetic UK Biobank export in which the effect of blood pressure on time to CVD is known.

    log T = b0 + effect · SBP + covariates + confounder + noise,

where T runs from the diagnosis of diabetes and SBP is the mean reading at the repeat visit. The confounder
moves that reading but not the baseline one, which makes the baseline reading and the variants valid
instruments. People whose CVD followed their diabetes but came before recruitment never join, as in a real
biobank, so an analysis that ignores delayed entry is biased. Nobody dies or is lost before the repeat visit.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize

from ctsls.common.files import write_text
from ctsls.config.synthetic import EXPORT, WITHDRAWALS
from ctsls.simulation.biobank_diseases import diagnoses
from ctsls.simulation.biobank_export import export_table, last_days, with_diagnoses
from ctsls.simulation.biobank_genotypes import draw_variants, write_genetics

_DIABETES = 0.82
_PREVALENT_CVD = 0.08
_WITHDRAWN = 0.004
_EVENTS = 0.11
# People drawn for each one wanted, which leaves enough once some have failed to join.
_INVITED = 1.5
_YEAR = 365.25
_SBP_MEAN = 140.0


def write_biobank(directory: Path, *, seed: int, people: int, effect: float) -> None:
    """Write the export, its withdrawals, genotypes and weights. Three in four people are eligible."""
    rng = np.random.default_rng(seed)
    invited = int(_INVITED * people)
    variants, dosages = draw_variants(rng, invited)
    cohort = _covariates(rng, invited)
    confounder = rng.normal(size=invited)
    genetic = variants["effect"].to_numpy() @ dosages
    cohort = cohort.assign(**_blood_pressure(rng, cohort, genetic - genetic.mean(), confounder))
    cohort = cohort.assign(**_dates(rng, invited))
    cohort["cvd"] = _cvd_day(rng, cohort, confounder, effect)
    joined = np.flatnonzero(~_too_ill_to_join(cohort, cohort["cvd"]))
    joined = np.sort(rng.permutation(joined)[:people])
    cohort, dosages = cohort.iloc[joined].reset_index(drop=True), dosages[:, joined]
    export = export_table(rng, cohort)
    # These have a stream of their own, so that changing them changes no other column.
    more = diagnoses(np.random.default_rng([seed, 1]), cohort.assign(confounder=confounder[joined]), last_days(export))
    write_text(with_diagnoses(export, more).to_csv(index=False, lineterminator="\n"), directory / EXPORT)
    withdrawn = cohort["eid"][rng.random(len(cohort)) < _WITHDRAWN]
    write_text("".join(f"{eid}\n" for eid in withdrawn), directory / WITHDRAWALS)
    write_genetics(directory, rng, variants, dosages, cohort["eid"].to_numpy())


def _too_ill_to_join(cohort: pd.DataFrame, cvd: pd.Series) -> pd.Series:
    return (cvd > cohort["diabetes"]) & (cvd <= cohort["baseline"])


def _day(date: str) -> float:
    return float(np.datetime64(date).astype(int))


def _covariates(rng: np.random.Generator, people: int) -> pd.DataFrame:
    """Categories are in UK Biobank's codes."""
    return pd.DataFrame(
        {
            "eid": 1_000_000 + np.sort(rng.choice(9_000_000, people, replace=False)),
            "sex": rng.binomial(1, 0.58, people),
            "age": (40 + 30 * rng.beta(3, 1.6, people)).astype(int),
            "townsend": (rng.gamma(3, 1.9, people) - 6.2).round(2),
            "bmi": rng.lognormal(np.log(31), 0.17, people).round(2),
            "met_minutes": rng.gamma(1.1, 2000, people).round(),
            "qualification": rng.choice([1, 2, 3, 4, 5, 6, -7], people, p=[0.24, 0.1, 0.2, 0.05, 0.09, 0.06, 0.26]),
            "smoking": rng.choice(3, people, p=[0.47, 0.42, 0.11]),
            "alcohol": rng.choice(3, people, p=[0.09, 0.07, 0.84]),
        }
    )


def _blood_pressure(
    rng: np.random.Generator, cohort: pd.DataFrame, genetic: np.ndarray, confounder: np.ndarray
) -> dict[str, np.ndarray]:
    """Two readings at each of two visits, around the person's usual level."""
    people = len(cohort)
    explained = 0.25 * (cohort["age"] - 60) + 1.5 * cohort["sex"] + 0.2 * (cohort["bmi"] - 31)
    usual = _SBP_MEAN + explained.to_numpy() + genetic + rng.normal(0, 11.4, people)
    visits = (usual + rng.normal(0, 11.6, people), usual + 8 * confounder + rng.normal(0, 8.4, people))
    return {
        f"sbp_{visit}_{reading}": (level + rng.normal(0, 4, people)).round()
        for visit, level in enumerate(visits)
        for reading in (0, 1)
    }


def _dates(rng: np.random.Generator, people: int) -> dict[str, np.ndarray]:
    """Visits, diabetes, and what ends follow-up. None of them depends on blood pressure."""
    baseline = rng.uniform(_day("2006-04-01"), _day("2010-10-01"), people)
    repeat = rng.uniform(_day("2012-08-01"), _day("2013-06-01"), people)
    diabetes = _day("2013-01-01") - rng.gamma(3, 2.95, people).clip(max=30) * _YEAR
    days = {
        "baseline": baseline,
        "repeat": repeat,
        "diabetes": np.where(rng.random(people) < _DIABETES, diabetes, np.nan),
        "other_death": repeat + 1 + rng.exponential(70 * _YEAR, people),
        "lost": repeat + 1 + rng.exponential(900 * _YEAR, people),
    }
    return {name: np.floor(day) for name, day in days.items()}


def _cvd_day(rng: np.random.Generator, cohort: pd.DataFrame, confounder: np.ndarray, effect: float) -> np.ndarray:
    """The intercept is set so that the paper's share of those who join have events before 2018."""
    people = len(cohort)
    sbp = (cohort["sbp_1_0"] + cohort["sbp_1_1"]) / 2
    risks = 0.02 * cohort["age"] + 0.25 * cohort["sex"] + 0.01 * cohort["bmi"] + 0.02 * cohort["townsend"]
    risks += 0.3 * (cohort["smoking"] == 2) + 0.1 * (cohort["smoking"] == 1)
    log_time = effect * sbp - risks + 0.35 * confounder + rng.normal(0, 0.9, people)
    follow_up = cohort[["other_death", "lost"]].min(axis=1).clip(upper=_day("2018-01-01")) - cohort["diabetes"]

    def excess(intercept: float) -> float:
        time = np.exp(intercept + log_time)
        joins = ~_too_ill_to_join(cohort, cohort["diabetes"] + time) & follow_up.notna()
        return (time <= follow_up)[joins].mean() - _EVENTS

    intercept = optimize.brentq(excess, *np.nanquantile(np.log(follow_up) - log_time, [0.3, 1]), xtol=1e-4)
    incident = cohort["diabetes"] + np.ceil(np.exp(intercept + log_time))
    prevalent = cohort["diabetes"] - np.floor(rng.uniform(0, 5 * _YEAR, people))
    without_diabetes = cohort["baseline"] + np.ceil(rng.exponential(150 * _YEAR, people))
    day = np.where(rng.random(people) < _PREVALENT_CVD, prevalent, incident)
    return np.where(cohort["diabetes"].isna(), without_diabetes, day)
