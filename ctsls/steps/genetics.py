"""The genetic score: a job for each genotype file, then one that combines them for the cohort."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ctsls.common import layout
from ctsls.common.files import atomic, read_json, write_json, write_parquet, write_table
from ctsls.common.findings import Note
from ctsls.common.masks import coarsened
from ctsls.config.genetics import GeneticInstruments, GenotypeFile
from ctsls.genetics.instruments import combine
from ctsls.genetics.ledger import COLUMNS, used_rows
from ctsls.genetics.scores import FileScore, score_file

# With more digits, a rare allele's frequency would give the number of its carriers.
_SHARED_DIGITS = {"frequency": 3, "call_rate": 3}


def score_one_file(folder: Path, key: str, file: dict[str, Any], settings: dict[str, Any]) -> None:
    part = score_file(GenotypeFile(**file), GeneticInstruments.model_validate(settings))
    people, matches, facts = (folder / name for name in layout.file_score(key))
    _write_people(part.people, people)
    write_parquet(part.matches.reset_index(names="row"), matches)
    write_json({"chromosomes": part.chromosomes, "notes": part.notes, "ready_variants": part.ready_variants}, facts)


def combine_files(
    folder: Path, settings: dict[str, Any], shared: Path | None = None, paired: bool = False, min_count: int = 0
) -> None:
    """The files' scores are in `shared` under the settings' `scoring_key`, or else in the analysis' own folder.

    `paired` says that the cohort's ids are FID_IID.
    """
    config = GeneticInstruments.model_validate(settings)
    source, prefix = (shared, f"{config.scoring_key()}/") if shared else (folder, "")
    parts = {key: _load_file_score(source, prefix + key) for key in config.genotype_files()}
    cohort = pd.read_parquet(folder / layout.COHORT, columns=["id"], dtype_backend="pyarrow")
    result = combine(parts, config, cohort["id"], paired)
    _write_people(result.scores, folder / layout.SCORE)
    _write_people(result.everyone, folder / layout.EVERYONE_GENOTYPED)
    _write_people(result.columns, folder / layout.INSTRUMENTS)
    write_parquet(used_rows(result.ledger), folder / layout.USED_VARIANTS)
    totals = {"frequency": 2 * len(result.scores), "call_rate": len(result.scores)}
    shares = {name: coarsened(result.ledger[name].astype(float), total, min_count) for name, total in totals.items()}
    write_table(result.ledger[COLUMNS].assign(**shares).round(_SHARED_DIGITS), folder / layout.VARIANTS)
    write_json(asdict(result.matching) | {"notes": result.notes}, folder / layout.GENETICS_FACTS)


def _load_file_score(folder: Path, key: str) -> FileScore:
    people, matches, facts_path = (folder / name for name in layout.file_score(key))
    facts = read_json(facts_path)
    return FileScore(
        _read_people(people),
        pd.read_parquet(matches).set_index("row"),
        facts["chromosomes"],
        [Note(**note) for note in facts["notes"]],
        facts["ready_variants"],
    )


def _write_people(frame: pd.DataFrame, path: Path) -> None:
    """Ids and scores hardly repeat, so looking for a dictionary would take most of the time."""
    with atomic(path) as scratch:
        frame.reset_index().to_parquet(scratch, index=False, use_dictionary=False)


def _read_people(path: Path) -> pd.DataFrame:
    """The ids stay Arrow's text, without a Python object per person."""
    table = pq.read_table(path)
    frame = table.to_pandas(types_mapper={pa.string(): pd.ArrowDtype(pa.string())}.get, ignore_metadata=True)
    return frame.set_index("id")
