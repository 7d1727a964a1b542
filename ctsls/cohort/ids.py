"""Ids: one column, or a pair such as plink's FID and IID, and finding the person who has each."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.config.base import as_list
from ctsls.errors import InputError
from ctsls.tables import Column, find_name, to_ids
from ctsls.tables.reader import no_such_column

_BETWEEN = "\x1f"
"""Parts a pair's two ids in a key, as either may hold an underscore."""


def id_columns_in(header: Sequence[str], path: str, own: object, usual: Sequence[str], key: str) -> list[str]:
    """A file's id columns: its own if the config names them under `key`, or else as in the table of people.

    plink leaves FID out of some files, so the second of a pair may stand alone.
    """
    names = list(as_list(own) if own else usual)
    if not own and len(names) == 2 and not find_name(names[0], header):
        names = names[1:]
    for name in names:
        if not find_name(name, header):
            raise InputError(f"{no_such_column(name, header, path)} Name this file's id column with {key}.")
    return names


def keys_of(columns: Sequence[Column]) -> pa.Array:
    """What tells people apart, for each row. Null where any part is empty."""
    return paired(*map(to_ids, columns)) if len(columns) == 2 else to_ids(columns[0])


def paired(family: pa.Array, member: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(family, member, _BETWEEN)


def as_names(keys: pa.Array) -> pa.Array:
    """A pair as FID_IID."""
    return pc.replace_substring(keys, _BETWEEN, "_") if _are_pairs(keys) else keys


def refuse_collisions(keys: pa.Array, path: str) -> None:
    if not _are_pairs(keys):
        return
    counts = as_names(keys.drop_null().unique()).value_counts()
    shared = counts.field("values").filter(pc.greater(counts.field("counts"), 1))
    if len(shared):
        raise InputError(
            f"Two different pairs of ids in {path} both read {shared[0].as_py()!r} once joined by an underscore. "
            "Give one of those people another id, in every file."
        )


def _are_pairs(keys: pa.Array) -> bool:
    return any(_BETWEEN in key for key in keys.drop_null()[:1].to_pylist())


def _members(keys: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(keys, f"^.*{_BETWEEN}", "")


def positions(keys: pa.Array, known: pa.Array, path: str) -> np.ndarray:
    """Where each key is among `known`, or -1. A single id may be a pair's FID_IID, or its IID if that is unique."""
    if _are_pairs(keys) == _are_pairs(known):
        found = _index(keys, known)
        return found if (found >= 0).any() or _are_pairs(keys) else _doubled_positions(keys, known)
    by_name = _index(as_names(keys), as_names(known))
    by_member = np.where(by_name < 0, _index(_members(keys), _members(known)), -1)
    pairs = (keys if _are_pairs(keys) else known).drop_null().unique()
    counts = _members(pairs).value_counts()
    shared = counts.field("values").filter(pc.greater(counts.field("counts"), 1))
    unclear = _members(keys).filter((by_member >= 0) & (_index(_members(keys), shared) >= 0))
    if len(unclear):
        raise InputError(
            f"The id {unclear[0].as_py()!r} of {path} belongs to several families. Both files need the pair of "
            "ids, in two columns or as FID_IID."
        )
    return np.maximum(by_name, by_member)


def _doubled_positions(keys: pa.Array, known: pa.Array) -> np.ndarray:
    """Where FID equals IID, plink names the sample P1 as P1_P1."""
    keys_twice, known_twice = (pc.binary_join_element_wise(ids, ids, "_") for ids in (keys, known))
    return np.maximum(_index(keys, known_twice), _index(keys_twice, known))


def _index(keys: pa.Array, known: pa.Array) -> np.ndarray:
    return pc.index_in(keys, known, skip_nulls=True).fill_null(-1).to_numpy()


def but_for_zeros(strangers: pa.Array, known: pa.Array) -> pa.Array:
    """The keys that would be known without leading zeros."""
    if _are_pairs(strangers) != _are_pairs(known):
        strangers, known = _members(strangers), _members(known)
    return as_names(strangers.filter(pc.is_in(_without_zeros(strangers), _without_zeros(known))))


def _without_zeros(keys: pa.Array) -> pa.Array:
    trimmed = pc.utf8_ltrim(keys, "0")
    return pc.replace_substring_regex(trimmed, f"{_BETWEEN}0+", _BETWEEN) if _are_pairs(keys) else trimmed
