"""How a test becomes a status. At biobank size anything is significant, so failing also takes a large departure."""

import numpy as np

from ctsls.common.algebra import Array
from ctsls.common.findings import Status

LEVEL = 0.01


def grade(p_value: float, large: bool) -> Status:
    if p_value >= LEVEL:
        return "pass"
    return "fail" if large else "warn"


def bonferroni(p_values: Array) -> Array:
    return np.minimum(p_values * len(p_values), 1)


def p_text(p_value: float) -> str:
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"


def unremarkable(p_value: float) -> str:
    """The p-value of a check that passed, with the threshold when a reader would expect 0.05."""
    return f"{p_text(p_value)}; checks warn below {LEVEL}" if p_value < 0.05 else p_text(p_value)
