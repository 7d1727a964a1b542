"""From the columns of a weights file to rows that mean the same whatever wrote it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ctsls.common.findings import Note
from ctsls.config.genetics import GeneticInstruments, WeightColumns
from ctsls.config.sources import ReadOptions
from ctsls.genetics.names import places
from ctsls.genetics.text import chromosomes
from ctsls.genetics.weights.columns import Fields, header_of, read_fields, text_of
from ctsls.genetics.weights.layouts import DOSAGE_WEIGHTS, GWAS_CATALOG_HM, PRS_CS
from ctsls.genetics.weights.metadata import read_metadata
from ctsls.tables import find_name

# Under the model "genotypic": what the weight multiplies at 0, 1 and 2 copies.
CODING = ["at_0", "at_1", "at_2"]

# The GWAS Catalog's codes for a variant that it could not harmonise, and the PGS Catalog's.
_NOT_HARMONISED = [9, 14, 15, 16, 17, 18, 19, -1, -5]
# The values of TEST for a variant's own effect. regenie may add its method, or -INT for an interaction.
_TESTS = {
    model: rf"{code}(-(?!INT).*)?" for code, model in (("ADD", "additive"), ("DOM", "dominant"), ("REC", "recessive"))
}
_DESCRIBED = ["variant", "chromosome", "position", "effect_allele", "other_allele", "weight", "ratio", "z_score"]
_RATIOS = ("OR", "HR", "ODDS RATIO", "HAZARD RATIO")
_ALL_RECOGNISED, _ALL_DETECTED = WeightColumns(), ReadOptions()


@dataclass(frozen=True)
class Weights:
    """The rows of a weights file, in its order, and the heading that was chosen for each role.

    `rows` has `variant`, `chromosome`, `position`, `placed_by_name`, `effect_allele`, `other_allele`, `weight`,
    `model`, `stated_frequency` and `fate`, which is set where the row cannot be used with any genotypes. It has
    CODING if the file gives a weight per genotype. Unknown text is "", and an unknown number is NaN.
    """

    path: str
    rows: pd.DataFrame
    build: str | None
    notes: list[Note]
    layout: str
    headings: dict[str, str]

    def how_read(self) -> Note:
        if self.layout == PRS_CS.name:
            chosen = "no header, and the effect allele in the fourth column"
        else:
            chosen = ", ".join(f"{role.replace('_', ' ')} {heading!r}" for role, heading in self.headings.items())
        return Note(f"{Path(self.path).name} was read as {self.layout}, with {chosen}.")


def read_scores(config: GeneticInstruments) -> dict[str, Weights]:
    """Each score's weights. Of several files, each takes those of `columns` that it has."""
    files, options = config.weight_files, config.weights_options
    given = config.columns.model_dump(exclude_none=True)
    headers = {path: header_of(path, options)[0] if given else [] for path in files.values()}
    nowhere = {name for name in given.values() if not any(find_name(name, header) for header in headers.values())}
    scores = {}
    for score, path in files.items():
        own = {role: name for role, name in given.items() if name in nowhere or find_name(name, headers[path])}
        scores[score] = read_weights(path, WeightColumns(**own), options)
    return scores


def stacked(scores: dict[str, Weights]) -> pd.DataFrame:
    """The rows of every score under one index, with `score` and the number of the `row` in its own file."""
    frames = [weights.rows.assign(score=name, row=weights.rows.index + 1) for name, weights in scores.items()]
    return pd.concat(frames, ignore_index=True)


