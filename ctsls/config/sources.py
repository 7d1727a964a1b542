"""The `data` section: which files hold the cohort, and how to read them."""

import codecs
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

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


def _one_or_a_pair(given: Any) -> Any:
    if not isinstance(given, list | tuple):
        return given
    if len(given) not in (1, 2) or len(set(map(str, given))) < len(given):
        raise ValueError("an id is one column, or a pair of different columns such as [FID, IID].")
    return given[0] if len(given) == 1 else given


Id = Annotated[str | list[str] | None, BeforeValidator(_one_or_a_pair)]


class TableFile(ReadOptions):
    """A file with read options of its own."""

    path: str


class LinkedTable(TableFile):
    """A file about the same people. `id` defaults to the name of the people table's id column."""

    id: Id = None


class EventTable(LinkedTable):
    """A row per coded event. `ancestors` is OMOP's concept_ancestor, by which a code takes its descendants."""

    when: str
    code: str
    system: str | None = None
    match: Literal["prefix", "exact"] | None = None
    ancestors: str | None = None


class MeasurementTable(LinkedTable):
    """A row per reading. Unless `unit` is false, a column with an obvious name gives the units."""

    when: str
    name: str
    value: str
    unit: str | Literal[False] | None = None


class DateTable(LinkedTable):
    """A date, such as of death, from a table with any number of rows for each person."""

    when: str
    take: Literal["first", "last"] = "first"


class RecordTable(TableFile):
    """`columns` gives the file's own heading for any of UK Biobank's column names."""

    columns: dict[str, str] = Field(default_factory=dict)


def _path_or_mapping(given: Any) -> str:
    return "[mapping]" if isinstance(given, dict | TableFile) else "[path]"


def _one_or_several(given: Any) -> str:
    return "[several]" if isinstance(given, list | tuple) else "[one]"


_Path = Annotated[str, Tag("[path]")]
_ByShape = Discriminator(_path_or_mapping)
RecordFile = Annotated[_Path | Annotated[RecordTable, Tag("[mapping]")], _ByShape]
PeopleFile = Annotated[_Path | Annotated[LinkedTable, Tag("[mapping]")], _ByShape]
PlainFile = Annotated[_Path | Annotated[TableFile, Tag("[mapping]")], _ByShape]
PeopleFiles = Annotated[
    Annotated[str, Tag("[one]")] | Annotated[list[PeopleFile], Field(min_length=1), Tag("[several]")],
    Discriminator(_one_or_several),
]


def path_of(file: str | TableFile) -> str:
    return file if isinstance(file, str) else file.path


class RecordTables(Section):
    """UK Biobank's record-level tables, each under its own name."""

    hesin: RecordFile | None = None
    hesin_diag: RecordFile | None = None
    hesin_oper: RecordFile | None = None
    death: RecordFile | None = None
    death_cause: RecordFile | None = None
    gp_clinical: RecordFile | None = None

    @model_validator(mode="after")
    def _dates_are_given(self) -> Self:
        for table, dated_by in (("hesin_diag", "hesin"), ("hesin_oper", "hesin"), ("death_cause", "death")):
            if getattr(self, table) and not getattr(self, dated_by):
                raise ValueError(f"`{table}` takes its dates from `{dated_by}`: give that table too.")
        if self.hesin and not (self.hesin_diag or self.hesin_oper):
            raise ValueError("`hesin` holds no codes: give `hesin_diag` or `hesin_oper` too.")
        return self

    def tables(self) -> dict[str, RecordTable]:
        """Those that are given."""
        return {name: RecordTable(path=file) if isinstance(file, str) else file for name, file in self if file}

    def files(self) -> list[str]:
        return [table.path for table in self.tables().values()]


class Data(ReadOptions):
    """The table of people, in one file or in several that share an id, and the files that go with it."""

    path: PeopleFiles
    format: Literal["table", "ukbiobank"] = "table"
    id: Id = None
    duplicate_ids: Literal["stop", "first", "exclude", "keep"] = "stop"
    withdrawals: Names = Field(default_factory=list)
    events: EventTable | None = None
    measurements: MeasurementTable | None = None
    dates: dict[str, DateTable] = Field(default_factory=dict)
    records: RecordTables = RecordTables()
    dictionary: str | None = None
    genetic_quality: bool = False
    relatedness: PlainFile | None = None

    @property
    def paths(self) -> list[str]:
        return [path_of(file) for file in as_list(self.path)]

    @property
    def id_columns(self) -> list[str]:
        return list(as_list(self.id or []))

    def people_files(self) -> list[LinkedTable]:
        """Each file under `path`, with these read options wherever it has none. `missing` and `recode` add up."""
        shared = self.model_dump(include=set(ReadOptions.model_fields))
        own: list[dict[str, Any]] = [
            {"path": x} if isinstance(x, str) else x.model_dump(exclude_defaults=True) for x in as_list(self.path)
        ]
        for keys in own:
            keys["missing"] = [*self.missing, *keys.get("missing", ())]
            keys["recode"] = self.recode | keys.get("recode", {})
        return [LinkedTable.model_validate(shared | keys) for keys in own]

    @property
    def has_ids(self) -> bool:
        return self.id is not None or self.format == "ukbiobank"

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        keys = ("events", "measurements", "dates", "withdrawals", "relatedness")
        linked = [key for key in keys if getattr(self, key)]
        if len(self.paths) > 1 or self.people_files()[0].id:
            linked.append("path")
        if linked and not self.has_ids:
            raise ValueError(f"the files under `{linked[0]}` are matched by id: name that column under `id`.")
        if self.duplicate_ids == "keep" and self.has_ids:
            raise ValueError("an id must identify one person, so `duplicate_ids: keep` cannot go with `id`.")
        if self.format != "ukbiobank" and (self.records.files() or self.genetic_quality):
            raise ValueError("`records` and `genetic_quality` need `format: ukbiobank`.")
        if self.format != "ukbiobank" and self.dictionary:
            raise ValueError("`dictionary` needs `format: ukbiobank`.")
        return self

    def files(self) -> list[str]:
        long_tables = [table.path for table in (self.events, self.measurements, *self.dates.values()) if table]
        ancestors = [self.events.ancestors] if self.events and self.events.ancestors else []
        related = [path_of(self.relatedness)] if self.relatedness else []
        every = [*self.paths, *long_tables, *ancestors, *self.records.files(), *self.withdrawals, *related]
        return list(dict.fromkeys(every))


def _path_alone(given: Any) -> Any:
    return {"path": given} if isinstance(given, str | list) else given


DataOrPath = Annotated[Data, BeforeValidator(_path_alone)]
