"""Choosing the columns of a weights file, by their headings and by what they hold."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ctsls.common import limits
from ctsls.config.genetics import WeightColumns
from ctsls.config.sources import ReadOptions
from ctsls.errors import InputError, suggestion
from ctsls.genetics.weights.layouts import (
    DOSAGE_WEIGHTS,
    GWAS_CATALOG_HM,
    PRS_CS,
    PRS_CS_COLUMNS,
    Layout,
    layout_of,
)
from ctsls.tables import Column, Table, find_name, read_header, read_table, to_numbers
from ctsls.tables.column import matches
from ctsls.tables.reader import fold

_KEY = "instruments.weights_options"
_EFFECTS = ("weight", "ratio", "z_score")
_TRUE, _FALSE = ["TRUE", "T", "1", "YES"], ["FALSE", "F", "0", "NO", ""]
_PRS_CS_ROW = re.compile(r"(chr)?(\d+|X|Y)\t\S+\t\d+\t[A-Z]+\t[A-Z]+\t[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)
_CELLS_JUDGED = 1_000
# No per-allele effect is typically this large, and no study this small.
_SMALLEST_STUDY = 50


@dataclass(frozen=True)
class Fields:
    """The columns of a weights file by role. One that the file lacks is empty.

    `names` are all the columns that name a variant, the preferred first.
    """

    table: Table
    layout: Layout
    columns: dict[str, Column]
    names: list[Column]

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def heading(self, role: str) -> str:
        return _plain(self.columns[role].name) if role in self else ""

    def text(self, role: str) -> pd.Series:
        return text_of(self.columns[role]) if role in self else pd.Series([""] * len(self.table), dtype=object)

    def upper(self, role: str) -> pd.Series:
        codes, texts = pd.factorize(self.text(role))
        return pd.Series(texts.str.upper().to_numpy(dtype=object)[codes])

    def numbers(self, role: str) -> pd.Series:
        return pd.Series(to_numbers(self.columns[role]) if role in self else np.full(len(self.table), np.nan))

    def flags(self, role: str, empty: bool = False) -> pd.Series:
        if role not in self:
            return pd.Series(np.full(len(self.table), empty))
        text = self.upper(role)
        self.refuse(role, ~text.isin(_TRUE + _FALSE), "True or False")
        return text.isin(_TRUE) | ((text == "") & empty)

    def without_effects(self, rows: pd.Series) -> Self:
        """Empty the effects of rows where a program may have left anything, such as an odds ratio of inf."""
        kept = ~rows.to_numpy()
        effects = {role: column.where(kept[column.rows]) for role, column in self.columns.items() if role in _EFFECTS}
        return replace(self, columns=self.columns | effects)

    def refuse(self, role: str, wrong: pd.Series, expected: str) -> None:
        if wrong.any():
            column = self.columns[role]
            problem = f"where {expected} is needed. Correct it or remove the row."
            raise column.refuse(problem, wrong.to_numpy()[column.rows])


def text_of(column: Column) -> pd.Series:
    return pd.Series(column.text_by_row().fill_null("").to_numpy(zero_copy_only=False), dtype=object)


def read_fields(path: str, given: WeightColumns, options: ReadOptions) -> Fields:
    """`given` are the columns that the config names, and they come before any that are recognised."""
    options = options.model_copy(update={"missing": [*options.missing, "NR"]})
    header, supplied = header_of(path, options)
    named = {role: _find(name, header, path, role) for role, name in given.model_dump(exclude_none=True).items()}
    effect_allele = _plain(named["effect_allele"]) if "effect_allele" in named else None
    layout = PRS_CS if supplied else layout_of({_plain(name) for name in header}, effect_allele)
    candidates = _candidates(layout, header, named, path)
    wanted = list(dict.fromkeys(name for names in candidates.values() for name in names))
    table = read_table(path, wanted, options, _KEY, names=header if supplied else None)
    if not len(table):
        raise InputError(f"{path} lists no variants. It needs a row for each variant under its header.")
    limits.require_within(len(table), limits.WEIGHT_ROWS, f"rows in {path}", "Select the variants first.")
    fields = _choose(table, layout, candidates, named)
    _require_roles(fields, header)
    _require_one_orientation(fields, header)
    return fields


def header_of(path: str, options: ReadOptions) -> tuple[list[str], bool]:
    """The column names, and whether they were supplied because the file has none."""
    header = read_header(path, options, _KEY)
    return (PRS_CS_COLUMNS, True) if _PRS_CS_ROW.fullmatch("\t".join(" ".join(header).split())) else (header, False)


def _plain(heading: str) -> str:
    name = fold(heading)
    return name if name.startswith("mr_keep") else name.removesuffix(".exposure")


def _find(name: str, header: list[str], path: str, role: str) -> str:
    if found := find_name(name, header):
        return found
    hint = suggestion(name, header) or f" Its columns are {', '.join(header[:30])}."
    raise InputError(f"{path} has no column {name!r}, which `instruments.columns.{role}` names.{hint}")


def _candidates(layout: Layout, header: list[str], named: dict[str, str], path: str) -> dict[str, list[str]]:
    """For each role, the file's columns that could have it."""
    free: dict[str, list[str]] = {}
    for name in header:
        if name not in named.values():
            free.setdefault(_plain(name), []).append(name)
    settled = {*named, *([*_EFFECTS, *DOSAGE_WEIGHTS] if named.keys() & _EFFECTS else [])}
    candidates = {
        role: [_only(free[heading], path) for heading in headings if heading in free]
        for role, headings in layout.headings().items()
        if role not in settled
    }
    effects = [_plain(name) for name in candidates.get("weight", [])]
    if len(effects) > 1 and effects[0] == "weight":
        raise InputError(
            f"{path} has both 'weight' and {effects[1]!r}. Name the one that holds the effects under "
            "`instruments.columns.weight`."
        )
    return candidates | {role: [name] for role, name in named.items()}


