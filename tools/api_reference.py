"""`make api-reference`: a page from the docstrings of the public names, and of the classes that they return."""

import inspect
import re
import textwrap
import typing
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import ctsls

PATH = Path(__file__).parents[1] / "docs" / "api-reference.md"
_OPENING = """\
# API reference

`make api-reference` writes this page from the docstrings. [The library](library.md) has examples."""
_SECTION = re.compile(r"^(Args|Attributes|Returns|Yields|Raises|Warns):\n((?:    .*\n?)+)", re.MULTILINE)
_MODULE_PATH = re.compile(r"\b(?:[a-z_]\w*\.)+(?=[A-Z])")
_WIDTH = 100


def text() -> str:
    public = {f"ctsls.{name}": getattr(ctsls, name) for name in ctsls.__all__}
    functions_first = dict(sorted(public.items(), key=lambda item: inspect.isclass(item[1])))
    returned = {kind.__name__: kind for kind in _returned_classes(list(public.values()))}
    entries = (block for name, item in (functions_first | returned).items() for block in _entry(name, item, "##"))
    return "\n\n".join(filter(None, [_OPENING, *entries])) + "\n"


def _returned_classes(public: list[Any]) -> list[type]:
    """The library's classes that a public function returns, or a method of one of those."""
    found = list(public)
    for item in found:
        for function in _members(item).values() if inspect.isclass(item) else [item]:
            for kind in _own_classes(typing.get_type_hints(_function(function)).get("return")):
                if kind not in found:
                    found.append(kind)
    return found[len(public) :]


def _own_classes(annotation: Any) -> Iterator[type]:
    if inspect.isclass(annotation) and annotation.__module__.startswith("ctsls."):
        yield annotation
    for part in typing.get_args(annotation):
        yield from _own_classes(part)


def _members(kind: type) -> dict[str, Any]:
    """The public methods and properties, with those inherited from the library's own classes."""
    bases = [base for base in reversed(kind.__mro__) if base.__module__.startswith("ctsls.")]
    every = {name: member for base in bases for name, member in vars(base).items() if not name.startswith("_")}
    return {name: member for name, member in every.items() if inspect.isfunction(_function(member))}


def _function(member: Any) -> Any:
    if isinstance(member, property):
        return member.fget
    return member.func if isinstance(member, cached_property) else getattr(member, "__func__", member)


def _entry(name: str, item: Any, level: str) -> Iterator[str]:
    yield f"{level} `{name}`"
    if inspect.isfunction(item):
        yield f"```text\n{_signature(name.rpartition('.')[2], item)}\n```"
    yield _SECTION.sub(_as_list, inspect.getdoc(_function(item)) or "").strip()
    for member_name, member in _members(item).items() if inspect.isclass(item) else ():
        yield from _entry(f"{name}.{member_name}", member, "###")


def _signature(name: str, function: Any) -> str:
    signature = inspect.signature(function)
    parameters = [parameter for parameter in signature.parameters.values() if parameter.name != "self"]
    parts = [str(parameter) for parameter in parameters]
    kinds = [parameter.kind for parameter in parameters]
    if inspect.Parameter.KEYWORD_ONLY in kinds and inspect.Parameter.VAR_POSITIONAL not in kinds:
        parts.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
    parts = [_MODULE_PATH.sub("", part) for part in parts]
    result = _MODULE_PATH.sub("", inspect.formatannotation(signature.return_annotation))
    if len(line := f"{name}({', '.join(parts)}) -> {result}") <= _WIDTH:
        return line
    return "\n".join([f"{name}(", *(f"    {part}," for part in parts), f") -> {result}"])


def _as_list(section: re.Match[str]) -> str:
    """A section in Google's style. An item goes on over the lines that are indented further."""
    items = [" ".join(item.split()) for item in re.split(r"\n(?=\S)", textwrap.dedent(section[2]).strip())]
    lines = [f"- {re.sub(r'^([^:]+):', _as_code, item)}" for item in items]
    return "\n".join([f"**{section[1]}**", "", *lines, ""])


def _as_code(names: re.Match[str]) -> str:
    return ", ".join(f"`{name}`" for name in names[1].split(", ")) + ":"


if __name__ == "__main__":
    PATH.write_text(text(), encoding="utf-8")
