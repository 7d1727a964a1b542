"""Reading weights: PGS Catalog files, GWAS-SSF, TwoSampleMR tables and plain tables."""

import csv
import io
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from ctsls.common import limits
from ctsls.common.findings import Note
from ctsls.errors import InputError
from ctsls.genetics.text import chromosomes, open_text, reading
from ctsls.tables.streams import open_bytes

# The headings of each field, in lower case; the first that the file has is used. A1, ALT and the like are
# left out on purpose: which of them is the effect allele differs from program to program.
_HEADINGS = {
    "variant": ["rsid", "snp", "rs_id", "variant", "variant_id", "id", "markername"],
    "harmonised_variant": ["hm_rsid"],
    "chromosome": ["hm_chr", "hm_chrom", "chr_name", "chromosome", "chrom", "chr"],
    "position": ["hm_pos", "chr_position", "base_pair_location", "position", "pos", "bp"],
    "effect_allele": ["effect_allele", "ea"],
    "other_allele": ["other_allele", "non_effect_allele", "oa", "nea"],
    "inferred_allele": ["hm_inferotherallele"],
    "weight": ["effect_weight", "weight", "beta"],
    "ratio": ["odds_ratio", "hazard_ratio", "or", "hr"],
    "stated_frequency": ["allelefrequency_effect", "effect_allele_frequency", "eaf"],
    "trait": ["phenotype", "exposure"],
    **{flag: [f"is_{flag}"] for flag in ("dominant", "recessive", "haplotype", "diplotype", "interaction")},
}
_MISSING = pa.array(["NA", "#NA", "N/A", "NR", "NaN", "nan", "."])
_TRUE, _FALSE = ["TRUE", "T", "1"], ["FALSE", "F", "0", ""]
_LAYOUT_FIX = "Every row needs as many fields as the header, separated by tabs, commas or spaces."


@dataclass(frozen=True)
class Weights:
    """The rows of a weights file, in its order.

    `rows` has `variant`, `chromosome`, `position`, `effect_allele`, `other_allele`, `weight`, `model`,
    `stated_frequency` and `fate`, which is set where the row cannot be used with any genotypes.
    Unknown text is "", and an unknown number is NaN.
    """

    path: str
    rows: pd.DataFrame
    build: str | None
    notes: list[Note]


@dataclass(frozen=True)
class _Header:
    metadata: dict[str, str]
    lines: int
    delimiter: str
    names: list[str]


class _Fields:
    """The columns of a weights file by meaning. One that the file lacks is empty."""

    def __init__(self, path: str, headings: dict[str, str], table: pa.Table) -> None:
        self.path, self.headings, self._table = path, headings, table

    def text(self, field: str) -> pd.Series:
        if field not in self.headings:
            return pd.Series([""] * len(self._table))
        cells = pc.utf8_trim_whitespace(self._table[self.headings[field]])
        return pc.if_else(pc.is_in(cells, _MISSING), "", cells).to_pandas()

    def numbers(self, field: str) -> pd.Series:
        text = self.text(field)
        numbers = pd.to_numeric(text.mask(text == ""), errors="coerce").astype(float)
        self.refuse(field, (text != "") & ~np.isfinite(numbers), "a number")
        return numbers

    def flags(self, field: str) -> pd.Series:
        text = self.text(field).str.upper()
        self.refuse(field, ~text.isin(_TRUE + _FALSE), "True or False")
        return text.isin(_TRUE)

    def refuse(self, field: str, wrong: pd.Series, expected: str) -> None:
        if wrong.any():
            row = int(wrong.to_numpy().argmax())
            raise InputError(
                f"Column {self.headings[field]!r} of {self.path} holds {self.text(field)[row]!r} in row "
                f"{row + 1:,}, where {expected} is needed. Correct it or remove the row."
            )


def read_weights(path: str) -> Weights:
    with reading(path, _LAYOUT_FIX):
        header = _read_header(path)
        headings = _choose_headings(path, header.names)
        fields = _Fields(path, headings, _read_columns(path, header, list(headings.values())))
    _require_one_trait(fields)
    rows = pd.DataFrame({**_location(fields), **_alleles(fields), **_effect(fields)})
    rows["fate"] = _unusable(fields, rows)
    build = header.metadata.get("HmPOS_build") or header.metadata.get("genome_build")
    return Weights(path, rows, None if build == "NR" else build, _notes(fields, header.metadata, rows))


def _plain(heading: str) -> str:
    return heading.strip().lstrip("#").lower().removesuffix(".exposure")


def _read_header(path: str) -> _Header:
    metadata = {}
    with open_text(path) as file:
        for number, line in enumerate(file, start=1):
            delimiter = next((mark for mark in "\t," if mark in line), " ")
            record = " ".join(line.split()) if delimiter == " " else line.rstrip("\n")
            names = next(csv.reader([record], delimiter=delimiter))
            if pair := re.match(r"#(\w+)=(.*)", line):
                metadata[pair[1]] = pair[2].strip()
            elif line.strip() and (line[0] != "#" or (delimiter != " " and _names_effect_allele(names))):
                return _Header(metadata, number, delimiter, names)
    raise InputError(f"{path} has no header row. It needs a row of column names, then a row for each variant.")


def _names_effect_allele(names: list[str]) -> bool:
    return any(_plain(name) in _HEADINGS["effect_allele"] for name in names)


