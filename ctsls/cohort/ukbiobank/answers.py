"""A variable from the fields of one visit, whether the export holds codes or their labels."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ctsls.cohort.ukbiobank.catalogue import catalogue, facts
from ctsls.cohort.ukbiobank.export import Export
from ctsls.cohort.ukbiobank.special_codes import check_special_codes
from ctsls.cohort.values import Array, Kind, column_values, level_positions, only_valid
from ctsls.config.definitions import Variable
from ctsls.errors import InputError
from ctsls.tables import Column, to_numbers
from ctsls.tables.categories import same_value
from ctsls.tables.column import distinct

NO_ANSWER = ("Do not know", "Prefer not to answer", "Preferred not to answer", "Date uncertain or unknown")


class Answers:
    """The columns behind one variable at one visit."""

    def __init__(self, export: Export, name: str, rule: Variable, visit: int) -> None:
        self._people, self._name, self._rule = export.people, name, rule
        held = {
            field: [
                column for array in rule.array or (None,) for column in export.columns(field, visit, array).values()
            ]
            for field in rule.field
        }
        self.columns = {field: columns for field, columns in held.items() if columns}

    def values(self, kind: Kind) -> Array:
        first = self._rule.field[0]
        if self._rule.levels:
            return self._category({level: _coded(values, first) for level, values in self._rule.levels.items()})
        for field, columns in self.columns.items():
            self._require_one_answer(field, columns)
            if field not in catalogue().fields:
                check_special_codes(columns, field, self._name, self._rule, self._people)
        if facts(first).labels and kind != "number" and not facts(first).dated_by:
            return self._category({label: [code] for code, label in facts(first).labels.items()})
        if len(facts(first).labels) > 2:
            self._people.ledger.note(f"{self._name} is a category, but its codes were used as numbers.")
        (field, (column, *more)), *fallbacks = self.columns.items()
        if more or fallbacks or self._rule.valid or kind == "number":
            return self._number()
        return self._people.by_person(
            column, column_values(self._answered(column, field), self._name, self._rule, kind)
        )

    def _require_one_answer(self, field: int, columns: list[Column]) -> None:
        if (len(columns) > 1 or facts(field).multiple) and not (facts(field).repeated or self._rule.array):
            raise InputError(
                f"Field {field} holds several values for each person. Under `variables.{self._name}`, "
                "choose with `array` (several are averaged), or group the answers with `levels`."
            )

    def _category(self, levels: dict[str, list[str]]) -> pd.Categorical:
        """Of several answers, the one with the last level counts."""
        level = np.full(len(self._people), np.nan)
        for field, columns in self.columns.items():
            answers = [self._answered(column, field) for column in columns]
            positions = [self._spread(column, level_positions(column, self._name, levels)) for column in answers]
            level = np.where(np.isnan(level), np.fmax.reduce(positions), level)
        return pd.Categorical.from_codes(np.nan_to_num(level, nan=-1).astype(int), list(levels))

    def _spread(self, column: Column, cells: np.ndarray) -> np.ndarray:
        return self._people.by_person(column, column.spread(cells.astype(float)))

    def _number(self) -> np.ndarray:
        """The mean of the valid readings, in the first field that has any."""
        everyone = np.arange(len(self._people))
        number = np.full(len(everyone), np.nan)
        for field, columns in self.columns.items():
            readings = [self._people.by_person(column, to_numbers(self._answered(column, field))) for column in columns]
            valid = np.array(
                [only_valid(row, everyone, self._name, self._rule, self._people.ledger) for row in readings]
            )
            with np.errstate(invalid="ignore"):
                mean = np.nansum(valid, axis=0) / np.isfinite(valid).sum(axis=0)
            number = np.where(np.isnan(number), mean, number)
        return number

    def _answered(self, column: Column, field: int) -> Column:
        """The cells that hold an answer, as codes if the field's labels are known."""
        known = facts(field)
        column = column.without([*NO_ANSWER, *known.missing, *(self._rule.missing or ())])
        if known.labels and not known.dated_by:
            column = as_codes(column, field).without(_coded(self._rule.missing or [], field))
        if known.blank is not None:
            values = column.text_by_row().fill_null(known.blank)
            column = replace(column, rows=np.arange(len(values)), values=values)
        return column


def as_codes(column: Column, field: int) -> Column:
    """Replace labels by their codes. Anything else is refused."""
    texts, which = distinct(column.text)
    codes = np.full(len(texts), None)
    for code, label in facts(field).labels.items():
        codes[same_value(texts, code) | (texts.str.casefold() == label.casefold()).to_numpy(bool)] = code
    if pd.isna(codes).any():
        fix = "List it under `data.missing`, or give it a code under `data.recode`."
        raise column.refuse(f"which is neither a code nor a label of field {field}. {fix}", pd.isna(codes)[which])
    return replace(column, values=pa.array(codes, pa.string()).take(which))


def _coded(values: list[str], field: int) -> list[str]:
    """A config may name an answer by its label."""
    if facts(field).dated_by:
        return values
    code_of = {label.casefold(): code for code, label in facts(field).labels.items()}
    return [code_of.get(value.casefold(), value) for value in values]
