"""Finding a mistyped column from the headers alone."""

from collections.abc import Iterable, Mapping, Sequence

from ctsls.cohort.extract import open_source, own_columns
from ctsls.cohort.ids import id_columns_in
from ctsls.config.cohort import CohortSpec
from ctsls.config.definitions import ANY_SYSTEM
from ctsls.config.sources import EventTable, MeasurementTable
from ctsls.tables import find_name, read_header
from ctsls.tables.reader import no_such_column


def check_headers(
    spec: CohortSpec, variables: Sequence[str], text: Sequence[str], roles: Mapping[str, str] | None = None
) -> None:
    """Raise the error that extraction would, for a column that the files lack."""
    source = open_source(spec, own_columns(variables, spec, text), roles)
    ids = source.requests[0].ids
    events, readings = spec.data.events, spec.data.measurements
    systems = {system for rule in source.plan.phenotypes.values() for system in rule.codes}
    # A table that no definition uses is never opened. UK Biobank's own coding systems are in the export.
    if events and systems and (spec.data.format != "ukbiobank" or ANY_SYSTEM in systems):
        _require_in_long_table(events, "data.events", [events.code, events.system], ids)
    if readings and any(rule.measurement for rule in source.plan.variables.values()):
        _require_in_long_table(readings, "data.measurements", [readings.name, readings.value], ids)


def _require_in_long_table(
    table: EventTable | MeasurementTable, key: str, names: Iterable[str | None], ids: Sequence[str]
) -> None:
    header = read_header(table.path, table, key)
    id_columns_in(header, table.path, table.id, ids, f"`{key}.id`")
    for name in filter(None, [table.when, *names]):
        if find_name(name, header) is None:
            raise no_such_column(name, header, table.path)
