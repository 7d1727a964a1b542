"""The whole config, and errors that say where it is wrong and how to mend it."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import yaml
from pydantic import Field, ValidationError, field_validator, model_validator

from ctsls.common import layout
from ctsls.config.analysis import Analysis
from ctsls.config.base import Section
from ctsls.config.scan import Scan
from ctsls.config.study import Study
from ctsls.config.synthetic import SyntheticBiobank
from ctsls.errors import InputError, suggestion


class Config(Section):
    output_dir: str = Field(default="results", min_length=1)
    seed: int = Field(default=1, ge=0)
    analyses: dict[str, Analysis] = Field(default_factory=dict)
    scans: dict[str, Scan] = Field(default_factory=dict)
    simulation: Study = Field(default_factory=Study)
    synthetic_biobank: SyntheticBiobank | None = None

    @field_validator("output_dir")
    @classmethod
    def _plain_path(cls, path: str) -> str:
        if "{" in path or "}" in path:
            raise ValueError("braces cannot be part of the folder's name.")
        return str(Path(path))

    @field_validator("analyses", "scans")
    @classmethod
    def _names_make_folders(cls, analyses: dict[str, Analysis]) -> dict[str, Analysis]:
        folded = Counter(name.casefold() for name in [*analyses, layout.STUDY, layout.INDEX, layout.LOGS])
        for name in analyses:
            if not re.fullmatch(r"\w[\w.-]*", name):
                raise ValueError(f"{name!r} names a folder: use letters, digits, '_', '.' and '-'.")
            if folded[name.casefold()] > 1:
                raise ValueError(f"the name {name!r} is taken, whatever its letter case. Choose another.")
        return analyses

    @model_validator(mode="after")
    def _scans_have_their_own_names(self) -> Self:
        taken = {name.casefold() for name in self.analyses}
        for name in (name for name in self.scans if name.casefold() in taken):
            raise ValueError(f"the scan {name!r} has the name of an analysis, and so its folder. Choose another.")
        return self

    @property
    def folders(self) -> dict[str, Analysis]:
        """What has a folder of its own, with a report and a provenance.json."""
        return {**self.analyses, **self.scans}

    def generated_files(self) -> list[str]:
        return self.synthetic_biobank.files() if self.synthetic_biobank else []

    def resolved(self, name: str) -> dict[str, Any]:
        """A config of one analysis or scan alone, with every default filled in. It can be run as it stands."""
        keys: dict[str, Any] = {"output_dir": True, "seed": True, "scans" if name in self.scans else "analyses": {name}}
        if str(Path(self.folders[name].data.paths[0])) in self.generated_files():
            keys["synthetic_biobank"] = True
        return self.model_dump(mode="json", include=keys)


def load_config(given: Mapping[str, Any], sources: Iterable[str | Path] = ()) -> Config:
    """Validate a config. `sources` are the files that it came from."""
    files = list(dict.fromkeys(map(str, sources)))
    for path in files:
        _refuse_repeated_keys(yaml.compose(Path(path).read_bytes()), path)
    try:
        return Config.model_validate(dict(given))
    except ValidationError as error:
        problems = "\n".join(dict.fromkeys(f"  {_explained(problem)}" for problem in error.errors()))
        raise InputError(" ".join(["The config", *files, f"is not valid:\n{problems}"])) from None


def read_config(path: str | Path) -> Config:
    return load_config(read_yaml(path), [path])


def read_yaml(path: str | Path) -> dict[str, Any]:
    if not Path(path).is_file():
        raise InputError(f"There is no config {path}. If that is a target, put it before `--configfile`.")
    try:
        given = yaml.safe_load(Path(path).read_bytes())
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"The config {path} is not valid YAML: {error}") from None
    if not isinstance(given, dict):
        raise InputError(f"The config {path} must hold keys and values, starting with `analyses:`.")
    return given


def _refuse_repeated_keys(node: yaml.Node | None, path: str) -> None:
    """YAML keeps the last of two equal keys, which would drop a setting or a whole analysis in silence."""
    if not isinstance(node, yaml.MappingNode):
        return
    seen = set()
    for key, value in node.value:
        if str(key.value) in seen:
            raise InputError(f"{path}, line {key.start_mark.line + 1}: the key {key.value!r} is repeated. Keep one.")
        seen.add(str(key.value))
        _refuse_repeated_keys(value, path)


def _explained(problem: Mapping[str, Any]) -> str:
    # Pydantic puts the names of a union's branches in the location. They have brackets; keys do not.
    where = ".".join(str(part) for part in problem["loc"] if "[" not in str(part)) or "top level"
    given, message = problem["input"], problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "missing":
        message = "this key is required."
    elif problem["type"] == "literal_error":
        choices = re.findall(r"'(.+?)'", message)
        message += f", not {given!r}.{suggestion(given, choices)}"
    elif problem["type"] == "string_type" and isinstance(given, bool):
        message = "YAML reads a bare yes, no, on or off as true or false. Put it in quotes."
    elif problem["type"] == "model_type":
        message = f"keys and values are expected here, not {given!r}."
    elif problem["type"] != "value_error" and not isinstance(given, dict):
        message += f", not {given!r}."
    return f"{where}: {message}"
