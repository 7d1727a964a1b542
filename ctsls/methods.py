"""The methods' names and default settings, free of heavy imports so that the config can use them."""

from typing import Literal

Residuals = Literal["observed", "synthetic"]

TOL = 1e-3
MAX_ITER = 50

LABELS = {
    "ctsls": "cTSLS",
    "ctsls_unweighted": "Unweighted cTSLS",
    "cols": "cOLS",
    "rank": "Rank",
    "rmst": "RMST",
    "pbiv": "PBIV",
}
# The methods that can answer the causal question, in the order that the rule for the lead tries them.
CANDIDATES = ("ctsls", "rank", "rmst")
