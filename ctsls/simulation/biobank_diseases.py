"""A few hundred more hospital diagnoses for the synthetic biobank, a few of which blood pressure causes.

Each has a constant hazard from six years before recruitment, which depends on age, sex and the confounder. So
nearly all are associated with blood pressure, and only the instrument tells which it causes.
"""

import numpy as np
import pandas as pd

# The true log hazard ratio per mmHg at the repeat visit. For every other code here it is 0.
EFFECTS = {"I11": 0.05, "I48": 0.03, "I50": 0.04, "I71": 0.035, "N18": 0.035, "H35": 0.03, "I95": -0.04}
ONE_SEX = {"C61": 1, "N40": 1, "N81": 0, "N95": 0}
_OTHERS = """
    A04-09 A40-41 B34-37 C15-20 C43-44 C67 D12-13 D50-52 D61-64 E03-05 E53-55 E83-87 F01-03 F31-33 F41-43 G20 G30 G35
    G40-41 G43-45 G54-57 H01-04 H33-34 H40 H65-66 H90-93 I26-27 I33-35 I80-84 J01-06 J12-18 J30-34 J42-44 J84 J90-93
    K01-05 K25-29 K35 K40-44 K50-52 K55-63 K70-76 K80-83 K85-86 L02-03 L20-24 L40 L57 L72 L89 M05-06 M10-13 M15-16
    M19-20 M23-25 M47-48 M50-51 M54 M65 M75 M79-81 N10-13 N17 N20-21 N28 N30-32 N39 R04-07 R10-13 R31-33 R50-55
    S00-02 S42 S52 S72 S82 T81-84
"""
_YEAR = 365.25
_YEARS_BEFORE = 6
# Cases per person and year.
_RAREST, _COMMONEST, _NAMED_RATE = 1e-4, 2.5e-3, 2e-3


def diagnoses(rng: np.random.Generator, cohort: pd.DataFrame, last_day: np.ndarray) -> pd.DataFrame:
    """A row for each person's first record of each code, with their `row` in the cohort, in order of row and day."""
    others = [f"{run[0]}{x:02}" for run in _OTHERS.split() for x in range(int(run[1:3]), int(run[-2:]) + 1)]
    rates = dict(zip(others, rng.permutation(np.geomspace(_RAREST, _COMMONEST, len(others))), strict=True))
    rates |= dict.fromkeys([*EFFECTS, *ONE_SEX], _NAMED_RATE)
    sbp = ((cohort["sbp_1_0"] + cohort["sbp_1_1"]) / 2).to_numpy()
    risks = np.array([(cohort["age"] - 60) / 20, cohort["sex"] - 0.5, cohort["confounder"]])
    start, parts = cohort["baseline"].to_numpy() - _YEARS_BEFORE * _YEAR, []
    for code, rate in rates.items():
        risk = np.exp(EFFECTS.get(code, 0) * sbp + rng.normal([0.6, 0, 0.25], [0.3, 0.3, 0.1]) @ risks)
        day = np.floor(start + rng.exponential(_YEAR / rate * risk.mean() / risk))
        can_have = cohort["sex"].to_numpy() == ONE_SEX[code] if code in ONE_SEX else True
        rows = np.flatnonzero((day <= last_day) & can_have)
        codes = np.array([f"{code}{digit}" for digit in "019"])[rng.integers(3, size=len(rows))]
        parts.append(pd.DataFrame({"row": rows, "day": day[rows], "code": codes}))
    return pd.concat(parts).sort_values(["row", "day", "code"], ignore_index=True)
