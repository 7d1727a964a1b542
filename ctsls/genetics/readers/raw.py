"""Dosages that PLINK has exported as text (.raw)."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from ctsls.common import limits
from ctsls.errors import InputError
from ctsls.genetics.names import places
from ctsls.genetics.readers.base import SITE_COLUMNS, Found, Genotypes, Loci, checked_dosage
from ctsls.genetics.readers.samples import checked_samples
from ctsls.genetics.text import open_text, reading
from ctsls.tables.streams import open_bytes

_COUNTED = re.compile(r"(?P<name>.+)_(?P<counted>[^_(]+)(?:\(/(?P<other>.+)\))?")
_PEOPLE_COLUMNS = {"FID", "IID", "SID", "PAT", "MAT", "SEX", "PHENOTYPE"}
_VALUES_PER_PASS = 50_000_000


class _Export:
    """A table with one header line, whose columns are read by number because names can repeat."""

    def __init__(self, path: str) -> None:
        self.path = path
        with reading(path), open_text(path) as file:
            line = file.readline()
        self.names, self._delimiter = line.lstrip("#").split(), "\t" if "\t" in line else " "
        limits.require_within(len(self.names), limits.FILE_COLUMNS, f"columns in {path}", "Give the .pgen instead.")
        if "IID" not in self.names:
            raise InputError(f"{path} has no column 'IID'. Give the file as plink2 wrote it.")
        ids = [self.names.index(name) for name in ("IID", "FID") if name in self.names]
        self.samples = checked_samples(path, *self._read(ids, pa.string()))

    def numbers(self, columns: list[int]) -> list[np.ndarray]:
        return [column.to_numpy() for column in self._read(columns, pa.float64())]

    def _read(self, columns: list[int], kind: pa.DataType) -> list[pa.ChunkedArray]:
        wanted = [f"f{column}" for column in columns]
        with reading(self.path), open_bytes(self.path) as file:
            return (
                arrow_csv.open_csv(
                    file,
                    arrow_csv.ReadOptions(
                        skip_rows=1,
                        column_names=[f"f{n}" for n in range(len(self.names))],
                        block_size=1 << 23,
                    ),
                    arrow_csv.ParseOptions(delimiter=self._delimiter),
                    arrow_csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, kind)),
                )
                .read_all()
                .columns
            )


class RawGenotypes(Genotypes):
    """`record` is the column's number. Allele 0 is the counted one; the other is "" when it is not given."""

    def __init__(self, path: str) -> None:
        self._table = _Export(path)
        self.path, self.samples = path, self._table.samples

    def find(self, loci: Loci, names: set[str]) -> Found:
        columns = [
            (str(number), *self._describe(heading))
            for number, heading in enumerate(self._table.names)
            if heading not in _PEOPLE_COLUMNS and "_HET" not in heading
        ]
        sites = pd.DataFrame(columns, columns=["record", "name", "counted", "others"], dtype=object)
        sites = sites.join(places(sites["name"]))
        described = sites[["counted", "others", "first", "second"]].itertuples(index=False)
        sites["alleles"] = [_alleles(*site) for site in described]
        return Found(sites[SITE_COLUMNS], set(sites["chromosome"]))

    def _describe(self, heading: str) -> tuple[str, ...]:
        """The name, the counted allele and the others, in a heading such as rs1_A, rs1_A(/G) or 1:1000:G:A_G."""
        column = _COUNTED.fullmatch(heading)
        if not column:
            raise InputError(
                f"Column {heading!r} of {self.path} does not say which allele it counts. Keep the names "
                "that `plink2 --export A` writes, such as rs123_A."
            )
        return column.groups("")

    def can_count(self, matches: pd.DataFrame) -> pd.Series:
        """Two minus the counted allele is the other one only where there is one other."""
        return (matches["allele"] == 0) | (matches["alleles"].str.count(",") == 1)

    def dosages(self, requests: pd.DataFrame) -> Iterator[tuple[int, np.ndarray]]:
        per_pass = _VALUES_PER_PASS // len(self.samples)
        for start in range(0, len(requests), per_pass):
            block = requests.iloc[start : start + per_pass].astype({"record": int})
            numbers = block["record"].unique().tolist()
            counted = dict(zip(numbers, self._table.numbers(numbers), strict=True))
            for label, number, allele in block[["record", "allele"]].itertuples():
                dosage = 2 - counted[number] if allele else counted[number]
                yield label, checked_dosage(dosage, self.path, self._table.names[number])


def _alleles(counted: str, others: str, first: str, second: str) -> str:
    """The counted allele, then the others: those in the heading's brackets, or else those in the variant's name."""
    named = [first, *second.split(",")]
    if not others and counted in named:
        others = ",".join(allele for allele in named if allele != counted)
    return f"{counted},{others}"
