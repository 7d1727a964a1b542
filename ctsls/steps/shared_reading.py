"""Analyses and scans that read the same large text file parse it once.

The first job to need the file parses it for all the config's analyses and scans. This is no rule of the workflow, so
adding an analysis reruns no other, and a job's result never depends on what is kept.
"""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from ctsls.audit.digests import remembered_digest
from ctsls.audit.software import step_digest
from ctsls.common import layout
from ctsls.errors import InputError
from ctsls.tables.column import Cells
from ctsls.tables.delimited import DelimitedFile
from ctsls.tables.parsed import ParsedColumns, short_digest
from ctsls.tables.reader import KEPT_COLUMNS, positions_in

log = logging.getLogger(__name__)
SMALLEST_SHARED_BYTES = 20_000_000


@contextmanager
def sharing(config: Mapping[str, Any]) -> Iterator[None]:
    """`config` is the whole workflow's."""
    token = KEPT_COLUMNS.set(partial(_read, config))
    try:
        yield
    finally:
        KEPT_COLUMNS.reset(token)


def _read(given: Mapping[str, Any], file: DelimitedFile, positions: Sequence[int]) -> tuple[int, list[Cells]] | None:
    path = Path(file.path).resolve()
    if path.stat().st_size < SMALLEST_SHARED_BYTES:
        return None
    from ctsls.config.load import load_config  # Here, so that a small analysis does not pay for it.

    try:
        config = load_config(given)
    except InputError:
        return None
    readers = [x for x in config.folders.values() if path in (Path(name).resolve() for name in x.data.files())]
    if len(readers) < 2:
        return None
    folder = Path(config.output_dir, layout.PARSED_TABLES, layout.PRIVATE, short_digest(str(path)))
    version = short_digest((remembered_digest(path), step_digest("extract")))

    def also() -> set[int]:
        return positions_in(file, {name for reader in readers for name in _columns(reader, path)})

    try:
        found = ParsedColumns(folder, version, file).read(positions, also)
    except OSError as error:
        log.info("The columns of %s could not be kept for other jobs: %s", file.path, error)
        return None
    if found:
        log.info("The columns of %s came from %s.", file.path, folder)
    return found


def _columns(reader: Any, path: Path) -> list[str]:
    """Those that an analysis or a scan reads from a table of people. Every job reads much the same of other tables."""
    from ctsls.cohort.extract import open_source, own_columns
    from ctsls.scan.reading_plan import cohort_and_variables

    with suppress(InputError):  # Its own job says what is wrong with it.
        spec, variables = cohort_and_variables(reader, reader.used_variables)
        source = open_source(spec, own_columns(variables, spec, reader.extraction_request()["text"]))
        return [name for x in source.requests if Path(x.file.path).resolve() == path for name in (*x.ids, *x.columns)]
    return []
