"""The people of a genotype file, and the sample files that list them: .psam, .fam and .sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.common import limits
from ctsls.config.sources import ReadOptions
from ctsls.errors import InputError
from ctsls.tables import Table, read_header, read_table, to_ids

FAMILY = "family"
OPTIONS_KEY = "instruments.sample_options"
_FAM = ["FID", "IID", "PAT", "MAT", "SEX", "PHENO1"]

Texts: TypeAlias = pa.Array | pa.ChunkedArray | pd.Series | pd.Index | Sequence[str]


@dataclass(frozen=True)
class Samples:
    """Individual ids in the order of the genotypes, and family ids if the file has them."""

    ids: pa.Array
    families: pa.Array | None = None

    @classmethod
    def of(cls, people: pd.DataFrame) -> Self:
        """The inverse of `frame`."""
        return cls(as_text(people.index), as_text(people[FAMILY]) if FAMILY in people else None)

    def frame(self, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        families = {} if self.families is None else {FAMILY: as_index(self.families).array}
        return pd.DataFrame(families | columns, index=as_index(self.ids))

    def __len__(self) -> int:
        return len(self.ids)

    def equals(self, other: Self) -> bool:
        return bool(self.ids == other.ids and self.families == other.families)

    def paired(self) -> pa.Array:
        """FID_IID, as PLINK names a sample in a VCF or BGEN file."""
        return self.ids if self.families is None else pc.binary_join_element_wise(self.families, self.ids, "_")

    def has_real_families(self) -> bool:
        """PLINK fills in 0, or the individual id, where it was given no family."""
        if self.families is None:
            return False
        return not pc.all(pc.or_(pc.equal(self.families, "0"), pc.equal(self.families, self.ids))).as_py()


def as_text(ids: Texts) -> pa.Array:
    array = ids if isinstance(ids, pa.Array | pa.ChunkedArray) else pa.array(ids)
    array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    return array.cast(pa.string())


def as_index(ids: pa.Array) -> pd.Index:
    # Arrow's text passes to and from Parquet without a Python object per person.
    return pd.Index(pd.arrays.ArrowExtensionArray(ids), name="id")


def repeated_id(ids: pa.Array) -> str | None:
    if len(ids.unique()) == len(ids):
        return None
    index = as_index(ids)
    return str(index[index.duplicated()][0])


def checked_samples(path: str, ids: Texts, families: Texts | None = None) -> Samples:
    samples = Samples(as_text(ids), None if families is None else as_text(families))
    if not len(samples):
        raise InputError(f"{path} names no people. Give a file with their genotypes, not only the variants.")
    limits.require_within(len(samples), limits.PEOPLE, f"people in {path}", "Select the cohort's people first.")
    if repeated_id(samples.ids) is not None and (repeated := repeated_id(samples.paired())) is not None:
        person = samples.ids[pc.index(samples.paired(), repeated).as_py()].as_py()
        within = "" if families is None else " in one family"
        raise InputError(f"{path} has the id {person!r} more than once{within}. Each person needs an id of their own.")
    return samples


def plink_headings(header: Sequence[str]) -> dict[str, str]:
    """The headings by their name in capitals, without PLINK's #."""
    return {name.lstrip("#").upper(): name for name in header}


def samples_in(table: Table, individual: str, family: str | None, skip: int = 0) -> Samples:
    """A person without an id keeps their row, as people are matched to genotypes by order."""
    families = to_ids(table[family]).fill_null("0")[skip:] if family else None
    return checked_samples(table.path, to_ids(table[individual]).fill_null("NA")[skip:], families)


def read_samples(path: str, options: ReadOptions, bgen: bool = False) -> Samples:
    """A file without a known heading is taken for the kind that its genotypes usually have."""
    header = read_header(path, options, OPTIONS_KEY)
    headings = plink_headings(header)
    if "IID" in headings:
        return _read(path, options, headings["IID"], headings.get("FID"))
    if "ID_2" in headings:
        return _read(path, options, headings["ID_2"], headings.get("ID_1"), typed=True)
    if bgen and not path.endswith(".fam"):
        return _read(path, options, header[0], None, typed=True)
    widths = (len(_FAM) - 1, len(_FAM))
    width = len(header) if len(header) in widths else len(" ".join(header).split())
    if width not in widths:
        raise InputError(f"{path} has no column 'IID' and {width} columns, where PLINK writes {' '.join(_FAM)}.")
    return samples_in(read_table(path, ["FID", "IID"], options, OPTIONS_KEY, names=_FAM[:width]), "IID", "FID")


def _read(path: str, options: ReadOptions, individual: str, family: str | None, typed: bool = False) -> Samples:
    """In a `typed` file, the row under the header gives the columns' types and is not a person."""
    table = read_table(path, [name for name in (family, individual) if name], options, OPTIONS_KEY)
    if typed and to_ids(table[individual])[:1].to_pylist() != ["0"]:
        raise InputError(f"{path} is not a .sample file: its second line should give types, such as '0 0 0 D'.")
    return samples_in(table, individual, family, skip=int(typed))
