"""Finding the columns of a record table, under the names that each export tool gives them."""

import re
from collections.abc import Sequence

from ctsls.cohort.ukbiobank.headers import is_id
from ctsls.config.sources import Data, RecordTable
from ctsls.errors import InputError, suggestion
from ctsls.tables import Table, find_name, read_header, read_table
from ctsls.tables.reader import fold, no_such_column

# Each column's titles, without anything but letters and digits.
_TITLES = {
    "eid": r"participantid",
    "ins_index": r"instance(index)?",
    "level": r"classificationof(causeofdeath|diagnosis|operation)",
    "epistart": r"episodestart(date)?|dateepisodestarted|startdateofepisode",
    "admidate": r"dateofadmission(tohospital)?|admissiondate",
    "diag_icd10": r"diagnos[ei]s(code)?icd10(code)?",
    "diag_icd9": r"diagnos[ei]s(code)?icd9(code)?",
    "opdate": r"dateof(operation|operativeprocedure|procedure)|operationdate",
    "oper4": r"operat(iveprocedures?|ions?)(code)?opcs4(code)?",
    "date_of_death": r"dateofdeath",
    "cause_icd10": r"causeofdeathicd10",
    "event_dt": r"dateclinicalcodewasentered|eventdate",
    "read_2": r"readv2(code)?",
    "read_3": r"(ctv3)?readv3(code)?|ctv3(code)?",
}
# hesin.epistart from dx, f.epistart from R, s_epistart from Stata, or "Title(hesin - epistart)".
_NAME = re.compile(r"(?:\w+\.|[nsf]_|ts_)?(\w+)|.*\(\w+_-_(\w+)\)")
# UK Biobank writes these tables day first, if not as YYYY-MM-DD.
_DAY_FIRST = "%d/%m/%Y"


def read_records(name: str, data: Data, needed: Sequence[Sequence[str]]) -> Table:
    """A record table with its columns under UK Biobank's names. It must hold some of each group in `needed`."""
    file, key = data.records.tables()[name], f"data.records.{name}"
    header = read_header(file.path, file, key)
    headings = _headings(header, file, data.id_columns, key)
    for group in needed:
        if not any(column in headings for column in group):
            fix = f"If it has another heading, set `{key}: {{path: {file.path}, columns: {{{group[0]}: HEADING}}}}`."
            raise InputError(f"{no_such_column(group[0], header, file.path)} {fix}")
    used = {column: headings[column] for group in needed for column in group if column in headings}
    recode = {headings.get(column, column): cells for column, cells in (data.recode | file.recode).items()}
    options = file.model_copy(update={"date_format": file.date_format or _DAY_FIRST, "recode": recode})
    table = read_table(file.path, list(used.values()), options, key)
    table.columns = {column: table[heading] for column, heading in used.items()}
    return table


def in_records(column: str, data: Data) -> bool:
    """Whether any record table has a column, by its heading or by UK Biobank's name for it."""
    for name, file in data.records.tables().items():
        header = read_header(file.path, file, key := f"data.records.{name}")
        if find_name(column, header) or column in _headings(header, file, data.id_columns, key):
            return True
    return False


def _headings(header: Sequence[str], file: RecordTable, ids: Sequence[str], key: str) -> dict[str, str]:
    """The file's heading for each of UK Biobank's names. Of several, the plain name or else the first counts."""
    for column in file.columns.keys() - _TITLES.keys():
        hint = suggestion(column, _TITLES) or f" The names are: {', '.join(_TITLES)}."
        raise InputError(f"`{key}.columns` has the unknown name {column!r}.{hint}")
    own_id = {"eid": ids[-1]} if ids and find_name(ids[-1], header) else {}
    decorated = {meant: heading for heading in reversed(header) if (meant := _meaning(heading))}
    plain = {fold(heading): heading for heading in header if fold(heading) in _TITLES}
    return decorated | plain | own_id | file.columns


def _meaning(heading: str) -> str | None:
    if is_id(heading):
        return "eid"
    match = _NAME.fullmatch(fold(heading))
    if match and (name := match[1] or match[2]) in _TITLES:
        return name
    letters = re.sub(r"[\W_]", "", fold(heading))
    return next((name for name, titles in _TITLES.items() if re.fullmatch(titles, letters)), None)
