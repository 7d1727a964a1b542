"""Joining people by id: over the genotype files, and to the cohort."""

from functools import reduce

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ctsls.common.findings import Note
from ctsls.errors import InputError
from ctsls.genetics.ledger import LOW_CALL_RATE


def add_files(parts: list[pd.DataFrame], pattern: str) -> tuple[pd.DataFrame, list[Note]]:
    """Sum the files' scores for the people who are in all of them."""
    if all(part.index.equals(parts[0].index) for part in parts[1:]):
        return reduce(pd.DataFrame.add, parts), []
    everyone = reduce(pd.DataFrame.add, parts)
    complete = everyone.dropna()
    if complete.empty:
        raise InputError(f"Nobody is in every file of {pattern}. Check that the files use the same ids.")
    note = Note("{n} people are in some genotype files but not all, and have no score.", len(everyone) - len(complete))
    return complete, [note] if note.count else []


def in_cohort(people: pd.DataFrame, cohort_ids: pd.Series, pattern: str) -> tuple[pd.DataFrame, list[Note]]:
    """The genotyped members of the cohort, with notes that give the overlap."""
    positions = pc.index_in(pa.array(cohort_ids), pa.array(people.index))
    members = people.iloc[positions.drop_null().to_numpy()]
    if members.empty:
        raise InputError(
            f"No id of the cohort is in {pattern}. The cohort's ids look like {_examples(cohort_ids)}, and "
            f"those of the genotypes like {_examples(people.index)}. Check `data.id`, and that both come "
            "from the same release: ids are compared as text, without the family id."
        )
    notes = [
        Note("{n} people of the cohort have genotypes.", len(members)),
        Note("{n} people of the cohort have no genotypes, and are left out.", len(cohort_ids) - len(members)),
        Note("{n} genotyped people are not in the cohort.", len(people) - len(members)),
    ]
    return members, [note for note in notes if note.count]


def _examples(ids: pd.Series | pd.Index) -> str:
    return ", ".join(map(repr, ids[:3].tolist()))


def missing_call_notes(people: pd.DataFrame, variants: int) -> list[Note]:
    count = int(np.count_nonzero(1 - people["missing_calls"].to_numpy() / variants < LOW_CALL_RATE))
    text = (
        f"{{n}} people of the cohort have calls for under {LOW_CALL_RATE:.0%} of the variants. Missing calls "
        "have the variant's mean, which pulls their scores toward the middle."
    )
    return [Note(text, count)] if count else []
