"""Text to numbers, with either decimal mark. What could be read in two ways is refused."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.tables.column import Column, matches

_SIGN = "[-+−]?"
_SPACES = " \u00a0\u202f\u2009'’"
_OTHER = {".": ",", ",": "."}
_SAMPLE = 1_000
_FULL_WIDTH = "[-+.,\uff0b-\uff19]+"
_STATA_MISSING = r"\.[a-z]"


def _pattern(decimal: str) -> str:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{_OTHER[decimal]}{_SPACES}]\d{{3}})+"
    return rf"{_SIGN}(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"


def is_number(texts: pa.Array) -> np.ndarray:
    return matches(texts, f"{_pattern('.')}|{_pattern(',')}")


def are_plain_numbers(column: Column) -> bool:
    return _plain_floats(column) is not None


def _plain_floats(column: Column) -> pa.Array | None:
    try:
        return column.values.cast(pa.float64())
    except pa.ArrowInvalid:
        return None


def to_numbers(column: Column, otherwise: str = "") -> np.ndarray:
    """A float for each row of the table, NaN where the cell is empty. `otherwise` is added to a refusal."""
    return column.spread(cell_numbers(column, otherwise))


def cell_numbers(column: Column, otherwise: str = "") -> np.ndarray:
    """A float for each filled cell."""
    values = _plain_floats(column)
    if values is None or not (pa.types.is_floating(column.values.type) or _points_are_decimal(column)):
        values = _parse(column, otherwise)
    numbers = values.to_numpy(zero_copy_only=False)
    if np.isinf(numbers).any():
        raise column.refuse(f"which is infinite. {_how_to_settle(column)}", np.isinf(numbers))
    return numbers


def _parse(column: Column, otherwise: str) -> pa.Array:
    if (wide := matches(column.values, _FULL_WIDTH)).any():
        column = replace(column, values=pc.if_else(wide, pc.utf8_normalize(column.values, "NFKC"), column.values))
    texts = pc.if_else(matches(column.values, _STATA_MISSING), None, column.values)
    stray = ~is_number(texts.fill_null("0"))
    if stray.any():
        advice = f"{otherwise} " if otherwise else ""
        raise column.refuse(f"which is not a number. {advice}{_how_to_settle(column)}", stray)
    decimal = _decimal_mark(column)
    misfit = ~matches(texts.fill_null("0"), _pattern(decimal))
    if misfit.any():
        problem = f"but the decimal mark is {decimal!r}. Use one mark throughout, or check"
        raise column.refuse(f"{problem} `{column.table.key}.decimal`.", misfit)
    bare = pc.replace_substring_regex(texts, f"[{_OTHER[decimal]}{_SPACES}]", "")
    return pc.replace_substring(pc.replace_substring(bare, "−", "-"), ",", ".").cast(pa.float64())


def _points_are_decimal(column: Column) -> bool:
    """For a column of plain numbers: whether 1.234 is a little over one."""
    table = column.table
    if table.options.decimal is None and _marks(column.values[:_SAMPLE]) == {"."}:
        return True
    has_point = pc.any(pc.match_substring(column.values, ".")).as_py()
    return not has_point or _decimal_mark(column) == "."


def _marks(texts: pa.Array) -> set[str]:
    """The decimal marks that some number proves, as 0,5 does and 1,234 does not."""
    point, comma = matches(texts, _pattern(".")), matches(texts, _pattern(","))
    return {mark for mark, proof in ((".", point & ~comma), (",", comma & ~point)) if proof.any()}


def _decimal_mark(column: Column) -> str:
    """As the config says, or as the column proves, or as the file's other columns do."""
    table = column.table
    if table.options.decimal:
        return table.options.decimal
    if own := _marks(column.values):
        return max(own)
    unclear = matches(column.values, ".*[.,].*")
    samples = [other.text[:_SAMPLE] for other in table.columns.values()]
    marks = set().union(*(_marks(sample) for sample in samples if is_number(sample).all()))
    has_comma = matches(column.values, ".*,.*").any()
    if not unclear.any() or (not has_comma and ("." in marks or (not marks and table.delimiter != ";"))):
        return "."
    if len(marks) == 1:
        column.note(f"read with {min(marks)!r} as the decimal mark, like the file's other columns.")
        return min(marks)
    fix = f"Give the decimal mark under `{table.key}.decimal`: '.' or ','."
    raise column.refuse(f"where the mark could set off decimals or thousands. {fix}", unclear)


def _how_to_settle(column: Column) -> str:
    missing = f"If it means missing, list it under `{column.table.key}.missing`"
    return f"{missing}; to give it a value, use {column.recode_advice()}."
