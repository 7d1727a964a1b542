"""provenance.json: what was run on which files, and the check that none of them has changed."""

import os
import platform
import re
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from ctsls import __version__
from ctsls.audit.digests import file_digest, library_digest
from ctsls.common import layout
from ctsls.common.files import read_json, write_json
from ctsls.errors import InputError

FORMAT_VERSION = 1


def software_versions() -> dict[str, str]:
    """Of Python, ctsls and the packages that it requires."""
    try:
        required = [re.split(r"[^\w.-]", line)[0] for line in metadata.requires("ctsls") or () if "extra" not in line]
    except metadata.PackageNotFoundError:  # A checkout that is run without being installed.
        required = ["numpy", "pandas", "scipy", "snakemake"]
    return {"python": platform.python_version(), "ctsls": __version__} | {name: _version(name) for name in required}


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


def record(folder: Path, config: dict[str, Any], inputs: Iterable[str], outputs: Iterable[str]) -> None:
    """Inputs are listed as the config names them, and outputs from `folder`, so both can be moved together."""
    files = sorted(file for path in map(Path, outputs) for file in (path.glob("[!.]*") if path.is_dir() else [path]))
    content = {
        "format_version": FORMAT_VERSION,
        "analysis": folder.name,
        "seed": config["seed"],
        "config": config,
        "code_digest": library_digest(),
        "versions": software_versions(),
        "working_directory": Path(os.path.relpath(Path.cwd().resolve(), folder.resolve())).as_posix(),
        "inputs": {str(path): file_digest(path) for path in inputs},
        "outputs": {file.relative_to(folder).as_posix(): file_digest(file) for file in files},
    }
    write_json(content, folder / layout.PROVENANCE)


def analysis_folders(results: Path) -> list[Path]:
    """`results` is one analysis' folder, or the output folder that holds several."""
    for folders in ([results], sorted(results.glob("*"))):
        marks = (layout.PROVENANCE, layout.ESTIMATES, layout.ATTRITION)
        if found := [folder for folder in folders if any((folder / mark).is_file() for mark in marks)]:
            return found
    raise InputError(f"{results} holds no results. Name the output folder, or one analysis' folder in it.")


def read_record(folder: Path) -> dict[str, Any]:
    path = folder / layout.PROVENANCE
    try:
        content = read_json(path)
        if content["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} is in format {content['format_version']}, from a newer ctsls. Upgrade ctsls.")
        return {key: content[key] for key in ("code_digest", "versions", "working_directory", "inputs", "outputs")}
    except FileNotFoundError:
        raise InputError(f"{path} is missing, so this analysis did not finish. Run the workflow again.") from None
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. Delete it and run the workflow again.") from None


def changed_files(folder: Path, content: dict[str, Any], shareable_only: bool) -> Iterator[str]:
    """A line for each file that differs from the record. `shareable_only` skips the data about people."""
    expected = [
        (f"output {name}", folder / name, digest)
        for name, digest in content["outputs"].items()
        if not (shareable_only and name.startswith(f"{layout.PRIVATE}/"))
    ]
    if not shareable_only:
        base = folder.resolve() / content["working_directory"]
        expected += [(f"input {name}", base / name, digest) for name, digest in content["inputs"].items()]
    for name, path, digest in expected:
        if not path.is_file():
            yield f"{name} is missing"
        elif file_digest(path) != digest:
            yield f"{name} has changed"


def changed_software(content: dict[str, Any]) -> Iterator[str]:
    if content["code_digest"] != library_digest():
        yield "the library's code has changed since the run"
    for name, now in software_versions().items():
        if (then := content["versions"].get(name, now)) != now:
            yield f"{name} was {then} and is now {now}"
