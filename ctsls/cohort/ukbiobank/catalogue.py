"""The two data files beside this module, validated like a config."""

from functools import cache
from importlib.resources import files
from typing import Any

import yaml
from pydantic import Field

from ctsls.config.base import Names, Section
from ctsls.config.definitions import Phenotype, Variable

VISIT_DATE, BIRTH_YEAR, BIRTH_MONTH = 53, 34, 52


class FieldFacts(Section):
    """The keys are explained at the top of fields.yaml."""

    title: str | None = None
    title_of: int | None = None
    instances: int | None = None
    arrays: tuple[int, int] | None = None
    multiple: bool = False
    repeated: bool = False
    labels: dict[str, str] = Field(default_factory=dict)
    missing: Names = Field(default_factory=list)
    blank: str | None = None
    dated_by: int | None = None
    decimal_year: bool = False
    retired: bool = False


class FieldGroup(Section):
    """Fields whose columns have one shape. Each pair is a first and a last number."""

    fields: list[tuple[int, int]]
    step: int = 1
    instances: tuple[int, int] | None = None
    arrays: tuple[int, int] | None = None

    def __contains__(self, field: int) -> bool:
        return any(field in range(first, last + 1, self.step) for first, last in self.fields)


class Catalogue(Section):
    phenotypes: dict[str, Phenotype]
    variables: dict[str, Variable]
    systems: dict[str, Names]
    fields: dict[int, FieldFacts]
    groups: dict[str, FieldGroup]


@cache
def catalogue() -> Catalogue:
    return Catalogue(**_load("definitions.yaml"), **_load("fields.yaml"))


def facts(field: int) -> FieldFacts:
    return catalogue().fields.get(field) or FieldFacts()


def _load(name: str) -> dict[str, Any]:
    return yaml.safe_load(files(__package__).joinpath(name).read_text(encoding="utf-8"))
