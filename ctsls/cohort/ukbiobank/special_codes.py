"""Negative numbers in a field whose coding is not known: -3 may be an answer, or the lack of one."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.cohort.people import People
from ctsls.config.definitions import Variable
from ctsls.tables import Column
from ctsls.tables.column import matches

_SMALL_CODES = (-1, -2, -3, -4, -5, -6, -7, -10, -11, -13, -17, -21, -23, -27)
_MOST_CODES = 15
_FAR = -99


def check_special_codes(columns: Sequence[Column], field: int, name: str, rule: Variable, people: People) -> None:
    """Refuse until the config gives `missing`. Then note any code that it leaves as a number."""
    columns = [column.without(rule.missing or ()) for column in columns]
    numbers = np.concatenate([_negative_numbers(column) for column in columns])
    codes = [f"{code:.0f}" for code in _special(np.unique(numbers))[::-1]]
    if not codes or rule.missing == []:
        return
    listed = ", ".join(codes)
    if rule.missing is None:
        holder = next((column for column in columns if column.holds(codes).any()), columns[0])
        raise holder.refuse(
            f"holds {listed}, which UK Biobank uses for special answers such as 'Do not know'. Look up "
            f"field {field} and list those that mean missing, as in `variables: {{{name}: "
            f"{{field: {field}, missing: [{listed}]}}}}`. With `missing: []` they are kept as numbers."
        )
    text = f"{{n}} people have {listed} in field {field}, which UK Biobank uses for special answers. It was kept as"
    for column in columns:
        owners = people.owners(column)[column.holds(codes)]
        people.ledger.flag(f"{text} a value, as `variables.{name}.missing` does not list it.", owners[owners >= 0])


def _negative_numbers(column: Column) -> np.ndarray:
    values = column.values
    if pa.types.is_string(values.type):
        texts = values.filter(matches(values, r"[-−]\d+([.,]\d+)?"))
        values = pc.replace_substring(pc.replace_substring(texts, "−", "-"), ",", ".").cast(pa.float64())
    numbers = values.to_numpy()
    return numbers[numbers < 0]


def _special(negative: np.ndarray) -> np.ndarray:
    """Of a field's different negative values, in order: all of them, or those far below a scale that has such."""
    is_whole = negative % 1 == 0
    is_a_scale = len(negative) > 2 and (np.diff(negative) <= 2).all() and not np.isin(negative, _SMALL_CODES).all()
    if is_whole.all() and len(negative) <= _MOST_CODES and not is_a_scale:
        return negative
    below_a_gap = np.flatnonzero((negative[:-1] <= _FAR) & (negative[:-1] < 2 * negative[1:]))
    far = negative[: below_a_gap[-1] + 1] if len(below_a_gap) else negative[:0]
    return far if len(far) <= _MOST_CODES and (far % 1 == 0).all() else negative[:0]
