"""Cells that hold a list: a|b, ["a","b"] or ['a', 'b']."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.tables.column import MISSING, PADDING, Column

_NO_ITEM = (*MISSING, "None")
_ITEM = r"""\s*(?:("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')\s*,?|([^,]*),)"""


def holds_lists(column: Column) -> bool:
    is_text = pa.types.is_string(column.values.type)
    return is_text and bool(pc.any(pc.match_substring_regex(column.values, r"^\[|\|")).as_py())


def list_items(column: Column) -> tuple[Column, np.ndarray]:
    """A cell for each item, and the item's position in its list. A null keeps its place, as an empty item."""
    text = column.values
    bracketed = pc.starts_with(text, "[")
    if pc.any(bracketed).as_py():
        closed = pc.binary_join_element_wise(pc.utf8_trim(text, "[]"), "", ",")
        piped = pc.utf8_slice_codeunits(pc.replace_substring_regex(closed, _ITEM, r"\1\2|"), 0, -1)
        text = pc.if_else(bracketed, piped, text)
    lists = pc.split_pattern(text, "|")
    items, cell = pc.utf8_trim(lists.flatten(), PADDING), pc.list_parent_indices(lists).to_numpy()
    position = np.arange(len(items)) - lists.offsets.to_numpy()[cell]
    return replace(column, rows=column.rows[cell], values=items), position


def filled_items(items: Column) -> Column:
    """Without the nulls, and with the config's `missing` and `recode` applied to each item."""
    return items.without(_NO_ITEM).as_configured()
