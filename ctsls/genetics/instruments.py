"""From the scores of the genotype files to the instruments of one cohort."""

from dataclasses import dataclass, field

import pandas as pd

from ctsls.common.findings import Note
from ctsls.config.genetics import UNWEIGHTED, GeneticInstruments
from ctsls.errors import InputError
from ctsls.genetics import ledger as ledgers
from ctsls.genetics.people import add_files, in_cohort, missing_call_notes
from ctsls.genetics.scores import FileScore
from ctsls.genetics.separate import read_separate
from ctsls.genetics.weights import read_weights


@dataclass(frozen=True)
class Matching:
    """How much of the weights file was used. All is unknown for a ready score."""

    variants_listed: int | None = None
    variants_used: int | None = None
    matched_variants: float | None = None
    matched_weight: float | None = None
    fates: dict[str, int] = field(default_factory=dict)
    build: str | None = None


@dataclass(frozen=True)
class Instruments:
    """`score` is for everyone genotyped and `columns` for those in the cohort, both by id."""

    score: pd.Series
    columns: pd.DataFrame
    ledger: pd.DataFrame
    matching: Matching
    notes: list[Note]


def combine(parts: dict[str, FileScore], config: GeneticInstruments, cohort_ids: pd.Series) -> Instruments:
    ledger, matching, notes = _account(parts, config)
    used = ledgers.used_rows(ledger)
    # A file that gives no variant must not cost anyone their score.
    needed = [part.people for key, part in parts.items() if used.empty or (used["file"] == key).any()]
    people, file_notes = add_files(needed, config.genotypes)
    members, overlap_notes = in_cohort(people, cohort_ids, config.genotypes)
    notes += file_notes + overlap_notes + missing_call_notes(members, max(len(used), 1))
    return Instruments(people["score"], _columns(members, used, config), ledger, matching, notes)


def _account(parts: dict[str, FileScore], config: GeneticInstruments) -> tuple[pd.DataFrame, Matching, list[Note]]:
    if config.weights is None:
        notes = [
            Note("The score was read ready-made, so its variants and alleles were not checked."),
            *dict.fromkeys(note for part in parts.values() for note in part.notes),
        ]
        return pd.DataFrame(columns=ledgers.COLUMNS), Matching(), notes
    weights = read_weights(config.weights)
    ledger = ledgers.build_ledger(weights, parts)
    ledgers.require_enough_matched(ledger, weights, config)
    matching = Matching(
        len(ledger),
        len(ledgers.used_rows(ledger)),
        *ledgers.matched_shares(ledger),
        fates=ledgers.count_fates(ledger),
        build=weights.build,
    )
    return ledger, matching, weights.notes + ledgers.variant_notes(ledger)


def _columns(members: pd.DataFrame, used: pd.DataFrame, config: GeneticInstruments) -> pd.DataFrame:
    if config.use != "variants":
        return members[["score" if config.use == "score" else UNWEIGHTED]]
    if len(used) > config.max_separate_variants:
        raise InputError(
            f"`use: variants` would make {len(used):,} instruments from {config.weights}, and "
            f"`max_separate_variants` is {config.max_separate_variants:,}. Use the score, or fewer variants."
        )
    return read_separate(config, used, members.index)
