"""Exclusions that come before or after follow-up: withdrawals, inclusion filters and relatives."""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.cohort.people import People
from ctsls.cohort.resolver import Resolver
from ctsls.config.definitions import Filter
from ctsls.errors import InputError
from ctsls.tables import read_table, to_ids, to_numbers
from ctsls.tables.column import PADDING
from ctsls.tables.encoding import read_text

THIRD_DEGREE_KINSHIP = 0.0442


def exclude_withdrawn(people: People, paths: list[str]) -> None:
    if not paths:
        return
    withdrawn = np.zeros(len(people), dtype=bool)
    for path in paths:
        ids = _listed_ids(path)
        person = people.find(ids)
        people.refuse_lost_zeros(ids.filter(person < 0), path)
        if len(ids) and (person < 0).all():
            name = Path(path).name
            people.ledger.note(f"No id in {name} is in the data. Check that the list belongs to this export.")
        withdrawn[person[person >= 0]] = True
    people.ledger.exclude("Withdrew consent", withdrawn)


def _listed_ids(path: str) -> pa.Array:
    """One id on each line. A heading does no harm, as it matches nobody."""
    lines = [line.strip(f"{PADDING},;") for line in read_text(path).splitlines()]
    if any(re.search(r"[,;\t\0]|\d \d", line) for line in lines):
        raise InputError(f"{path}, under `data.withdrawals`, must be a text file with one id on each line.")
    return pa.array([line.removesuffix(".0") for line in lines if line], pa.string())


def apply_filters(resolver: Resolver) -> None:
    for name, condition in resolver.plan.spec.include.items():
        met, unknown = resolver.meets(name, condition)
        resolver.ledger.exclude_any(f"No value of {name} to filter on", unknown)
        resolver.ledger.exclude(f"{name} {_failure(condition)}", ~met)


def _failure(condition: Filter) -> str:
    if condition.values:
        return f"is not {' or '.join(dict.fromkeys(condition.values))}"
    sides = (("below", condition.min), ("above", condition.max))
    return " or ".join(f"{side} {bound:g}" for side, bound in sides if bound is not None)


def exclude_relatives(people: People, path: str | None) -> None:
    """Of eligible people related to the third degree or closer, keep as many unrelated ones as is easy."""
    if path is None:
        return
    table = read_table(path, ["ID1", "ID2", "Kinship"])
    pairs = np.array([people.find(to_ids(table[name])) for name in ("ID1", "ID2")])
    if len(table) and (pairs < 0).all():
        raise InputError(f"{path} shares no id with the data. Check that it belongs to this export.")
    eligible = (pairs >= 0).all(axis=0) & people.ledger.kept[pairs].all(axis=0) & (pairs[0] != pairs[1])
    pairs = pairs[:, eligible & (to_numbers(table["Kinship"]) > THIRD_DEGREE_KINSHIP)]
    by_id = pc.rank(people.ids, tiebreaker="first").to_numpy()
    people.ledger.exclude("Related to somebody who is kept", _to_remove(pairs, by_id))


def _to_remove(pairs: np.ndarray, by_id: np.ndarray) -> np.ndarray:
    """In each round, keep those who have fewer relatives than all of theirs do. Ties go to the first id."""
    removed = np.zeros(len(by_id), dtype=bool)
    while pairs.size:
        rank = np.bincount(pairs.ravel(), minlength=len(by_id)) * (len(by_id) + 1.0) + by_id
        winner, loser = np.where(rank[pairs[0]] < rank[pairs[1]], pairs, pairs[::-1])
        removed[loser[~np.isin(winner, loser)]] = True
        pairs = pairs[:, ~removed[pairs].any(axis=0)]
    return removed
