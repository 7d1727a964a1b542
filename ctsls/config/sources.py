"""The `data` section: which files hold the cohort, and how to read them."""

import codecs
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ctsls.config.base import Names, Section, as_list
from ctsls.config.definitions import Cell, Cells


class ReadOptions(Section):
    """Settles what a file leaves ambiguous. Everything is detected unless it is given."""

    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_format: str | None = None
    sheet: str | None = None
    header_row: int | None = Field(default=None, ge=1)
    missing: Cells = Field(default_factory=list)
    recode: dict[str, dict[Cell, Cell | None]] = Field(default_factory=dict)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            return name and codecs.lookup(name).name
        except LookupError:
            raise ValueError(f"{name!r} is not an encoding. Try utf-8, utf-16 or cp1252.") from None

    @field_validator("date_format")
    @classmethod
    def _whole_date(cls, pattern: str | None) -> str | None:
        if pattern is not None and not ("%d" in pattern and "%y" in pattern.lower()):
            raise ValueError("write the day, month and year as codes, for instance '%d/%m/%Y'.")
        return pattern


class EventTable(ReadOptions):
    """A row per coded event. `id` defaults to the name of the people table's id column."""

    path: str
    id: str | None = None
    when: str
    code: str
    system: str | None = None


class MeasurementTable(ReadOptions):
    """A row per reading. `id` defaults to the name of the people table's id column."""

    path: str
    id: str | None = None
    when: str
    name: str
    value: str


class RecordTables(Section):
    """UK Biobank's record-level tables, each under its own name."""

    hesin: str | None = None
    hesin_diag: str | None = None
    hesin_oper: str | None = None
    death: str | None = None
    death_cause: str | None = None
    gp_clinical: str | None = None

    @model_validator(mode="after")
    def _dates_are_given(self) -> Self:
        for table, dated_by in (("hesin_diag", "hesin"), ("hesin_oper", "hesin"), ("death_cause", "death")):
            if getattr(self, table) and not getattr(self, dated_by):
                raise ValueError(f"`{table}` takes its dates from `{dated_by}`: give that table too.")
        if self.hesin and not (self.hesin_diag or self.hesin_oper):
            raise ValueError("`hesin` holds no codes: give `hesin_diag` or `hesin_oper` too.")
        return self

    def files(self) -> list[str]:
        return [path for path in self.model_dump().values() if path]


class Data(ReadOptions):
    """The table of people, in one file or in several that share an id, and the files that go with it."""

    path: str | Annotated[list[str], Field(min_length=1)]
    format: Literal["table", "ukbiobank"] = "table"
    id: str | None = None
    duplicate_ids: Literal["stop", "first", "exclude", "keep"] = "stop"
    withdrawals: Names = Field(default_factory=list)
    events: EventTable | None = None
    measurements: MeasurementTable | None = None
    records: RecordTables = RecordTables()
    genetic_quality: bool = False
    relatedness: str | None = None

    @property
    def paths(self) -> list[str]:
        return list(as_list(self.path))

    @property
    def has_ids(self) -> bool:
        return self.id is not None or self.format == "ukbiobank"

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        linked = [key for key in ("events", "measurements", "withdrawals", "relatedness") if getattr(self, key)]
        if len(self.paths) > 1:
            linked.append("path")
        if linked and not self.has_ids:
            raise ValueError(f"the files under `{linked[0]}` are matched by id: name that column under `id`.")
        if self.duplicate_ids == "keep" and self.has_ids:
            raise ValueError("an id must identify one person, so `duplicate_ids: keep` cannot go with `id`.")
        if self.format != "ukbiobank" and (self.records.files() or self.genetic_quality):
            raise ValueError("`records` and `genetic_quality` need `format: ukbiobank`.")
        return self

    def files(self) -> list[str]:
        long_tables = [table.path for table in (self.events, self.measurements) if table]
        related = [self.relatedness] if self.relatedness else []
        every = [*self.paths, *long_tables, *self.records.files(), *self.withdrawals, *related]
        return list(dict.fromkeys(every))


def _path_alone(given: Any) -> Any:
    return {"path": given} if isinstance(given, str | list) else given


DataOrPath = Annotated[Data, BeforeValidator(_path_alone)]
