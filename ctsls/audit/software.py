"""The code and the packages behind a step: they decide when it reruns, and go into its record."""

import hashlib
import platform
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from ctsls import __version__
from ctsls.audit.digests import file_digest
from ctsls.audit.imports import reached_from

PACKAGE = Path(__file__).parents[1]
# Python can find these too, but only by listing every installed file.
_DISTRIBUTIONS = {"yaml": "pyyaml", "skmisc": "scikit-misc"}
# pandas reads and writes Parquet through pyarrow, without requiring it.
_UNDECLARED = {"pandas": ["pyarrow"]}
_ABSENT = "not installed"


@cache
def step_digest(step: str) -> dict[str, Any]:
    """A digest of the code that `ctsls.steps.<step>` imports, directly or not, and its packages' versions."""
    modules, imported = reached_from(PACKAGE.joinpath("steps", *step.split(".")).with_suffix(".py"), PACKAGE)
    return {"step": step, "code_digest": _combined(modules), "versions": package_versions(imported)}


def library_digest() -> str:
    """Of every module of the library and the data files that they name."""
    modules = (path for path in PACKAGE.rglob("*.py") if path.relative_to(PACKAGE).parts[0] != "workflow")
    return _combined(modules)


def package_versions(imported: Iterable[str]) -> dict[str, str]:
    """Of Python, of the packages that supply these top-level modules, and of all that those require."""
    pending = [name for module in set(imported) - sys.stdlib_module_names for name in _suppliers(module)]
    found: dict[str, str] = {}
    while pending:
        if (name := pending.pop()) not in found:
            found[name], required = _installed(name)
            pending += required + _UNDECLARED.get(name, [])
    return {"python": platform.python_version()} | {
        name: found[name] for name in sorted(found) if found[name] != _ABSENT
    }


def software_versions() -> dict[str, str]:
    """Of Python, ctsls and the packages that it requires."""
    # A checkout that is run without being installed has no list of its own.
    required = _installed("ctsls")[1] or ["numpy", "pandas", "scipy", "snakemake"]
    return {name: current_version(name) for name in ("python", "ctsls", *required)}


def current_version(name: str) -> str:
    return {"python": platform.python_version(), "ctsls": __version__}.get(name) or _installed(name)[0]


@cache
def _suppliers(module: str) -> list[str]:
    name = _normalised(_DISTRIBUTIONS.get(module, module))
    if _installed(name)[0] != _ABSENT:
        return [name]
    return list(map(_normalised, metadata.packages_distributions().get(module, [])))


@cache
def _installed(name: str) -> tuple[str, list[str]]:
    """A package's version, and what it requires apart from its extras."""
    try:
        facts = metadata.metadata(name)
    except metadata.PackageNotFoundError:
        return _ABSENT, []
    lines = [line for line in facts.get_all("Requires-Dist") or () if not re.search(r"\bextra *==", line)]
    return facts["Version"], [_normalised(re.split(r"[^\w.-]", line)[0]) for line in lines]


def _normalised(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def _data_named_by(module: Path) -> Iterator[Path]:
    """The files beside a module, or in a folder beside it, whose name it quotes."""
    quoted = set(re.findall(r'"(\w[\w.]*)"', module.read_text(encoding="utf-8"))) - {"workflow"}
    for path in (path for path in module.parent.iterdir() if path.name in quoted):
        if path.is_file():
            yield path
        elif not (path / "__init__.py").exists():
            yield from (file for file in path.rglob("[!.]*") if file.is_file())


@cache
def _module_digests(module: Path) -> dict[str, str]:
    return {path.relative_to(PACKAGE).as_posix(): file_digest(path) for path in (module, *_data_named_by(module))}


def _combined(modules: Iterable[Path]) -> str:
    digests = {name: digest for module in modules for name, digest in _module_digests(module).items()}
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()
