"""Bias, spread, coverage and power over replicates, each with its Monte Carlo error."""

import numpy as np
import pandas as pd

REPLICATE_COLUMNS = [
    *("method", "replicate", "share_censored", "estimate", "se", "ci_low", "ci_high"),
    *("converged", "anderson_rubin_covers", "failure"),
    *("truth", "lead", "competing_event_fails", "selection_fails"),
]


def summarise(replicates: pd.DataFrame, cell_keys: list[str]) -> pd.DataFrame:
    """A row per cell and method. Fits that did not converge stay in; failed ones have no estimate to add."""
    keys = [*cell_keys, "method"]
    groups = replicates.groupby(keys, sort=False, dropna=False)
    return pd.DataFrame([dict(zip(keys, key, strict=True)) | _performance(group) for key, group in groups])


def _performance(group: pd.DataFrame) -> dict[str, float | str]:
    fits = group[group["failure"].isna()]
    # The lead's scale may differ between replicates, so its bias and spread are those of the usual lead.
    usual = fits if fits["lead"].isna().all() else fits[fits["lead"] == fits["lead"].mode()[0]]
    error, count, known = usual["estimate"] - usual["truth"], len(fits), fits[fits["truth"].notna()]
    covers = (known["ci_low"] <= known["truth"]) & (known["truth"] <= known["ci_high"])
    return {
        "replicates": len(group),
        "failed": len(group) - count,
        "unconverged": count - int(fits["converged"].astype(bool).sum()),
        "share_censored": group["share_censored"].mean(),
        **_mean("bias", error),
        "median_bias": error.median() if len(known) else np.nan,
        "sd": usual["estimate"].std(),
        # By the delta method, which does not assume that the estimates are normal.
        "sd_mcse": ((usual["estimate"] - usual["estimate"].mean()) ** 2).sem() / (2 * usual["estimate"].std())
        if count > 1
        else np.nan,
        "rms_se": np.sqrt((usual["se"] ** 2).mean()),
        "rmse": np.sqrt((error**2).mean()),
        **_mean("coverage", covers),
        **_mean("power", (fits["ci_low"] > 0) | (fits["ci_high"] < 0)),
        **_mean("anderson_rubin_coverage", fits["anderson_rubin_covers"].dropna()),
        "truth": known["truth"].mode().min(),
        "leads": ", ".join(f"{name} {share:.1%}" for name, share in fits["lead"].value_counts(normalize=True).items()),
        **{name: group[name].astype(float).mean() for name in ("competing_event_fails", "selection_fails")},
    }


def _mean(name: str, values: pd.Series) -> dict[str, float]:
    numbers = values.astype(float)
    return {name: numbers.mean(), f"{name}_mcse": numbers.sem()}
