"""Exclusions that come before or after follow-up: withdrawals, inclusion filters and relatives."""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.cohort.ids import keys_of, paired
from ctsls.cohort.people import People
from ctsls.cohort.resolver import Resolver
from ctsls.config.definitions import Filter
from ctsls.config.sources import TableFile
from ctsls.errors import InputError
from ctsls.tables import find_name, read_header, read_table, to_numbers
from ctsls.tables.column import PADDING
from ctsls.tables.encoding import read_text
from ctsls.tables.reader import fold

THIRD_DEGREE_KINSHIP = 0.0442


def exclude_withdrawn(people: People, paths: list[str]) -> None:
    if not paths:
        return
    withdrawn = np.zeros(len(people), dtype=bool)
    for path in paths:
        ids = _listed_ids(path, people)
        person = people.find(ids, path)
        people.refuse_lost_zeros(ids.filter(person < 0), path)
        if len(ids) and (person < 0).all():
            name = Path(path).name
            people.ledger.note(f"No id in {name} is in the data. Check that the list belongs to this export.")
        withdrawn[person[person >= 0]] = True
    people.withdraw("Withdrew consent", withdrawn)


def _listed_ids(path: str, people: People) -> pa.Array:
    """One id on each line, or plink's FID and IID. A heading does no harm, as it matches nobody."""
    lines = [line.strip(f"{PADDING},;") for line in read_text(path).splitlines()]
    pairs = [re.split(r"""["']?[,;\s]+["']?""", line) for line in lines if line]
    is_plink = len(people.id_columns) == 2 or fold(people.id_columns[0]) == "iid"
    if is_plink and pairs and all(len(pair) == 2 for pair in pairs):
        return paired(*(pa.array(part, pa.string()) for part in zip(*pairs, strict=True)))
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


def exclude_relatives(people: People, file: str | TableFile | None) -> None:
    """Of eligible people related to the third degree or closer, keep as many unrelated ones as is easy."""
    if file is None:
        return
    file = TableFile(path=file) if isinstance(file, str) else file
    path, key = file.path, "data.relatedness"
    sides = [_relative_ids(read_header(path, file, key), side, len(people.id_columns) == 2) for side in "12"]
    table = read_table(path, [*sides[0], *sides[1], "Kinship"], file, key)
    pairs = np.array([people.find(keys_of([table[name] for name in names]), path) for names in sides])
    if len(table) and (pairs < 0).all():
        raise InputError(f"{path} shares no id with the data. Check that it belongs to this export.")
    eligible = (pairs >= 0).all(axis=0) & people.ledger.kept[pairs].all(axis=0) & (pairs[0] != pairs[1])
    pairs = pairs[:, eligible & (to_numbers(table["Kinship"]) > THIRD_DEGREE_KINSHIP)]
    by_id = pc.rank(people.ids, tiebreaker="first").to_numpy()
    people.ledger.exclude("Related to somebody who is kept", _to_remove(pairs, by_id))


def _relative_ids(header: list[str], side: str, with_family: bool) -> list[str]:
    """KING and UK Biobank write ID1, and plink2 IID1."""
    family = find_name(f"FID{side}", header) if with_family else None
    return [*filter(None, [family]), find_name(f"IID{side}", header) or f"ID{side}"]


def _to_remove(pairs: np.ndarray, by_id: np.ndarray) -> np.ndarray:
    """In each round, keep those who have fewer relatives than all of theirs do. Ties go to the first id."""
    removed = np.zeros(len(by_id), dtype=bool)
    while pairs.size:
        rank = np.bincount(pairs.ravel(), minlength=len(by_id)) * (len(by_id) + 1.0) + by_id
        winner, loser = np.where(rank[pairs[0]] < rank[pairs[1]], pairs, pairs[::-1])
        removed[loser[~np.isin(winner, loser)]] = True
        pairs = pairs[:, ~removed[pairs].any(axis=0)]
    return removed
