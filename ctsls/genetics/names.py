"""Variant names, which may give a position, or hold several ids in one."""

import re

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.genetics.text import chromosomes

# 1:1000, chr1:1000:A:G, 1_1000_A_G_b38, 1:1000_A/G, 1:1000[b37]A,G, 1:1000:SNP and so on, perhaps after another id.
_PLACED = (
    r"(?i)(?:^|[;|] ?)(?P<chromosome>(?:chr)?(?:\d{1,2}|XY?|Y|MT?))[-:_](?P<position>\d{1,10})"
    r"(?:(?:[-:_]|\[\w+\])(?P<first>[ACGT]+)[-:_/,>](?P<second>[ACGT]+(?:,[ACGT]+)*))?(?:$|[:_;|\[])"
)
_COMPOUND = re.compile(r"[;|,]|^rs\d+:|^R[Ss]\d")
_BETWEEN_IDS = re.compile(r"[;|]|,(?=\s*(?:rs|chr|\d))", re.IGNORECASE)
_RSID = re.compile(r"rs\d+(?=:|$)", re.IGNORECASE)


def places(names: pd.Series) -> pd.DataFrame:
    """The `chromosome`, `position`, and `first` and `second` allele in each name: "" or NaN where it has none."""
    found = pc.extract_regex(pa.array(names, pa.string()), _PLACED)
    parts = {
        name: pd.Series(values.fill_null("").to_numpy(zero_copy_only=False), index=names.index, dtype=object)
        for name, values in zip(("chromosome", "position", "first", "second"), found.flatten(), strict=True)
    }
    position = parts["position"].where(parts["position"] != "", "nan").astype(float)
    return pd.DataFrame(parts | {"chromosome": chromosomes(parts["chromosome"]), "position": position})


def ids_in(name: str) -> list[str]:
    """The name itself and each id in it, as in rs1;rs2 and rs1:1000:A:G."""
    if not _COMPOUND.search(name):
        return [name]
    parts = [part.strip() for part in _BETWEEN_IDS.split(name)]
    rsids = [rsid[0].lower() for rsid in map(_RSID.match, parts) if rsid]
    return [part for part in dict.fromkeys([name, *parts, *rsids]) if part not in ("", ".")]


def every_id(names: pd.Series) -> pd.Series:
    """`ids_in` for each name, under the name's own index label. An empty name has none."""
    names = names[names != ""].astype(object)
    found = pc.match_substring_regex(pa.array(names, pa.string()), _COMPOUND.pattern)
    compound = found.to_numpy(zero_copy_only=False)
    if not compound.any():
        return names
    return pd.concat([names[~compound], names[compound].map(ids_in).explode()])


def is_named(name: str, wanted: set[str]) -> bool:
    return bool(wanted) and not wanted.isdisjoint(ids_in(name))
