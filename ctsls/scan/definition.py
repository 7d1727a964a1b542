"""What an outcome of a scan is. It stands alone, so that later steps do not depend on the code that matches."""

from dataclasses import dataclass

# The cohort's columns for each person's row, which the onsets refer to, and for their sex.
ROW, SEX = "_row", "_sex"


@dataclass(frozen=True)
class Definition:
    """`phenotype` defines it for an analysis, where the config does not. `problem` says why it cannot be fitted.

    `wider` says that as a code list, which matches by prefix, that phenotype takes records that the scan did not.
    """

    name: str
    label: str = ""
    group: str = ""
    phenotype: dict | None = None
    wider: bool = False
    problem: str = ""
