"""The variants' associations as they leave the pipeline: for TwoSampleMR, and for the figures."""

from typing import Any

import numpy as np
import pandas as pd

from ctsls.catalogue.methods import METHODS
from ctsls.common.algebra import Array, Flags
from ctsls.estimators.inference import Inference
from ctsls.sensitivity.summary_mr import EGGER_VARIANTS, Associations, egger

_SIDE_COLUMNS = ["effect_allele", "other_allele", "eaf", "beta", "se", "pval", "samplesize"]
_COLUMNS = [
    *("SNP", "chr", "pos", "exposure", "id.exposure", "outcome", "id.outcome"),
    *(f"{name}.{side}" for side in ("exposure", "outcome") for name in _SIDE_COLUMNS),
    *("covariance", "mr_keep"),
]


def twosamplemr_table(
    effects: dict[str, Associations], variants: pd.DataFrame, exposure: str, people: int | str
) -> pd.DataFrame:
    """TwoSampleMR's harmonised layout, with an outcome per method. `variants` are ledger rows by label."""
    parts = [
        pd.DataFrame(
            {"SNP": variants.index, "chr": variants["chromosome"], "pos": variants["position"]}
            | {
                "exposure": exposure,
                "id.exposure": exposure,
                "outcome": f"{METHODS[method].scale.quantity.partition(',')[0]} ({method})",
                "id.outcome": method,
            }
            | _side("exposure", data.on_exposure, data.exposure_se, variants, people)
            | _side("outcome", data.on_outcome, data.outcome_se, variants, people)
            | {"covariance": data.shared, "mr_keep": "TRUE"}
        )
        for method, data in effects.items()
    ]
    return pd.concat(parts)[_COLUMNS].replace("", None) if parts else pd.DataFrame(columns=_COLUMNS)


def _side(side: str, beta: Array, se: Array, variants: pd.DataFrame, people: int | str) -> dict[str, Any]:
    alleles = [variants["effect_allele"], variants["other_allele"], variants["frequency"].round(3)]
    values = [*alleles, beta, se, Inference().p_value((beta / se) ** 2), people]
    return {f"{name}.{side}": value for name, value in zip(_SIDE_COLUMNS, values, strict=True)}


def widely_carried(dosages: pd.DataFrame, names: list[str], min_count: int) -> list[str]:
    """The variants whose own effects may be shown: at least `min_count` people lack their commonest genotype."""
    if min_count <= 1:
        return names
    return [name for name in names if len(dosages) - dosages[name].round().value_counts().max() >= min_count]


def plotted(data: Associations, shown: Flags) -> dict[str, Array | float]:
    """Per copy of each variant's exposure-raising allele."""
    data = data.oriented()
    names = ("on_exposure", "exposure_se", "on_outcome", "outcome_se", "ratios", "ratio_se")
    intercept = egger(data)[1].estimate if len(data) >= EGGER_VARIANTS else np.nan
    return {name: getattr(data, name)[shown] for name in names} | {"egger_intercept": intercept}
