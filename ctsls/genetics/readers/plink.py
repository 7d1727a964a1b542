"""PLINK's binary formats: .pgen with .pvar and .psam, and .bed with .bim and .fam."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pgenlib

from ctsls.config.genetics import GenotypeFile
from ctsls.config.sources import ReadOptions
from ctsls.errors import InputError
from ctsls.genetics.names import every_id
from ctsls.genetics.readers.base import Found, Genotypes, Loci
from ctsls.genetics.readers.samples import read_samples
from ctsls.genetics.text import chromosomes, open_text, reading

# The columns of a file without a header. A .bim lists the alternative allele first.
_BIM = ["CHROM", "ID", "CM", "POS", "ALT", "REF"]
_CHUNK_ROWS = 200_000
_PADDING_CHECKS = 500


class PlinkGenotypes(Genotypes):
    """`record` is the variant's number in the file."""

    def __init__(self, file: GenotypeFile, sample_options: ReadOptions) -> None:
        assert file.variants and file.samples
        self.path, self._variants, self._sample_file = file.path, file.variants, file.samples
        self.samples = read_samples(file.samples, sample_options)
        self._allele_counts: np.ndarray | None = None

    def find(self, loci: Loci, names: set[str]) -> Found:
        positions = np.fromiter(set().union(*loci.values()), dtype=np.int64)
        found, present, counts = [], set(), []
        for chunk in _read_chunks(self._variants, ["CHROM", "POS", "ID", "REF", "ALT"]):
            present.update(chromosomes(chunk["CHROM"].drop_duplicates()))
            counts.append(_count_alleles(chunk["ALT"]))
            ids = every_id(chunk["ID"] if names else chunk["ID"][:0])
            found.append(chunk[chunk["POS"].isin(positions) | chunk.index.isin(ids.index[ids.isin(names)])])
        self._allele_counts = np.concatenate(counts)
        self._open().close()  # Refuse files that do not belong together, even if nothing is read.
        if self.path.endswith(".bed"):
            self._require_no_unnamed_person(len(self._allele_counts))
        rows = pd.concat(found)
        sites = {
            "record": rows.index.astype(str),
            "name": rows["ID"],
            "chromosome": chromosomes(rows["CHROM"]),
            "position": rows["POS"],
            "alleles": rows["REF"] + "," + rows["ALT"],
        }
        return Found(pd.DataFrame(sites), present)

    def dosages(self, requests: pd.DataFrame) -> Iterator[tuple[int, np.ndarray]]:
        in_file_order = requests.astype({"record": int}).sort_values("record", kind="stable")
        with self._open() as reader, reading(self.path):
            for label, record, allele in in_file_order[["record", "allele"]].itertuples():
                dosage = np.empty(len(self.samples))
                reader.read_dosages(record, dosage, allele)
                yield label, dosage

    def _require_no_unnamed_person(self, variants: int) -> None:
        """A .bed packs four people to a byte, so its size can hide rows removed from the .fam."""
        width, in_last_byte = -(-len(self.samples) // 4), len(self.samples) % 4
        packed = np.memmap(self.path, np.uint8, "r", offset=3, shape=(variants, width))
        if in_last_byte and len(np.unique(packed[:_PADDING_CHECKS, -1] >> 2 * in_last_byte)) > 1:
            raise InputError(
                f"{self.path} holds more people than {self._sample_file} lists. Give the .fam that was written "
                "with it: removing a row gives everyone after it another person's genotypes."
            )

    def _open(self) -> pgenlib.PgenReader:
        if self._allele_counts is None:
            chunks = _read_chunks(self._variants, ["ALT"])
            self._allele_counts = np.concatenate([_count_alleles(chunk["ALT"]) for chunk in chunks])
        counts = self._allele_counts
        offsets = np.concatenate([[0], counts.cumsum()]).astype(np.uintp) if counts.max() > 2 else None
        fix = f"Check that it is whole and belongs with {self._variants} and {self._sample_file}."
        with reading(self.path, fix):
            return pgenlib.PgenReader(
                bytes(Path(self.path)), len(self.samples), len(counts), allele_idx_offsets=offsets
            )


def _count_alleles(alternatives: pd.Series) -> np.ndarray:
    codes, distinct = pd.factorize(alternatives)
    return np.array([2 + text.count(",") for text in distinct], dtype=np.int32)[codes]


def _read_chunks(path: str, wanted: list[str]) -> Iterator[pd.DataFrame]:
    with reading(path):
        names, skipped = _read_header(path)
        with open_text(path) as file:
            yield from pd.read_csv(
                file,
                sep=r"\s+",
                header=None,
                skiprows=skipped,
                names=names,
                usecols=wanted,
                dtype={name: np.int64 if name == "POS" else str for name in wanted},
                na_filter=False,
                quoting=csv.QUOTE_NONE,
                chunksize=_CHUNK_ROWS,
            )


def _read_header(path: str) -> tuple[list[str], int]:
    """The column names, and how many lines come before the rows."""
    names = None
    with open_text(path) as file:
        for number, line in enumerate(file):
            if line.startswith("#CHROM"):
                names = line[1:].split()
            elif not line.startswith("#"):
                return names or _default_columns(path, len(line.split())), number
    raise InputError(f"{path} has no rows. Give the file that was written with the genotypes.")


def _default_columns(path: str, count: int) -> list[str]:
    if count == len(_BIM) - 1:
        return [name for name in _BIM if name != "CM"]
    if count != len(_BIM):
        raise InputError(f"{path} has no header and {count} columns, where PLINK writes {' '.join(_BIM)}.")
    return _BIM
