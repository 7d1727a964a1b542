"""Cohort extraction from a wide UK Biobank export, against pyarrow reading just the columns that it uses."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.measure import Measurement, best_seconds, peak_gigabytes
from ctsls.cohort.extract import extract_cohort
from ctsls.cohort.ukbiobank import needed_fields
from ctsls.config.cohort import CohortSpec
from ctsls.config.synthetic import EXPORT
from ctsls.simulation.biobank import write_biobank

ROWS, COLUMNS = 500_000, 2_000
_BLOCK = 10_000
_MODEL = [
    *("sbp_repeat", "sbp_baseline", "sex", "age", "townsend", "bmi", "met_minutes", "isced"),
    *("pc1", "pc2", "pc3", "pc4", "pc5", "smoking", "alcohol"),
]
# As wide as in a real export, and as there nearly all empty: a field, its dates, its slots, and codes in use.
_HOSPITAL = (
    (41270, 41280, 259, ["I10", "E780", "K573", "Z864"]),
    (41272, 41282, 132, ["Y981", "Z942", "H229"]),
)
_CODES_PER_PERSON = 8


def measurements() -> Iterator[Measurement]:
    """With few used columns the reading is quickest, so the ratio is hardest; with many, the memory is."""
    pa.set_cpu_count(1)
    for hospital, repeats in (((), 2), (_HOSPITAL, 1)):
        with tempfile.TemporaryDirectory(prefix="ctsls_extraction_") as folder:
            yield from _measure(Path(folder), hospital, repeats)


def _measure(folder: Path, hospital: tuple, repeats: int) -> Iterator[Measurement]:
    header, block = _block_of_rows(folder, hospital)
    small, large = (_write(folder, header, block, rows) for rows in (ROWS // 10, ROWS))
    fields = set(needed_fields(_spec(large), _MODEL))
    used = ["eid", *(name for name in header if name.split("-")[0] in fields)]
    options = csv.ConvertOptions(include_columns=used)
    reading = best_seconds(lambda: csv.read_csv(large, convert_options=options), repeats)
    seconds = best_seconds(lambda: _extract(large), repeats)
    case = f"{len(used)} of {COLUMNS:,} columns"
    yield Measurement(f"pyarrow, {case}, {ROWS:,} rows", reading, "s")
    yield Measurement(f"extraction, {case}, {ROWS:,} rows", seconds, "s")
    yield Measurement(f"extraction over pyarrow, {case}", seconds / reading, "x", target=3)
    scaling = seconds / best_seconds(lambda: _extract(small), repeats)
    yield Measurement(f"extraction, ten times the rows, {case}", scaling, "x", target=12)
    yield Measurement(f"extraction, peak memory, {case}", peak_gigabytes(_extract, large), "GB", target=4)


def _spec(path: Path) -> CohortSpec:
    outcome = {"origin": "diabetes", "event": "cvd", "end": "2018-01-01"}
    return CohortSpec.model_validate({"data": {"path": str(path), "format": "ukbiobank"}, "outcome": outcome})


def _extract(path: Path) -> None:
    extract_cohort(_spec(path), variables=_MODEL, exposure=_MODEL[0])


def _block_of_rows(folder: Path, hospital: tuple) -> tuple[list[str], list[str]]:
    """The header, and lines without their eid: the synthetic export with more diagnoses and other fields."""
    rng = np.random.default_rng(1)
    write_biobank(folder, seed=1, people=_BLOCK, effect=-0.02)
    columns = dict(pd.read_csv(folder / EXPORT, dtype=str, keep_default_na=False).drop(columns="eid").items())
    for field, date_field, slots, codes in hospital:
        held = rng.geometric(1 / _CODES_PER_PERSON, _BLOCK)
        for slot in range(slots):
            dates = (np.datetime64("1998-01-01") + rng.integers(8000, size=_BLOCK)).astype(str)
            columns.setdefault(f"{field}-0.{slot}", np.where(slot < held, rng.choice(codes, _BLOCK), ""))
            columns.setdefault(f"{date_field}-0.{slot}", np.where(slot < held, dates, ""))
    for field in range(900_000, 900_000 + COLUMNS - 1 - len(columns)):
        columns[f"{field}-0.0"] = np.where(rng.random(_BLOCK) < 0.15, rng.integers(1000, size=_BLOCK).astype("U3"), "")
    return ["eid", *columns], pd.DataFrame(columns).to_csv(index=False, header=False).splitlines()


def _write(folder: Path, header: list[str], block: list[str], rows: int) -> Path:
    path = folder / f"export_{rows}.csv"
    with path.open("w") as file:
        file.write(",".join(header) + "\n")
        file.writelines(f"{1_000_000 + row},{block[row % _BLOCK]}\n" for row in range(rows))
    return path