def read_weights(path: str, columns: WeightColumns = _ALL_RECOGNISED, options: ReadOptions = _ALL_DETECTED) -> Weights:
    fields = read_fields(path, columns, options)
    metadata = read_metadata(path)
    _require_one_trait(fields)
    location = _location(fields, from_zero=metadata.get("coordinate_system") == "0-based")
    tested, other_test = _tested_model(fields)
    marked = _marked_as_dropped(fields)
    effect = _effect(fields.without_effects(other_test | marked), tested)
    rows = pd.DataFrame({**location, **_alleles(fields, location["variant"]), **effect})
    rows["fate"] = _unusable(fields, rows, other_test, marked)
    build = metadata.get("hmpos_build") or metadata.get("genome_build")
    described = [*_DESCRIBED, *DOSAGE_WEIGHTS, "frequency"]
    headings = {role: fields.columns[role].name for role in described if role in fields}
    return Weights(path, rows, build, _notes(fields, metadata, rows), fields.layout.name, headings)


def _require_one_trait(fields: Fields) -> None:
    traits = sorted(set(fields.text("trait").unique()) - {""})
    if len(traits) > 1:
        raise fields.columns["trait"].refuse(
            f"names {len(traits)} traits, such as {traits[0]!r} and {traits[1]!r}. Keep only the rows of the exposure."
        )


def _location(fields: Fields, from_zero: bool) -> dict[str, pd.Series]:
    """A name gives the position where no column does. An empty hm_pos stays empty: the rest may be in another build."""
    position = fields.numbers("position")
    fields.refuse("position", (position < 0) | (position % 1 > 0), "a whole number of base pairs")
    spelling = fields.text("chromosome")
    if fields.heading("position") == "base_pair_location" or fields.layout is GWAS_CATALOG_HM:
        spelling = spelling.replace("25", "MT")  # The GWAS Catalog's number for it; PLINK's 25 is part of X
    chromosome = chromosomes(spelling)
    position = (position + from_zero).where((chromosome != "") & (position + from_zero > 0))
    in_columns, variant = position.notna(), fields.text("variant")
    for names in map(text_of, fields.names):
        variant = variant.where(variant != "", names)
        if position.isna().any() and "hm_pos" not in map(str.lower, fields.table.columns):
            found = places(names[position.isna()]).dropna(subset="position")
            chromosome.loc[found.index], position.loc[found.index] = found["chromosome"], found["position"]
    by_name = position.notna() & ~in_columns
    return {"variant": variant, "chromosome": chromosome, "position": position, "placed_by_name": by_name}


def _alleles(fields: Fields, names: pd.Series) -> dict[str, pd.Series]:
    # R reads a column of nothing but T as true, and writes it so.
    effect, other = (fields.upper(role).replace("TRUE", "T") for role in ("effect_allele", "other_allele"))
    if "inferred_allele" in fields:
        other = other.where(other != "", fields.upper("inferred_allele"))
    # Several possible other alleles, written A/G or A,G, say no more than none.
    other = other.mask(other.isin([allele for allele in other.unique() if "/" in allele or "," in allele]), "")
    if "reference" in fields:
        other = other.where(other != "", _partner(effect, fields.upper("reference"), fields.upper("alternative")))
    if (unknown := other == "").any():
        named = places(names[unknown])
        other.loc[unknown] = _partner(effect[unknown], named["first"].str.upper(), named["second"].str.upper())
    return {"effect_allele": effect, "other_allele": other}


def _partner(effect: pd.Series, first: pd.Series, second: pd.Series) -> pd.Series:
    """Whichever of two alleles the effect allele is not, or "" if it is neither or `second` lists several."""
    partner = second.where(effect == first, first.where(effect == second, ""))
    return partner.mask(partner.str.contains(",", regex=False), "")


def _tested_model(fields: Fields) -> tuple[str, pd.Series]:
    """The model under which a GWAS tested its variants, and the rows that are about something else."""
    tests = fields.upper("test")
    kinds = pd.Series(tests.unique())
    for model, pattern in _TESTS.items():
        if len(own := kinds[kinds.str.fullmatch(pattern)]):
            return model, ~tests.isin(own)
    return "additive", tests != ""


