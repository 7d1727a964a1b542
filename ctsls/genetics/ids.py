"""Matching the names of genotyped samples to the cohort's ids, either of which may include PLINK's family id."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.common.findings import Note
from ctsls.errors import InputError
from ctsls.genetics.readers.samples import Samples, as_index, as_text, repeated_id


@dataclass(frozen=True)
class IdMatch:
    """`ids` are the samples' ids in the cohort's form. `positions` give each cohort id's sample, or -1."""

    ids: pd.Index
    positions: np.ndarray
    notes: list[Note]


class _Form(NamedTuple):
    """One way to write both sides, and how the report words it."""

    samples: pa.Array
    cohort: pa.Array
    words: str = ""


def match_ids(samples: Samples, cohort_ids: pd.Series | pd.Index, path: str, paired: bool) -> IdMatch:
    """`paired` says that the cohort's ids are FID_IID.

    A family id is cut off a name only if nothing matches otherwise, and never if two people then share an id.
    """
    cohort = as_text(cohort_ids)
    best = _most_matches(_whole_forms(samples, cohort)) or _most_matches(_shortened_forms(samples, cohort, paired))
    if best is None:
        raise InputError(
            f"No id of the cohort is in {path}. The cohort's ids look like {_examples(cohort)}, and those of the "
            f"genotypes like {_examples(samples.ids)}. Check `data.id`, and that both come from the same release. "
            "Ids are compared as text, with and without the family id."
        )
    form, positions = best
    if positions is None:
        raise InputError(
            f"{path} has the individual id {repeated_id(form.samples)!r} more than once, so it does not identify a "
            "person. Give the cohort's family and individual ids as a pair, as in `data.id: [FID, IID]`."
        )
    ids = form.samples
    if form.cohort is not cohort:
        if (repeated := repeated_id(form.cohort)) is not None:
            raise InputError(
                f"The cohort has the individual id {repeated!r} in more than one family, and {path} has no family "
                "ids. Export the genotypes with them, or name the samples FID_IID."
            )
        ids = pc.coalesce(cohort.take(pc.index_in(ids, form.cohort)), ids)
    notes = [Note(f"Genotypes were joined to the cohort {form.words}.")] if form.words else []
    return IdMatch(as_index(ids), positions, notes)


def _most_matches(forms: Iterator[_Form]) -> tuple[_Form, np.ndarray | None] | None:
    """The best form, with each cohort id's sample. There are no positions if two samples share an id."""
    best, most = None, 0
    for form in forms:
        # Numbering the ids of both sides in order of appearance finds the repeats and the matches at once.
        numbers = pa.concat_arrays([form.samples, form.cohort]).dictionary_encode().indices.to_numpy()
        distinct, cohort = numbers[: len(form.samples)].max() + 1, numbers[len(form.samples) :]
        if (count := int((cohort < distinct).sum())) > most:
            positions = np.where(cohort < distinct, cohort, -1) if distinct == len(form.samples) else None
            best, most = (form, positions), count
        if most == len(cohort):
            break
    return best


def _whole_forms(samples: Samples, cohort: pa.Array) -> Iterator[_Form]:
    """Forms that lose nothing of either side's ids."""
    yield _Form(samples.ids, cohort)
    if samples.families is not None and _has_underscore(cohort):
        yield _Form(samples.paired(), cohort, "by family and individual id together")
    if _has_underscore(samples.ids):
        yield _Form(_undoubled(samples.ids), cohort, "after reading doubled sample names, such as A_A, as one id")


def _shortened_forms(samples: Samples, cohort: pa.Array, paired: bool) -> Iterator[_Form]:
    """Forms for when only one side has a family id in its names."""
    if samples.has_real_families():
        return
    for ids in _individual_ids(samples.ids):
        yield _Form(ids, cohort, "by individual id, after reading the sample names as FID_IID")
    for ids in (_undoubled(cohort), *(_individual_ids(cohort) if paired else ())):
        yield _Form(samples.ids, ids, "by individual id, as the genotypes have no family ids")


def _has_underscore(ids: pa.Array) -> bool:
    return bool(pc.any(pc.match_substring(ids, "_")).as_py())


def _undoubled(ids: pa.Array) -> pa.Array:
    def half(name: str) -> str:
        first = name[: len(name) // 2]
        return first if first and name == f"{first}_{first}" else name

    return pa.array(map(half, ids.to_pylist()), pa.string())


def _individual_ids(ids: pa.Array) -> Iterator[pa.Array]:
    """If every name can be FID_IID, the IIDs. Either part may have underscores of its own."""
    if pc.all(pc.match_substring_regex(ids, "._.")).as_py():
        yield pc.replace_substring_regex(ids, "^[^_]*_(.*)$", r"\1")
        yield pc.replace_substring_regex(ids, "^.*_(.*)$", r"\1")


def _examples(ids: pa.Array) -> str:
    return ", ".join(map(repr, ids[:3].to_pylist()))
