"""The people with a score: those in every genotype file, in the cohort, and with enough calls."""

from functools import reduce

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ctsls.common.findings import Note
from ctsls.config.genetics import GeneticInstruments
from ctsls.errors import InputError
from ctsls.genetics.ids import match_ids
from ctsls.genetics.ledger import LOW_CALL_RATE
from ctsls.genetics.readers.samples import FAMILY, Samples, as_text


def add_files(
    parts: list[pd.DataFrame], cohort_ids: pd.Series, paired: bool, pattern: str
) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """The files' sums under the cohort's form of id: for everyone who is in all of them, and for the cohort."""
    samples = [Samples.of(part) for part in parts]
    sums = [part.drop(columns=FAMILY, errors="ignore") for part in parts]
    if all(samples[0].equals(other) for other in samples[1:]):
        match = match_ids(samples[0], cohort_ids, pattern, paired)
        people, positions, notes = reduce(pd.DataFrame.add, sums).set_axis(match.ids), match.positions, match.notes
    else:
        matches = [match_ids(own, cohort_ids, pattern, paired) for own in samples]
        everyone = reduce(pd.DataFrame.add, [own.set_axis(match.ids) for own, match in zip(sums, matches, strict=True)])
        people = everyone.dropna()
        positions = pc.index_in(as_text(cohort_ids), as_text(people.index)).fill_null(-1).to_numpy()
        if (positions < 0).all():
            raise InputError(f"Nobody of the cohort is in every file of {pattern}. Check that they use the same ids.")
        notes = list(dict.fromkeys(note for match in matches for note in match.notes))
        text = "{n} people are in some genotype files but not all, and have no score."
        notes.append(Note(text, len(everyone) - len(people)))
    members = people.iloc[positions[positions >= 0]]
    overlap = [
        Note("{n} people of the cohort have genotypes.", len(members)),
        Note("{n} people of the cohort have no genotypes, and are left out.", len(cohort_ids) - len(members)),
        Note("{n} genotyped people are not in the cohort.", len(people) - len(members)),
    ]
    return people, members, [note for note in notes + overlap if note.count != 0]


def limit_missing_calls(missing_share: pd.Series, config: GeneticInstruments) -> tuple[np.ndarray, list[Note]]:
    """Which members of the cohort have enough calls to be analysed. Without a limit, one call is enough."""
    share, limit = missing_share.to_numpy(), config.max_missing_per_person
    kept = share < 1 if limit is None else share <= limit
    lacking = "all" if limit is None else f"over {100 * limit:g}%"
    over = f"{lacking} of the calls of a score (`max_missing_per_person`)"
    if not kept.any():
        raise InputError(
            f"Everybody of the cohort in {config.genotypes} lacks {over}. Raise that limit, or leave out poorly "
            "called variants with `max_missing_per_variant`."
        )
    notes = [
        Note(f"{{n}} people of the cohort lack {over}, and are left out.", int((~kept).sum())),
        Note(
            f"{{n}} people of the cohort have calls for under {LOW_CALL_RATE:.0%} of the variants, and are kept. "
            "Missing calls have the variant's mean, which pulls their scores toward the middle.",
            int((kept & (1 - share < LOW_CALL_RATE)).sum()),
        ),
    ]
    return kept, [note for note in notes if note.count]
