"""The settings and the file names of the synthetic biobank, importable without numpy."""

from pathlib import Path

from pydantic import Field

from ctsls.config.base import Section

EXPORT = "ukb.csv"
WITHDRAWALS = "withdrawals.csv"
WEIGHTS = "weights.tsv"
CHROMOSOMES = (1, 2, 3)
GENOTYPES = "chr{chrom}.pgen"


class SyntheticBiobank(Section):
    """`people` is the size of the whole export, and `effect` the true effect of 1 mmHg on log time."""

    directory: str = "results/synthetic_biobank/participant_data"
    people: int = Field(default=25_000, ge=100)
    effect: float = Field(default=-0.02, ge=-0.1, le=0.1)

    def files(self) -> list[str]:
        """The path of every file that is written."""
        genotypes = [
            Path(GENOTYPES.format(chrom=chrom)).with_suffix(suffix).name
            for chrom in CHROMOSOMES
            for suffix in (".pgen", ".pvar", ".psam")
        ]
        return [str(Path(self.directory) / name) for name in (EXPORT, WITHDRAWALS, WEIGHTS, *genotypes)]
