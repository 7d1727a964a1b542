"""From the scores of the genotype files to the instruments of one cohort."""

from dataclasses import dataclass, field, replace

import pandas as pd

from ctsls.common.findings import Note
from ctsls.config.genetics import SCORE, GeneticInstruments
from ctsls.errors import InputError
from ctsls.genetics import ledger as ledgers
from ctsls.genetics.people import add_files, limit_missing_calls
from ctsls.genetics.scores import MISSING_CALLS, FileScore
from ctsls.genetics.separate import distinct_variants, read_separate
from ctsls.genetics.weights import Weights, read_scores


@dataclass(frozen=True)
class Matching:
    """How much of the weights was used. All is unknown for a ready score.

    With several weights files it counts their rows together, and `scores` has each file's own by name.
    """

    variants_listed: int | None = None
    variants_used: int | None = None
    matched_variants: float | None = None
    matched_weight: float | None = None
    fates: dict[str, int] = field(default_factory=dict)
    build: str | None = None
    scores: dict[str, "Matching"] = field(default_factory=dict)


@dataclass(frozen=True)
class Instruments:
    """All by id, in the cohort's form.

    `scores` are the weighted scores of everyone genotyped, and `everyone` their scores of the kind that is used.
    `columns` are the instruments of the cohort's members, NaN for those with too many missing calls.
    """

    scores: pd.DataFrame
    everyone: pd.DataFrame
    columns: pd.DataFrame
    ledger: pd.DataFrame
    matching: Matching
    notes: list[Note]

    @property
    def score(self) -> pd.Series:
        """The weighted score, where there is only one."""
        return self.scores[SCORE]


def combine(
    parts: dict[str, FileScore], config: GeneticInstruments, cohort_ids: pd.Series, paired: bool = False
) -> Instruments:
    """`paired` says that the cohort's ids are FID_IID."""
    ledger, matching, notes = _account(parts, config)
    used = ledgers.used_rows(ledger)
    # A file that gives no variant must not cost anyone their score.
    needed = [part for key, part in parts.items() if used.empty or (used["file"] == key).any()]
    notes += dict.fromkeys(note for part in needed for note in part.notes)
    people, members, people_notes = add_files([part.people for part in needed], cohort_ids, paired, config.genotypes)
    missing = members[config.columns_of(MISSING_CALLS)] / _variant_counts(used, needed, config)
    kept, missing_notes = limit_missing_calls(missing.max(axis=1), config)
    columns = _columns(members, used, config)
    columns.loc[~kept] = float("nan")
    scores = people[config.columns_of(SCORE)]
    everyone = people[config.instrument_columns or config.columns_of(SCORE)]
    return Instruments(scores, everyone, columns, ledger, matching, notes + people_notes + missing_notes)


def _account(parts: dict[str, FileScore], config: GeneticInstruments) -> tuple[pd.DataFrame, Matching, list[Note]]:
    if config.weights is None:
        notes = [Note("The score was read ready-made, so its variants and alleles were not checked.")]
        return pd.DataFrame(columns=ledgers.COLUMNS), Matching(), notes
    scores = read_scores(config)
    ledger, notes, each = ledgers.build_ledger(scores, parts), [], {}
    for name, weights in scores.items():
        own = ledger[ledger["score"] == name] if len(scores) > 1 else ledger
        ledgers.require_enough_matched(own, weights, config)
        each[name] = _matching(own, [weights])
        label = f"Score {name}: " if len(scores) > 1 else ""
        own_notes = [weights.how_read(), *weights.notes, *ledgers.variant_notes(own)]
        notes += [replace(note, text=label + note.text) for note in own_notes]
    if len(scores) == 1:
        return ledger, each.popitem()[1], notes
    return ledger, replace(_matching(ledger, list(scores.values())), scores=each), notes


def _matching(ledger: pd.DataFrame, files: list[Weights]) -> Matching:
    builds = {weights.build for weights in files}
    return Matching(
        len(ledgers.listed_rows(ledger)),
        len(ledgers.used_rows(ledger)),
        *ledgers.matched_shares(ledger),
        fates=ledgers.count_fates(ledger),
        build=builds.pop() if len(builds) == 1 else None,
    )


def _variant_counts(used: pd.DataFrame, parts: list[FileScore], config: GeneticInstruments) -> list[float]:
    """The number of calls that a person with none missing has, in each score."""
    if config.weights is None:
        return [sum(part.ready_variants for part in parts) or 1]
    return [(used["score"] == name).sum() for name in config.weight_files]


def _columns(members: pd.DataFrame, used: pd.DataFrame, config: GeneticInstruments) -> pd.DataFrame:
    if config.instrument_columns:
        return members[config.instrument_columns].copy()
    variants = distinct_variants(used)
    if len(variants) > config.max_separate_variants:
        raise InputError(
            f"`use: variants` would make {len(variants):,} instruments from "
            f"{' and '.join(config.weight_files.values())}, and `max_separate_variants` is "
            f"{config.max_separate_variants:,}. Use the score, or fewer variants."
        )
    return read_separate(config, variants, members.index)
