"""The `instruments` section when the instruments come from genotype files."""

import glob
import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ctsls.config.base import Names, Section
from ctsls.config.sources import ReadOptions

CHROM = "{chrom}"
# The instrument's column under `use: score` and `use: unweighted`. Of several scores, each adds _<name>.
SCORE = "score"
UNWEIGHTED = "unweighted_score"
# What {chrom} may stand for. Anything wider would take in files such as chr1_filtered or chrAll.
_CHROMOSOME = r"(?:chr)?(?:\d{1,2}|X|Y|XY|MT?|PAR[12])"
_ONLY_FILE = "all"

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


class WeightColumns(Section):
    """Headings of a weights file that are not recognised, by role."""

    variant: str | None = None
    chromosome: str | None = None
    position: str | None = None
    effect_allele: str | None = None
    other_allele: str | None = None
    weight: str | None = None
    ratio: str | None = None
    frequency: str | None = None

    @model_validator(mode="after")
    def _one_role_each(self) -> Self:
        if self.weight and self.ratio:
            raise ValueError("give `weight` or `ratio`, not both.")
        names = [name.casefold() for name in self.model_dump(exclude_none=True).values()]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"{name!r} is named for two roles.")
        return self


class GeneticInstruments(Section):
    """Instruments built from genotypes and external weights."""

    genotypes: str
    weights: str | dict[str, str] | None = None
    columns: WeightColumns = Field(default_factory=WeightColumns)
    weights_options: ReadOptions = Field(default_factory=ReadOptions)
    use: Literal["score", "unweighted", "variants"] = "score"
    chromosomes: Names | None = Field(default=None, min_length=1)
    sample_file: str | None = None
    sample_options: ReadOptions = Field(default_factory=ReadOptions)
    palindromic: Palindromic = "drop"
    min_matched: float = Field(default=0.75, ge=0, le=1)
    max_separate_variants: int = Field(default=500, ge=0, le=1_000)
    max_missing_per_person: float | None = Field(default=None, ge=0, le=1)
    max_missing_per_variant: float = Field(default=1, ge=0, le=1)

    @field_validator("weights", mode="before")
    @classmethod
    def _names_make_columns(cls, given: Any) -> Any:
        if isinstance(given, list) or given == {}:
            raise ValueError("give one file, or a name for each of several, as in {sbp: sbp.tsv, ldl: ldl.tsv}.")
        for name, path in given.items() if isinstance(given, dict) else ():
            if not re.fullmatch(r"\w[\w.-]*", str(name)):
                raise ValueError(f"{name!r} names a column: use letters, digits, '_', '.' and '-'.")
            if not isinstance(path, str):
                raise ValueError(f"{name!r} needs the path of one weights file.")
            if list(given.values()).count(path) > 1:
                raise ValueError(f"{path} is given twice, and would make the same score twice.")
        return given

    @model_validator(mode="after")
    def _check_keys_fit_the_format(self) -> Self:
        if self.format == "sscore":
            if self.weights is not None or self.use != "score":
                raise ValueError("a .sscore file is a finished score: leave out `weights` and `use`.")
            for key in self._set_among("columns", "weights_options", "max_missing_per_variant"):
                raise ValueError(f"a .sscore file is a finished score: leave out `{key}`.")
        elif self.weights is None:
            raise ValueError("`weights` is needed: the file of variants, effect alleles and weights.")
        if self.format not in ("pgen", "bed", "bgen"):
            for key in self._set_among("sample_file", *([] if self.format == "sscore" else ["sample_options"])):
                raise ValueError(f"{self.genotypes} names its own people: leave out `{key}`.")
        if CHROM not in self.genotypes and (self.chromosomes or CHROM in (self.sample_file or "")):
            raise ValueError(f"`genotypes` must hold {CHROM} when there is a file for each chromosome.")
        if self.chromosomes and len(set(self.chromosomes)) < len(self.chromosomes):
            raise ValueError("`chromosomes` names a chromosome twice.")
        return self

    def _set_among(self, *keys: str) -> list[str]:
        fields = type(self).model_fields
        return [key for key in keys if getattr(self, key) != fields[key].get_default(call_default_factory=True)]

    @property
    def weight_files(self) -> dict[str, str]:
        """The weights files by the name of their score. A file without a name is under "score"."""
        return {SCORE: self.weights} if isinstance(self.weights, str) else dict(self.weights or {})

    def column(self, kind: str, score: str) -> str:
        """The name of one score's column of a kind, such as SCORE or UNWEIGHTED."""
        return f"{kind}_{score}" if len(self.weight_files) > 1 else kind

    def columns_of(self, kind: str) -> list[str]:
        return [self.column(kind, score) for score in self.weight_files] or [kind]

    @property
    def instrument_columns(self) -> list[str] | None:
        """The instruments' columns, in the order of `weight_files`. Under `use: variants` the data decide them."""
        return None if self.use == "variants" else self.columns_of(SCORE if self.use == "score" else UNWEIGHTED)

    def scoring(self) -> dict[str, Any]:
        """The settings that decide what scoring one genotype file gives, as plain data."""
        later = {"chromosomes", "min_matched", "max_separate_variants", "max_missing_per_person"}
        settings = self.model_dump(mode="json", exclude=later, exclude_defaults=True)
        if self.use == "variants":
            del settings["use"]
        return settings

    def scoring_key(self) -> str:
        """The same for all settings whose scoring can be shared."""
        return hashlib.sha256(json.dumps(self.scoring()).encode()).hexdigest()[:12]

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
        return {key: self.genotype_file(key) for key in chromosomes or [_ONLY_FILE]}

    def input_files(self) -> list[str]:
        """Every file that is read, companions and indexes included."""
        paths = [path for file in self.genotype_files().values() for path in file.paths()]
        return list(dict.fromkeys([*paths, *self.weight_inputs()]))

    def weight_inputs(self) -> list[str]:
        """The weights files and their companions."""
        return [path for file in self.weight_files.values() for path in (file, metadata_file(file)) if path]

    def genotype_file(self, key: str) -> GenotypeFile:
        chrom = CHROM if key == _ONLY_FILE else key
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


def metadata_file(weights: str) -> str | None:
    """Where GWAS-SSF keeps the genome build."""
    return _first_on_disk(f"{weights}-meta.yaml")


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
