"""The record that a job leaves beside each output: what it read and wrote, and with what software.

The record of `a/estimates.tsv` is `a/.audit/estimates.tsv.json`. So whoever reads a file can check it, wherever it
lies and whichever rule wrote it.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ctsls.audit.digests import remembered_digest, signature
from ctsls.common.atomic import write_text
from ctsls.errors import InputError

RECORDS = ".audit"


@dataclass(frozen=True)
class Record:
    """`step` is the job's entry in provenance.json. `files` has the digests of this output, by path from its folder."""

    step: dict[str, Any]
    files: dict[str, str]


def record_path(output: Path) -> Path:
    return output.parent / RECORDS / f"{output.name}.json"


def record_of(output: Path) -> Record | None:
    try:
        return Record(**json.loads(record_path(output).read_bytes()))
    except FileNotFoundError:
        return None
    except (ValueError, TypeError):
        raise InputError(f"The record of {output} is damaged. {how_to_rebuild(output)}") from None


def how_to_rebuild(output: str | Path) -> str:
    return f"To rebuild it, run again with `--forcerun {output}`."


def recorded_outputs(folder: Path) -> Iterator[Path]:
    """Every output at any depth under `folder` that has a record."""
    for path in sorted(folder.glob(f"**/{RECORDS}/[!.]*.json")):
        yield path.parents[1] / path.stem


def unrecorded_paths(folder: Path) -> list[str]:
    return [str(path) for path in folder.rglob("[!.]*") if not record_path(path).exists()]


def edited_files(output: Path, record: Record, digest_of: Callable[[Path], str]) -> Iterator[Path]:
    """The output itself, or those in it if it is a folder."""
    for name, digest in record.files.items():
        if (path := output.parent / name).is_file() and digest_of(path) != digest:
            yield path


def require_unedited(output: Path) -> None:
    """A file with no record, such as the user's data, passes."""
    if record := record_of(output):
        for path in edited_files(output, record, remembered_digest):
            raise InputError(
                f"{path} has changed since the step {record.step['rule']} wrote it. {how_to_rebuild(output)} "
                "To keep the edit, first save it under another name."
            )


@contextmanager
def recorded(step: dict[str, Any], inputs: Sequence[Path], outputs: Sequence[Path]) -> Iterator[None]:
    """Refuse an input that was edited, let the job run, then leave `step` with the digests beside each output."""
    for output in outputs:
        record_path(output).unlink(missing_ok=True)
    for path in inputs:
        require_unedited(path)
    before = {file: signature(file) for file in _files(inputs)}
    yield
    # The user's files are hashed last, so that a mistake in the config does not wait for 100 GB of genotypes.
    read = {file.as_posix(): remembered_digest(file) for file in before}
    for file in before:
        if signature(file) != before[file]:
            raise InputError(f"{file} changed while it was being read. Run again once it is complete.")
    wrote = {file.as_posix(): remembered_digest(file) for file in _files(outputs)}
    for output in outputs:
        own = {file.relative_to(output.parent).as_posix(): wrote[file.as_posix()] for file in _files([output])}
        record = Record(step | {"read": read, "wrote": wrote}, own)
        write_text(json.dumps(asdict(record), indent=1, default=str) + "\n", record_path(output))


def _files(paths: Iterable[Path]) -> list[Path]:
    """A folder stands for the files in it."""
    every = (file for path in paths for file in (path.rglob("[!.]*") if path.is_dir() else [path]))
    return sorted({file for file in every if file.is_file() and file.parent.name != RECORDS})