def _choose_headings(path: str, names: list[str]) -> dict[str, str]:
    limits.require_within(len(names), limits.FILE_COLUMNS, f"columns in {path}", "Is it a weights file?")
    plain = [_plain(name) for name in names]
    if {"weight", "beta"} <= set(plain) and "effect_weight" not in plain:
        raise InputError(f"{path} has both 'weight' and 'beta'. Name the one to use 'effect_weight'.")
    chosen = {}
    for field, headings in _HEADINGS.items():
        if heading := next((heading for heading in headings if heading in plain), None):
            if plain.count(heading) > 1:
                raise InputError(f"{path} has more than one column named {heading!r}. Keep one.")
            chosen[field] = names[plain.index(heading)]
    needs = {
        "the allele that the weight is for: name it 'effect_allele'": "effect_allele" in chosen,
        "the weights: name it 'effect_weight' or 'beta'": "weight" in chosen or "ratio" in chosen,
        "where each variant is: give 'chromosome' and 'position', or 'rsid'": (
            {"chromosome", "position"} <= chosen.keys() or bool({"variant", "harmonised_variant"} & chosen.keys())
        ),
    }
    for what, present in needs.items():
        if not present:
            raise InputError(f"{path} has no column for {what}. Its columns are {', '.join(names[:30])}.")
    return chosen


def _read_columns(path: str, header: _Header, wanted: list[str]) -> pa.Table:
    with open_bytes(path) as file:
        source = file if header.delimiter != " " else io.BytesIO(_single_spaced(file.read()))
        reader = arrow_csv.open_csv(
            source,
            arrow_csv.ReadOptions(skip_rows=header.lines, column_names=header.names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=header.delimiter),
            arrow_csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())),
        )
        batches, count = [], 0
        for batch in reader:
            batches.append(batch)
            count += len(batch)
            limits.require_within(count, limits.WEIGHT_ROWS, f"or more rows in {path}", "Select the variants first.")
    if not count:
        raise InputError(f"{path} lists no variants. It needs a row for each variant under its header.")
    return pa.Table.from_batches(batches)


def _single_spaced(content: bytes) -> bytes:
    return re.sub(rb"(?m)^ +| +(?= |\r?$)", b"", content)


def _require_one_trait(fields: _Fields) -> None:
    traits = sorted(set(fields.text("trait").unique()) - {""})
    if len(traits) > 1:
        raise InputError(
            f"Column {fields.headings['trait']!r} of {fields.path} names {len(traits)} traits, such as "
            f"{traits[0]!r} and {traits[1]!r}. Keep only the rows of the exposure."
        )


def _location(fields: _Fields) -> dict[str, pd.Series]:
    """A harmonised file's empty hm_pos stays empty: its chr_position may be in another build."""
    position = fields.numbers("position")
    fields.refuse("position", (position < 0) | (position % 1 > 0), "a whole number of base pairs")
    spelling = fields.text("chromosome")
    if _plain(fields.headings.get("position", "")) == "base_pair_location":
        spelling = spelling.replace("25", "MT")  # GWAS-SSF's number for it; PLINK's 25 is part of X
    chromosome = chromosomes(spelling)
    harmonised = fields.text("harmonised_variant")
    return {
        "variant": harmonised.where(harmonised != "", fields.text("variant")),
        "chromosome": chromosome,
        "position": position.where((chromosome != "") & (position > 0)),
    }


def _alleles(fields: _Fields) -> dict[str, pd.Series]:
    effect, other = fields.text("effect_allele").str.upper(), fields.text("other_allele").str.upper()
    other = other.where(other != "", fields.text("inferred_allele").str.upper())
    # Several possible other alleles, written A/G, say no more than none.
    return {"effect_allele": effect, "other_allele": other.mask(other.str.contains("/", regex=False), "")}


def _effect(fields: _Fields) -> dict[str, pd.Series]:
    if "weight" in fields.headings:
        weight = fields.numbers("weight")
    else:
        ratio = fields.numbers("ratio")
        fields.refuse("ratio", ratio <= 0, "a ratio above 0")
        weight = np.log(ratio)
    frequency = fields.numbers("stated_frequency")
    fields.refuse("stated_frequency", (frequency < 0) | (frequency > 1), "a frequency from 0 to 1")
    dominant, recessive = fields.flags("dominant"), fields.flags("recessive")
    fields.refuse("recessive", dominant & recessive, "False (the row is also dominant)")
    model = pd.Series(np.select([dominant, recessive], ["dominant", "recessive"], "additive"))
    return {"weight": weight, "model": model, "stated_frequency": frequency}


def _unusable(fields: _Fields, rows: pd.DataFrame) -> np.ndarray:
    compound = fields.flags("haplotype") | fields.flags("diplotype") | fields.flags("interaction")
    nowhere = rows["position"].isna() & (rows["variant"] == "")
    incomplete = rows["weight"].isna() | (rows["effect_allele"] == "") | nowhere
    return np.select([compound, incomplete], ["unsupported", "incomplete"], "")


def _notes(fields: _Fields, metadata: dict[str, str], rows: pd.DataFrame) -> list[Note]:
    notes = []
    if "weight" not in fields.headings:
        notes.append(Note(f"The weights are the logarithms of column {fields.headings['ratio']!r}."))
    elif metadata.get("weight_type", "").upper() in ("OR", "HR") and not (rows["weight"] <= 0).any():
        notes.append(
            Note(
                f"The weights file calls its weights {metadata['weight_type']}, and all are positive. They "
                "were used as written: if they are ratios, replace them with their logarithms."
            )
        )
    stated = metadata.get("variants_number", "")
    if stated.isdigit() and int(stated) != len(rows):
        notes.append(Note(f"The weights file announces {int(stated):,} variants but has {len(rows):,} rows."))
    return notes