def _effect(fields: Fields, tested: str) -> dict[str, pd.Series]:
    if "ratio" in fields:
        ratio = fields.numbers("ratio")
        fields.refuse("ratio", ratio <= 0, "a ratio above 0")
        weight = np.log(ratio)
    else:
        weight = fields.numbers("weight" if "weight" in fields else "z_score")
    frequency = fields.numbers("frequency")
    fields.refuse("frequency", (frequency < 0) | (frequency > 1), "a frequency from 0 to 1")
    dominant, recessive = fields.flags("dominant"), fields.flags("recessive")
    fields.refuse("recessive", dominant & recessive, "False (the row is also dominant)")
    model = pd.Series(tested, index=weight.index).mask(dominant, "dominant").mask(recessive, "recessive")
    effect = {"weight": weight, "model": model, "stated_frequency": frequency}
    if all(role in fields for role in DOSAGE_WEIGHTS):
        effect |= _by_genotype(fields, weight, model)
    return effect


def _by_genotype(fields: Fields, weight: pd.Series, model: pd.Series) -> dict[str, pd.Series]:
    """A row with a weight for each genotype has the largest as its `weight`, and their shares of it as CODING."""
    each = np.column_stack([fields.numbers(role) for role in DOSAGE_WEIGHTS])
    genotypic = weight.isna() & ~np.isnan(each).any(axis=1)
    largest = each[np.arange(len(each)), np.abs(each).argmax(axis=1)]
    shares = each / np.where(largest == 0, 1, largest)[:, None]
    coding = {name: pd.Series(share).where(genotypic) for name, share in zip(CODING, shares.T, strict=True)}
    return {"weight": weight.mask(genotypic, largest), "model": model.mask(genotypic, "genotypic"), **coding}


def _marked_as_dropped(fields: Fields) -> pd.Series:
    kept = fields.flags("mr_keep", empty=True) & fields.flags("mr_keep.exposure", empty=True)
    failed = fields.text("failure") != ""
    if fields.heading("failure") == "extra":  # regenie also keeps details of a sound test there.
        failed = fields.text("failure").str.contains("FAIL", regex=False)
    return ~kept | failed | fields.flags("remove") | fields.numbers("hm_code").isin(_NOT_HARMONISED)


def _unusable(fields: Fields, rows: pd.DataFrame, other_test: pd.Series, marked: pd.Series) -> np.ndarray:
    compound = fields.flags("haplotype") | fields.flags("diplotype") | fields.flags("interaction")
    nowhere = rows["position"].isna() & (rows["variant"] == "")
    incomplete = rows["weight"].isna() | (rows["effect_allele"] == "") | nowhere
    fates = np.array(["", "other_test", "marked_dropped", "unsupported", "incomplete"], dtype=object)
    return fates[np.select([other_test, marked, compound, incomplete], [1, 2, 3, 4], 0)]


def _notes(fields: Fields, metadata: dict[str, str], rows: pd.DataFrame) -> list[Note]:
    texts = []
    # The PGS Catalog's format 1.0 gives the type in a column.
    kinds = [metadata.get("weight_type", ""), *fields.text("weight_type").unique()]
    ratios = [kind for kind in kinds if kind.upper().replace("_", " ") in _RATIOS]
    if "ratio" in fields:
        texts.append(f"The weights are the logarithms of column {fields.columns['ratio'].name!r}.")
    elif "z_score" in fields:
        texts.append(
            f"The file has no effect sizes, so the z-scores in {fields.columns['z_score'].name!r} are the weights. "
            "They give each variant its direction, but a weaker score than effect sizes would."
        )
    elif ratios and not (rows["weight"] <= 0).any():
        texts.append(
            f"The weights file calls its weights {ratios[0]}, and all are positive. They were used as "
            "written: if they are ratios, name their column under `instruments.columns.ratio` to use their logarithms."
        )
    if metadata.get("coordinate_system") == "0-based":
        texts.append("The weights' metadata says that positions count from 0, so 1 was added to each.")
    stated = metadata.get("variants_number", "")
    if stated.isdigit() and int(stated) != len(rows):
        texts.append(f"The weights file announces {int(stated):,} variants but has {len(rows):,} rows.")
    return [*fields.table.notes, *map(Note, texts)]
