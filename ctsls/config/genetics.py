"""The `instruments` section when the instruments come from genotype files."""

import glob
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from ctsls.config.base import Names, Section

CHROM = "{chrom}"
# The instrument's column under `use: unweighted`.
UNWEIGHTED = "unweighted_score"
# What {chrom} may stand for. Anything wider would take in files such as chr1_filtered or chrAll.
_CHROMOSOME = r"(?:chr)?(?:\d{1,2}|X|Y|XY|MT?|PAR[12])"

Format = Literal["pgen", "bed", "bgen", "vcf", "raw", "sscore"]
Palindromic = Literal["drop", "keep", "frequency"]

_FORMATS: dict[str, Format] = {
    ".pgen": "pgen",
    ".bed": "bed",
    ".bgen": "bgen",
    ".vcf": "vcf",
    ".vcf.gz": "vcf",
    ".vcf.bgz": "vcf",
    ".bcf": "vcf",
    ".raw": "raw",
    ".raw.gz": "raw",
    ".sscore": "sscore",
    ".sscore.gz": "sscore",
    ".sscore.zst": "sscore",
}


@dataclass(frozen=True)
class GenotypeFile:
    """One genotype file, with the companions that are read beside it."""

    path: str
    format: Format
    variants: str | None = None
    samples: str | None = None
    index: str | None = None

    def paths(self) -> list[str]:
        return [path for path in (self.path, self.variants, self.samples, self.index) if path]


class GeneticInstruments(Section):
    """Instruments built from genotypes and external weights."""

    genotypes: str
    weights: str | None = None
    use: Literal["score", "unweighted", "variants"] = "score"
    chromosomes: Names | None = Field(default=None, min_length=1)
    sample_file: str | None = None
    palindromic: Palindromic = "drop"
    min_matched: float = Field(default=0.75, ge=0, le=1)
    max_separate_variants: int = Field(default=500, ge=0, le=1_000)

    @model_validator(mode="after")
    def _check_keys_fit_the_format(self) -> Self:
        if self.format == "sscore":
            if self.weights is not None or self.use != "score":
                raise ValueError("a .sscore file is a finished score: leave out `weights` and `use`.")
        elif self.weights is None:
            raise ValueError("`weights` is needed: the file of variants, effect alleles and weights.")
        if self.sample_file is not None and self.format not in ("pgen", "bed", "bgen"):
            raise ValueError(f"{self.genotypes} names its own people: leave out `sample_file`.")
        if CHROM not in self.genotypes and (self.chromosomes or CHROM in (self.sample_file or "")):
            raise ValueError(f"`genotypes` must hold {CHROM} when there is a file for each chromosome.")
        if self.chromosomes and len(set(self.chromosomes)) < len(self.chromosomes):
            raise ValueError("`chromosomes` names a chromosome twice.")
        return self

    @property
    def format(self) -> Format:
        for ending, name in _FORMATS.items():
            if self.genotypes.endswith(ending):
                return name
        raise ValueError(f"the format of {self.genotypes} is unknown. `genotypes` must end in {', '.join(_FORMATS)}.")

    def genotype_files(self) -> dict[str, GenotypeFile]:
        """The files by what {chrom} stands for; a single file is under "all".

        A pattern that matches nothing is returned as it is, so that it is reported as a missing file.
        """
        chromosomes = self.chromosomes or _chromosomes_on_disk(self.genotypes)
        return {chrom: self._file(chrom) for chrom in chromosomes} or {"all": self._file(CHROM)}

    def input_files(self) -> list[str]:
        """Every file that is read, companions and indexes included."""
        paths = [path for file in self.genotype_files().values() for path in file.paths()]
        return list(dict.fromkeys([*paths, *([self.weights] if self.weights else [])]))

    def _file(self, chrom: str) -> GenotypeFile:
        path = self.genotypes.replace(CHROM, chrom)
        stem = path.rpartition(".")[0]
        samples = self.sample_file and self.sample_file.replace(CHROM, chrom)
        match self.format:
            case "pgen":
                variants = _first_on_disk(f"{stem}.pvar", f"{stem}.pvar.zst") or f"{stem}.pvar"
                return GenotypeFile(path, "pgen", variants, samples or f"{stem}.psam")
            case "bed":
                return GenotypeFile(path, "bed", f"{stem}.bim", samples or f"{stem}.fam")
            case "bgen":
                samples = samples or _first_on_disk(f"{stem}.sample")
                return GenotypeFile(path, "bgen", samples=samples, index=_first_on_disk(f"{path}.bgi"))
            case "vcf":
                return GenotypeFile(path, "vcf", index=_first_on_disk(f"{path}.csi", f"{path}.tbi"))
        return GenotypeFile(path, self.format)


def _first_on_disk(*paths: str) -> str | None:
    return next((path for path in paths if Path(path).exists()), None)


def _chromosomes_on_disk(pattern: str) -> list[str]:
    """What {chrom} stands for in the files that exist: numbers in order, then letters."""
    first, *rest = pattern.split(CHROM)
    if not rest:
        return []
    matcher = re.compile(f"{re.escape(first)}({_CHROMOSOME})" + r"(?:\1)".join(map(re.escape, rest)), re.I)
    paths = glob.glob("*".join(map(glob.escape, [first, *rest])))  # noqa: PTH207 (may be absolute)
    found = {match[1] for match in map(matcher.fullmatch, paths) if match}
    return sorted(found, key=lambda chrom: (not chrom[-1].isdigit(), len(chrom), chrom))
