"""The coded fields of the main table, each code paired with its date."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ctsls.cohort.codes import CodeError
from ctsls.cohort.events import CodedEvents, Found
from ctsls.cohort.ukbiobank.catalogue import facts
from ctsls.cohort.ukbiobank.dating import Dating
from ctsls.cohort.ukbiobank.export import Export
from ctsls.errors import InputError


def coded_field(export: Export, dating: Dating, field: int) -> CodedEvents | None:
    """None if the export lacks the codes or their dates."""
    date_field = facts(field).dated_by or field
    codes, dates = export.columns(field), export.columns(date_field)
    if not codes or not dates:
        return None
    if facts(date_field).arrays:
        _require_a_code_for_each_date(export, field, date_field)
    people, days = [], []
    for (instance, array), column in codes.items():
        # All the causes of a death share its one date.
        date = dates.get((instance, array if facts(date_field).arrays else 0))
        if date is None and len(column.rows):
            raise column.refuse(
                f"has codes at instance {instance}, array {array}, but field {date_field} has no such "
                f"column to date them. Export every column of field {date_field}."
            )
        people.append(export.people.owners(column))
        days.append(np.empty(0) if date is None else dating.by_person(date, date_field)[people[-1]])
    texts = pa.concat_arrays([column.text for column in codes.values()])
    return CodedEvents(texts, np.concatenate(people), np.concatenate(days))


def _require_a_code_for_each_date(export: Export, field: int, date_field: int) -> None:
    """A list or a set of columns that was cut short would lose codes, or pair them with the wrong dates."""
    codes, people = export.columns(field) | export.listed.get(field, {}), export.people
    for index, date in export.columns(date_field).items():
        if index in codes and field not in export.listed:
            continue
        owners = people.owners(date)
        spare = (owners >= 0) & ~np.isin(owners, people.owners(codes[index]) if index in codes else [])
        if spare.any():
            fix = f"Export all of field {field} as it is: not sorted, shortened or joined by commas."
            raise date.refuse(f"but field {field} has no code in that position. {fix}", spare)


def search(events: CodedEvents, source: str, codes: Sequence[str], system: str) -> Found:
    """Self-reported codes match whole, by number or by label. All others match by prefix."""
    labels = facts(int(source)).labels if source.isdecimal() else None
    if not labels:
        return events.matching(codes, system, "prefix")
    for code in codes:
        if re.fullmatch(r"\d+ ?[-–] ?\d+|.*[*%]", code):
            raise CodeError(f"Self-reported codes have no order, so {code!r} stands for none. List them one by one.")
    code_of = {label: code for code, label in labels.items()}
    spellings = {code: [code, labels.get(code) or code_of.get(code.casefold(), code)] for code in codes}
    by_label = events.codes.str.contains("[a-z]").any()
    for code, (_, other) in spellings.items():
        if other == code and len(events.codes) and code.isdecimal() == by_label:
            held = "label" if by_label else "number"
            raise InputError(
                f"Field {source} is exported by {held}, and the {held} of {code!r} is not known. Write its "
                f"{held} under `codes.{system}`."
            )
    return events.equal_to(spellings, system)
