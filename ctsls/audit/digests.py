"""SHA-256 digests of files and of the library's own code, for provenance and to tell when to rerun."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^\s*from (ctsls[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_NUMERICAL_PACKAGES = ("numpy", "scipy", "pandas")
_MAX_HASHED_AT_START = 10_000_000


def file_digest(path: str | Path) -> str:
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def fingerprint(path: str | Path) -> str:
    """Changes when the file does, even if it is swapped for an older one. Quick for a file of any size."""
    if not Path(path).is_file():
        return "absent"
    status = Path(path).stat()
    if status.st_size <= _MAX_HASHED_AT_START:
        return file_digest(path)
    return f"{status.st_size} bytes at {int(status.st_mtime)}"


def library_digest() -> str:
    """Of every module of the library and the data files that they name."""
    modules = (path for path in PACKAGE.rglob("*.py") if path.relative_to(PACKAGE).parts[0] != "workflow")
    return _combined(modules)


@cache
def step_digest(step: str) -> str:
    """Of the code that `ctsls.steps.<step>` imports, directly or not, and of the numerical libraries' versions."""
    found, pending = set(), [PACKAGE / "steps" / f"{step}.py"]
    while pending:
        if (module := pending.pop()) not in found:
            found.add(module)
            pending += _imported_by(module)
    return " ".join([_combined(found)[:16], *_numerical_versions()])


@cache
def _numerical_versions() -> list[str]:
    return [f"{name}-{version(name)}" for name in _NUMERICAL_PACKAGES]


@cache
def _imported_by(module: Path) -> list[Path]:
    # The catalogue names functions as "module:function".
    named = re.findall(r'"(ctsls[\w.]+):\w+"', module.read_text(encoding="utf-8"))
    candidates = [PACKAGE.joinpath(*name.split(".")[1:]).with_suffix(".py") for name in named]
    for source, names in _IMPORT.findall(module.read_text(encoding="utf-8")):
        base = PACKAGE.joinpath(*source.split(".")[1:])
        for path in (base, *(base / name for name in re.findall(r"\w+", names))):
            candidates += [path.with_suffix(".py"), path / "__init__.py"]
    # The top-level module only forwards names, and following it would tie every step to everything.
    return [path for path in candidates if path.is_file() and path != PACKAGE / "__init__.py"]


def _data_named_by(module: Path) -> Iterator[Path]:
    """The files beside a module, or in a folder beside it, whose name it quotes."""
    for name in set(re.findall(r'"(\w[\w.]*)"', module.read_text(encoding="utf-8"))):
        path = module.with_name(name[:100])
        if path.is_file():
            yield path
        elif path.is_dir() and name != "workflow" and not (path / "__init__.py").exists():
            yield from (file for file in path.iterdir() if file.is_file())


@cache
def _module_digests(module: Path) -> dict[str, str]:
    return {path.relative_to(PACKAGE).as_posix(): file_digest(path) for path in (module, *_data_named_by(module))}


def _combined(modules: Iterable[Path]) -> str:
    digests = {name: digest for module in modules for name, digest in _module_digests(module).items()}
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()
