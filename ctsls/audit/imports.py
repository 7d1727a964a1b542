"""What a module of the library imports, read from its source."""

import ast
import re
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

_IMPORTERS = ("import_module", "__import__")


def reached_from(start: Path, package: Path) -> tuple[set[Path], set[str]]:
    """The modules of `package` that `start` imports, directly or not, and the other top-level names that they do."""
    names: set[str] = set()
    modules, pending = set(), [start, *_modules_along(package, start.parent.relative_to(package).parts)]
    while pending:
        if (module := pending.pop()) not in modules:
            modules.add(module)
            new = set(_imported_by(module, package)) - names
            names |= new
            pending += [path for name in new for path in _modules_run_by(name, package)]
    if f"{package.name}.__version__" in names:
        modules.add(package / "__init__.py")
    return modules, {name.partition(".")[0] for name in names} - {package.name}


@cache
def _modules_run_by(name: str, package: Path) -> list[Path]:
    """The top module forwards to everything, so it is followed only for a name that it forwards."""
    first, *parts = name.split(".")
    if first != package.name or parts == ["__version__"]:
        return []
    return list(_modules_along(package, parts)) or [package / "__init__.py"]


def _modules_along(folder: Path, parts: Iterable[str]) -> Iterator[Path]:
    """Importing a.b.c runs a, then a.b, then a.b.c if that is a module."""
    for part in parts:
        folder /= part
        yield from (path for path in (folder / "__init__.py", folder.parent / f"{part}.py") if path.is_file())


@cache
def _imported_by(module: Path, package: Path) -> list[str]:
    """Absolute dotted names, wherever in the module the import stands."""
    source, home = module.read_text(encoding="utf-8"), ".".join(module.parent.relative_to(package.parent).parts)
    tree, names = ast.parse(source), []
    for node in _statements(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), home)
            names += [f"{origin}.{alias.name}" for alias in node.names]
    if any(importer in source for importer in _IMPORTERS):
        names += [resolve_name(name, home) for name in _named_in_calls(tree)]
    # The catalogue names its functions as "module:function".
    return names + re.findall(rf'"({package.name}[\w.]+):\w+"', source)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Every statement. Passing over expressions makes this several times as fast as `ast.walk`."""
    for field in ("body", "orelse", "handlers", "finalbody", "cases"):
        for child in getattr(node, field, ()):
            yield child
            yield from _statements(child)


def _named_in_calls(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.Call(func=ast.Name(id=called) | ast.Attribute(attr=called), args=[ast.Constant(str(name)), *_]):
                if called in _IMPORTERS:
                    yield name
