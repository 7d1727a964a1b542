"""A simulation of the per-variant analyses. Run as a module, it prints the table in the manual."""

import numpy as np
import pandas as pd

from ctsls.catalogue.methods import Options
from ctsls.sensitivity.variants import analyse_variants
from tests.designs import frame_of

EFFECT = 0.5
POOLED = ["ivw", "egger", "weighted_median", "weighted_mode"]


def cohort(seed, people=6_000, variants=20, pleiotropic=0.0, study_end=False, covariates=1):
    """A sample and its dosages. A pleiotropic variant's own estimate is four times the true effect.

    Censoring is at random for a third of people, or by the study's end for nine in ten.
    """
    rng = np.random.default_rng(seed)
    dosages = rng.binomial(2, rng.uniform(0.15, 0.5, (variants, 1)), (variants, people)).astype(np.float32)
    centred = dosages - dosages.mean(axis=1, keepdims=True)
    on_exposure = rng.uniform(0.5, 1.5, variants) * rng.choice([-1, 1], variants) / np.sqrt(variants)
    direct = 3 * EFFECT * on_exposure * (np.arange(variants) < pleiotropic * variants)
    confounder, noise, error, *measured = rng.standard_normal((3 + covariates, people))
    exposure = on_exposure @ centred + 0.3 * measured[0] + 0.7 * confounder + 0.7 * noise
    log_time = EFFECT * exposure + direct @ centred + 0.3 * measured[0] - 0.6 * confounder + 0.8 * error
    censoring = (
        np.quantile(log_time, 0.15) + np.log(rng.uniform(0.5, 1, people)) if study_end else rng.normal(1, 2, people)
    )
    columns = {"time": np.exp(np.minimum(log_time, censoring)), "event": log_time <= censoring, "x": exposure}
    covariates = {f"d{index}": values for index, values in enumerate(measured)}
    frame = pd.DataFrame(columns | {"score": on_exposure @ dosages} | covariates)
    sample = frame_of(frame, instruments=["score"], covariates=list(covariates)).sample()
    return sample, pd.DataFrame(dosages.T[sample.rows]).add_prefix("v")


def study(replicates, **design):
    """The share of samples in which `heterogeneity` fires, and each estimator's mean, error and coverage."""
    results = [analyse_variants(*cohort(seed, **design), Options(seed=seed)) for seed in range(replicates)]
    rows = pd.DataFrame([row for result in results for row in result.rows if row.analysis in POOLED])
    rows["error"] = (rows["estimate"] - EFFECT).abs()
    rows["coverage"] = (rows["ci_low"] <= EFFECT) & (rows["ci_high"] >= EFFECT)
    summary = rows.groupby(["method", "analysis"])[["estimate", "error", "coverage"]].mean()
    return np.mean([result.check.status != "pass" for result in results]), summary


if __name__ == "__main__":
    for study_end in (False, True):
        for pleiotropic in (0.0, 0.2):
            fired, summary = study(200, study_end=study_end, pleiotropic=pleiotropic)
            print(f"\n{study_end=}, {pleiotropic=}: heterogeneity fired in {fired:.1%}\n{summary.round(3)}")
