"""A row of codes.tsv. It stands alone, so that the steps which read it do not depend on the code that matches."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MatchedCode:
    """A code of the records that a phenotype took, and the people who have it, before masking."""

    phenotype: str
    system: str
    code: str
    people: int