def _only(names: list[str], path: str) -> str:
    """Of TwoSampleMR's `chr` and `chr.exposure`, the exposure's."""
    names = [name for name in names if name.lower().endswith(".exposure")] or names
    if len(names) > 1:
        raise InputError(f"{path} has more than one column named {_plain(names[0])!r}. Keep one.")
    return names[0]


def _choose(table: Table, layout: Layout, candidates: dict[str, list[str]], named: dict[str, str]) -> Fields:
    """Give each role its first candidate that holds the right kind of thing."""
    filled = {role: [table[name] for name in names if len(table[name].rows)] for role, names in candidates.items()}
    placed = [column for column in filled["position"] if _mostly(column, r"\w+[:_]\d+.*")]
    if filled.get("z_score"):  # Beside z-scores, METAL's Weight is a sample size however small.
        filled["weight"] = [column for column in filled["weight"] if not _holds_sample_sizes(column, smallest=1)]
    chosen = {}
    for role, columns in filled.items():
        fitting = [column for column in columns if column not in placed and (role in named or _suits(role, column))]
        if fitting:
            chosen[role] = fitting[0]
    for role in ("weight", "ratio"):
        if role in chosen:
            chosen = {key: column for key, column in chosen.items() if key == role or key not in _EFFECTS}
    if "weight" in named:
        _refuse_sample_size(table[named["weight"]])
    # `id` is a last resort: in TwoSampleMR's tables it names the study.
    names = [column for at, column in enumerate(filled["variant"]) if at == 0 or _plain(column.name) != "id"]
    return Fields(table, layout, chosen, names + placed)


def _mostly(column: Column, pattern: str) -> bool:
    return bool(matches(column.text[:_CELLS_JUDGED], pattern).mean() > 0.5)


def _suits(role: str, column: Column) -> bool:
    if role in ("effect_allele", "other_allele"):
        return not _mostly(column, r"[-+]?\d*[.,]\d+(?:[eE][-+]?\d+)?")
    return not (role == "weight" and _holds_sample_sizes(column))


def _holds_sample_sizes(column: Column, smallest: int = _SMALLEST_STUDY) -> bool:
    if _plain(column.name) in ("effect_weight", "beta", "hm_beta", "effect"):
        return False
    values = to_numbers(column)[column.rows]
    return len(values) > 0 and bool(values.min() >= 0 and np.median(values) >= smallest)


def _refuse_sample_size(column: Column) -> None:
    if _holds_sample_sizes(column):
        raise column.refuse(
            f"holds sample sizes, not effects: it is never negative, and typically {_SMALLEST_STUDY} or more. Name "
            "the column of effects under `instruments.columns.weight`. If these are effects, head them 'effect_weight'."
        )


def _require_roles(fields: Fields, header: list[str]) -> None:
    has_effects = any(role in fields for role in _EFFECTS) or all(role in fields for role in DOSAGE_WEIGHTS)
    if not has_effects:
        for name, column in fields.table.columns.items():
            if _plain(name) == "weight":
                _refuse_sample_size(column)
    needs = {
        "the allele that the weight is for: name it under `instruments.columns.effect_allele`": (
            "effect_allele" in fields
        ),
        "the weights: name it under `instruments.columns.weight`, or `.ratio` for odds or hazard ratios": has_effects,
        "where each variant is: name `chromosome` and `position`, or `variant`, under `instruments.columns`": (
            ("chromosome" in fields and "position" in fields) or bool(fields.names)
        ),
    }
    for what, present in needs.items():
        if not present:
            raise InputError(
                f"{fields.table.path} has no usable column for {what}. Its columns are {', '.join(header[:30])}."
            )


def _require_one_orientation(fields: Fields, header: list[str]) -> None:
    """Harmonising turns an effect round with its allele, so a harmonised column never goes with an author's."""
    roles = [role for role in ("effect_allele", "other_allele", *_EFFECTS, "frequency") if role in fields]
    harmonised = [role for role in roles if fields.heading(role).startswith("hm_")]
    authors = [role for role in roles if role not in harmonised]
    if harmonised and authors and GWAS_CATALOG_HM.fits({_plain(name) for name in header}):
        raise InputError(
            f"Column {fields.columns[harmonised[0]].name!r} of {fields.table.path} is harmonised and "
            f"{fields.columns[authors[0]].name!r} is not, so they can be for different alleles. Leave out "
            "`instruments.columns`, or name columns of one kind there."
        )
