"""The tables of every coefficient, and of the effect after each round of reweighting."""

from typing import Any

import numpy as np
import pandas as pd

from ctsls.catalogue.methods import METHODS
from ctsls.diagnostics.assessment import Assessment
from ctsls.estimators.stages import Estimate

ITERATION_COLUMNS = ["method", "iteration", "estimate", "change"]


def coefficient_table(assessment: Assessment) -> pd.DataFrame:
    hidden, parts = assessment.hidden, []
    for name, fit in assessment.fits.items():
        numbers = {key: np.where(np.isin(fit.names, hidden), np.nan, values) for key, values in fit.table().items()}
        parts.append(pd.DataFrame({"method": name, "term": fit.names} | numbers))
    return pd.concat(parts)


def iteration_rows(assessment: Assessment) -> list[dict[str, Any]]:
    """Iteration 0 is the unweighted fit."""
    return [
        dict(zip(ITERATION_COLUMNS, [name, index, coefficients[fit.effect_index], change], strict=True))
        for name, fit in assessment.fits.items()
        if METHODS[name].reweighted and isinstance(fit, Estimate)
        for index, (coefficients, change) in enumerate(
            zip(fit.solution.trace, [None, *fit.solution.changes], strict=True)
        )
    ]
