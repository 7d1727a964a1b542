"""The parsed columns of a large text file, kept so that several jobs parse it once between them.

What is kept is the parser's own output, before any option is applied, so rows and messages are as from the file.
"""

import fcntl
import hashlib
import json
import shutil
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ctsls.audit.digests import file_digest
from ctsls.common.atomic import atomic, write_text
from ctsls.common.findings import Note
from ctsls.errors import InputError
from ctsls.tables.column import Cells
from ctsls.tables.delimited import DelimitedFile

_CONTENTS = "contents.json"


class ParsedColumns:
    """Of one file, in a `folder` of its own. `version` changes with the file's bytes and with the parser."""

    def __init__(self, folder: Path, version: str, file: DelimitedFile) -> None:
        self._home, self._file = folder, file
        self._folder = folder / version / short_digest(file.dialect)

    def read(self, positions: Sequence[int], also: Callable[[], Collection[int]]) -> tuple[int, list[Cells]] | None:
        """If the file must be parsed, the columns that `also` gives are kept too. None if it must be read directly."""
        with self._locked():
            contents = self._contents()
            if any(str(at) not in contents["columns"] for at in positions):
                lacking = sorted(at for at in {*positions, *also()} if str(at) not in contents["columns"])
                if not self._parse(lacking, contents):
                    return None
        paths = [self._folder / f"{at}.parquet" for at in positions]
        if any(not x.is_file() or file_digest(x) != contents["columns"][x.stem] for x in paths):
            (self._folder / _CONTENTS).unlink(missing_ok=True)
            return None
        self._file.notes += [Note(**note) for note in contents["notes"]]
        return contents["length"], list(map(_load, paths))

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """The other jobs wait for the one that parses. Copies of an earlier file go, with anyone since withdrawn."""
        self._home.mkdir(parents=True, exist_ok=True)
        with (self._home / ".lock").open("a") as stream:
            with suppress(OSError):  # Where the file system has no locks, two jobs may both parse.
                fcntl.flock(stream, fcntl.LOCK_EX)
            for earlier in (path for path in self._home.glob("[!.]*") if path != self._folder.parent):
                shutil.rmtree(earlier, ignore_errors=True)
            yield

    def _contents(self) -> dict[str, Any]:
        try:
            return json.loads((self._folder / _CONTENTS).read_bytes())
        except (OSError, ValueError):
            return {"columns": {}}

    def _parse(self, positions: list[int], contents: dict[str, Any]) -> bool:
        """A fault, or a change of encoding, may be due to another job's columns, and must not reach this job."""
        file = self._file.fresh()
        try:
            length, cells = file.read(positions)
        except InputError:
            return False
        if file.dialect != self._file.dialect:
            return False
        for at, (rows, values) in zip(positions, cells, strict=True):
            with atomic(path := self._folder / f"{at}.parquet") as scratch:
                table = pa.table({"row": rows, "value": values})
                pq.write_table(table, scratch, use_dictionary=False, column_encoding={"row": "DELTA_BINARY_PACKED"})
            contents["columns"][str(at)] = file_digest(path)
        contents |= {"length": length, "notes": list(map(asdict, file.notes))}
        write_text(json.dumps(contents), self._folder / _CONTENTS)
        return True


def short_digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _load(path: Path) -> Cells:
    table = pq.ParquetFile(path).read()
    return table["row"].to_numpy().copy(), table["value"].combine_chunks()
