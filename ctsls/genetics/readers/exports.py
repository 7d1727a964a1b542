"""Text that PLINK has exported: dosages (.raw) and finished scores (.sscore)."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from ctsls.common import limits
from ctsls.common.findings import Note
from ctsls.errors import InputError
from ctsls.genetics.readers.base import SITE_COLUMNS, Found, Genotypes, Loci, checked_dosage, checked_ids
from ctsls.genetics.text import chromosome, open_text, reading
from ctsls.tables.streams import open_bytes

_COUNTED = re.compile(r"(?P<name>.+)_(?P<counted>[^_(]+)(?:\(/(?P<other>.+)\))?")
_PLACED = re.compile(r"((?:chr)?(?:\d+|XY?|Y|MT?))[:_](\d+)(?:[:_]([ACGT]+)[:_]([ACGT]+))?", re.IGNORECASE)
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
        self.ids = checked_ids(self._read([self.names.index("IID")], pa.string())[0].to_pandas(), path)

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
        self.path, self.ids = path, self._table.ids

    def find(self, loci: Loci, names: set[str]) -> Found:
        columns = [
            (str(number), *self._describe(heading))
            for number, heading in enumerate(self._table.names)
            if heading not in _PEOPLE_COLUMNS and "_HET" not in heading
        ]
        sites = pd.DataFrame(columns, columns=SITE_COLUMNS)
        return Found(sites, set(sites["chromosome"]))

    def _describe(self, heading: str) -> tuple[str, str, float, str]:
        """Read a heading such as rs1_A, rs1_A(/G) or 1:1000:G:A_G."""
        column = _COUNTED.fullmatch(heading)
        if not column:
            raise InputError(
                f"Column {heading!r} of {self.path} does not say which allele it counts. Keep the names "
                "that `plink2 --export A` writes, such as rs123_A."
            )
        name, counted, other = column.groups("")
        placed = _PLACED.fullmatch(name)
        if not placed:
            return name, "", np.nan, f"{counted},{other}"
        if not other and counted in (placed[3], placed[4]):
            other = placed[4] if counted == placed[3] else placed[3]
        return name, chromosome(placed[1]), int(placed[2]), f"{counted},{other}"

    def dosages(self, requests: pd.DataFrame) -> Iterator[tuple[int, np.ndarray]]:
        per_pass = _VALUES_PER_PASS // len(self.ids)
        for start in range(0, len(requests), per_pass):
            block = requests.iloc[start : start + per_pass].astype({"record": int})
            numbers = block["record"].unique().tolist()
            counted = dict(zip(numbers, self._table.numbers(numbers), strict=True))
            for label, number, allele in block[["record", "allele"]].itertuples():
                dosage = 2 - counted[number] if allele else counted[number]
                yield label, checked_dosage(dosage, self.path, self._table.names[number])


def read_sscore(path: str) -> tuple[pd.Series, list[Note]]:
    """The sum of weight × dosage by id. Sums add up over chromosomes; plink2's default averages do not."""
    table = _Export(path)

    def column(name: str) -> np.ndarray:
        return table.numbers([table.names.index(name)])[0]

    scores = {name[:-4] for name in table.names if name.endswith(("_SUM", "_AVG"))} - {"NAMED_ALLELE_DOSAGE"}
    if len(scores) != 1:
        raise InputError(
            f"{path} must hold one score, in a column such as SCORE1_SUM, but holds {len(scores)}. "
            f"Its columns are {', '.join(table.names[:30])}."
        )
    name, notes = scores.pop(), []
    if f"{name}_SUM" in table.names:
        total = column(f"{name}_SUM")
    elif "DENOM" in table.names:
        total = column(f"{name}_AVG") * column("DENOM")
    elif "ALLELE_CT" in table.names:
        # With missing calls set to the mean, everyone's denominator is the count of a complete person.
        total = column(f"{name}_AVG") * column("ALLELE_CT").max()
        notes.append(
            Note(
                "The ready score is an average, which was multiplied by the largest ALLELE_CT to give a sum. "
                "Run plink2 --score with cols=+scoresums for the exact sum."
            )
        )
    else:
        raise InputError(f"{path} has an average but no allele count. Run plink2 --score with cols=+scoresums.")
    if np.isinf(total).any():
        raise InputError(f"The score in {path} is infinite for some people. Check the weights given to plink2.")
    return pd.Series(total, index=table.ids), notes
