"""Checking stored results against their records. Every file is read whole: no remembered digest is trusted."""

import json
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from ctsls.audit.digests import file_digest
from ctsls.audit.provenance import FORMAT_VERSION
from ctsls.audit.records import edited_files, record_of, recorded_outputs
from ctsls.audit.software import current_version, library_digest
from ctsls.common import layout
from ctsls.errors import InputError

_KEYS = ("format_version", "code_digest", "versions", "working_directory", "inputs", "outputs")


def analysis_folders(results: Path) -> list[Path]:
    """`results` is one analysis' folder, or the output folder that holds several."""
    for folders in ([results], sorted(results.glob("*"))):
        marks = (layout.PROVENANCE, layout.ESTIMATES, layout.ATTRITION)
        if found := [folder for folder in folders if any((folder / mark).is_file() for mark in marks)]:
            return found
    raise InputError(f"{results} holds no results. Name the output folder, or one analysis' folder in it.")


class Verifier:
    """Its methods give a line for each difference. `shareable_only` skips the data about people."""

    def __init__(self, shareable_only: bool) -> None:
        self._shareable_only = shareable_only
        self._cached_digest = cache(file_digest)

    def analysis(self, folder: Path) -> tuple[list[str], list[str]]:
        """The files that differ, and the software that does."""
        try:
            content = _read_provenance(folder)
        except InputError as error:
            return [str(error), *self._edited(folder, recorded_outputs(folder))], []
        problems = list(self._changed(folder, content))
        if content["format_version"] > 1:
            # The steps' own records show an edit even if provenance.json was edited to match.
            problems += self._edited(folder, recorded_outputs(folder))
        return list(dict.fromkeys(problems)), list(dict.fromkeys(_changed_software(content)))

    def others(self, results: Path, analyses: list[Path]) -> list[str]:
        """Outputs that belong to no one analysis, such as the index."""
        outputs = [path for path in recorded_outputs(results) if not any(map(path.is_relative_to, analyses))]
        return list(self._edited(results, outputs))

    def _changed(self, folder: Path, content: dict[str, Any]) -> Iterator[str]:
        expected = [
            (f"output {name}", folder / name, digest)
            for name, digest in content["outputs"].items()
            if not self._skips(Path(name))
        ]
        if not self._shareable_only:
            base = folder.resolve() / content["working_directory"]
            expected += [(f"input {name}", base / name, digest) for name, digest in content["inputs"].items()]
        for name, path, digest in expected:
            if not path.is_file():
                yield f"{name} is missing"
            elif self._digest(path) != digest:
                yield f"{name} has changed"

    def _edited(self, folder: Path, outputs: Iterable[Path]) -> Iterator[str]:
        for output in (path for path in outputs if not self._skips(path.relative_to(folder))):
            try:
                record = record_of(output)
            except InputError as error:
                yield str(error)
                continue
            for path in edited_files(output, record, self._digest) if record else ():
                yield f"output {path.relative_to(folder).as_posix()} has changed"

    def _skips(self, name: Path) -> bool:
        return self._shareable_only and layout.PRIVATE in name.parts

    def _digest(self, path: Path) -> str:
        """Analyses often share an export, which is read once for them all."""
        return self._cached_digest(path.resolve())


def _read_provenance(folder: Path) -> dict[str, Any]:
    path = folder / layout.PROVENANCE
    try:
        content = json.loads(path.read_bytes())
        if content["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} is in format {content['format_version']}, from a newer ctsls. Upgrade ctsls.")
        steps = content["steps"] if content["format_version"] > 1 else []
        return {key: content[key] for key in _KEYS} | {"step_versions": [step["versions"] for step in steps]}
    except FileNotFoundError:
        raise InputError(f"{path} is missing, so this analysis did not finish. Run the workflow again.") from None
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. Delete it and run the workflow again.") from None


def _changed_software(content: dict[str, Any]) -> Iterator[str]:
    if content["code_digest"] != library_digest():
        yield "the library's code has changed since the run"
    for versions in (content["versions"], *content["step_versions"]):
        for name, then in versions.items():
            if then != (now := current_version(name)):
                yield f"{name} was {then} and is now {now}"
