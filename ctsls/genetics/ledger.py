"""The fate of every row of the weights file over all genotype files, and the refusal when few match."""

import numpy as np
import pandas as pd

from ctsls.common.findings import Note
from ctsls.config.genetics import GeneticInstruments
from ctsls.errors import InputError
from ctsls.genetics.fates import REASONS, USED
from ctsls.genetics.scores import FileScore
from ctsls.genetics.weights import Weights, stacked

# The columns of variants.tsv.
COLUMNS = [
    *["row", "variant", "chromosome", "position", "effect_allele", "other_allele", "weight", "model"],
    *["status", "fate", "reason", "genotype_variant", "genotype_chromosome", "genotype_alleles"],
    *["counted_allele", "stated_frequency", "frequency", "call_rate", "score"],
]
LOW_CALL_RATE = 0.9
FREQUENCY_GAP = 0.2

_CAUSES = {
    "absent": (
        "The likely cause is another genome build{build}, or genotypes that are not imputed. Use weights "
        "in the build of the genotypes, such as the PGS Catalog's harmonised file for that build."
    ),
    "absent_by_name": (
        "These rows have no position, and the genotypes do not name their variants by these rsIDs. Add "
        "'chromosome' and 'position' to the weights, in the genome build of the genotypes."
    ),
    "chromosome_absent": (
        "The likely cause is a missing chromosome: no genotype file holds {chromosomes}. Check the "
        "pattern in `genotypes`, and that the weights are in the genome build of the genotypes."
    ),
    "alleles_differ": (
        "The positions match but the alleles do not. Check the allele columns of the weights, and that "
        "both sides use the same genome build."
    ),
    "not_counted": (
        "A .raw file counts one allele of each site. Split the multi-allelic sites before the export, or give "
        "the .pgen."
    ),
    "too_few_calls": "Most of the loss is variants with missing calls. Check `max_missing_per_variant`.",
    "palindromic": (
        "Most of the loss is A/T and C/G variants. Set `palindromic: frequency`, or `keep` if both sides "
        "are known to be on the forward strand."
    ),
}


def build_ledger(scores: dict[str, Weights], parts: dict[str, FileScore]) -> pd.DataFrame:
    """COLUMNS, and for a matched row the `file` (a key of `parts`), `record` and `allele` to read."""
    rows = stacked(scores)
    matches = _one_match_per_row(parts, rows, scores)
    ledger = rows.join(matches.drop(columns="fate"))
    present = {name for part in parts.values() for name in part.chromosomes}
    # A .raw file may not say where its variants lie.
    no_file = ~ledger["chromosome"].isin(present | {""}) & ("" not in present)
    unmatched = ledger["fate"].where(ledger["fate"] != "", np.where(no_file, "chromosome_absent", "absent"))
    fate = unmatched.mask(ledger.index.isin(matches.index), matches["fate"])
    return ledger.assign(
        position=ledger["position"].astype("Int64"),
        fate=fate,
        status=np.where(fate.isin(USED), "used", "dropped"),
        reason=fate.map(REASONS),
    )


def _one_match_per_row(parts: dict[str, FileScore], rows: pd.DataFrame, scores: dict[str, Weights]) -> pd.DataFrame:
    frames = [part.matches.assign(file=key) for key, part in parts.items()]
    matches = pd.concat([frame for frame in frames if len(frame)] or frames[:1])
    used = matches["fate"].isin(USED)
    twice = matches[used][matches.index[used].duplicated(keep=False)]
    if len(twice):
        files = " and ".join(twice.loc[twice.index[0], "file"])
        score, row = rows.loc[twice.index[0], ["score", "row"]]
        raise InputError(
            f"Row {row:,} of {scores[score].path} is in the genotype files for {files}, and would "
            "count twice. List in `chromosomes` only files that do not overlap."
        )
    matches = pd.concat([matches[used], matches[~used]])
    return matches[~matches.index.duplicated()]


def used_rows(ledger: pd.DataFrame) -> pd.DataFrame:
    return ledger[ledger["status"] == "used"]


def listed_rows(ledger: pd.DataFrame) -> pd.DataFrame:
    """The rows that the file offers as weights. Those that it rules out itself are no failure to match."""
    ruled_out = ledger["fate"].isin(["other_test", "marked_dropped"])
    return ledger[~ruled_out] if ruled_out.any() and not ruled_out.all() else ledger


def matched_shares(ledger: pd.DataFrame) -> tuple[float, float]:
    """The used share of the listed rows, and of their sum of absolute weights."""
    ledger = listed_rows(ledger)
    used, total = used_rows(ledger), ledger["weight"].abs().sum()
    return len(used) / len(ledger), float(used["weight"].abs().sum() / total) if total else 0.0


def require_enough_matched(ledger: pd.DataFrame, weights: Weights, config: GeneticInstruments) -> None:
    variants, weight = matched_shares(ledger)
    if variants > 0 and variants >= config.min_matched:
        return
    ledger = listed_rows(ledger)
    dropped = ledger[ledger["status"] == "dropped"]
    raise InputError(
        f"Only {len(ledger) - len(dropped):,} of the {len(ledger):,} variants in {weights.path} can be used "
        f"with {config.genotypes} ({variants:.1%} of variants, {weight:.1%} of weight), and `min_matched` "
        f"is {config.min_matched:.0%}. Dropped: {_tally(dropped)}. {_likely_cause(dropped, weights.build)}"
    )


def _tally(rows: pd.DataFrame) -> str:
    return ", ".join(f"{count:,} {fate.replace('_', ' ')}" for fate, count in count_fates(rows).items())


def count_fates(rows: pd.DataFrame) -> dict[str, int]:
    counts = rows["fate"].value_counts()
    return {fate: int(counts[fate]) for fate in REASONS if fate in counts}


def _likely_cause(dropped: pd.DataFrame, build: str | None) -> str:
    by_name = (dropped["fate"] == "absent") & dropped["position"].isna()
    commonest = dropped["fate"].mask(by_name, "absent_by_name").mode()[0]
    if commonest not in _CAUSES:
        return f"The commonest reason: {REASONS[commonest]}"
    return _CAUSES[commonest].format(
        build=f" (the weights are in {build})" if build else "", chromosomes=_absent_chromosomes(dropped)
    )


def _absent_chromosomes(rows: pd.DataFrame) -> str:
    names = rows.loc[rows["fate"] == "chromosome_absent", "chromosome"].unique()
    return "chromosome " + ", ".join(sorted(names, key=lambda name: (not name.isdigit(), len(name), name))[:30])


def variant_notes(ledger: pd.DataFrame) -> list[Note]:
    """What was dropped, flipped or assumed, and what looks wrong about the variants that were used."""
    used, dropped = used_rows(ledger), ledger[ledger["status"] == "dropped"]
    fates, (variants, weight) = count_fates(ledger), matched_shares(ledger)
    flipped = fates.get("other_strand", 0) + fates.get("palindromic_other_strand", 0)
    discordant = (used["frequency"] - used["stated_frequency"]).abs() > FREQUENCY_GAP
    unconfirmed = (used["other_allele"] == "") | used["genotype_alleles"].str.endswith(",")
    counted = [
        (
            len(dropped),
            f"The score uses {len(used):,} of {len(listed_rows(ledger)):,} variants ({variants:.1%}), with "
            f"{weight:.1%} of the weight. Dropped: {_tally(dropped)}. variants.tsv gives each row's fate.",
        ),
        (
            fates.get("chromosome_absent"),
            f"No genotype file holds {_absent_chromosomes(dropped)}. Is a file missing?",
        ),
        (flipped, f"Variants matched on the other strand: {flipped:,}."),
        (
            flipped and fates.get("palindromic_kept"),
            "A/T and C/G variants were kept as written, although other variants are on the other strand. "
            "Some may count the wrong allele: prefer `palindromic: frequency` or `drop`.",
        ),
        (
            unconfirmed.sum(),
            f"Variants matched on one allele, as the other is not given: {unconfirmed.sum():,}. Their strand "
            "could not be checked.",
        ),
        (
            discordant.sum(),
            f"Variants whose effect-allele frequency differs from the stated one by over {FREQUENCY_GAP}: "
            f"{discordant.sum():,}. Check the effect-allele column and the ancestry of the two samples.",
        ),
        (
            sparse := (used["call_rate"] < LOW_CALL_RATE).sum(),
            f"Variants called in under {LOW_CALL_RATE:.0%} of people: {sparse:,}. Their mean was used. "
            "`max_missing_per_variant` would leave them out.",
        ),
        (
            used["genotype_chromosome"].isin(["X", "Y"]).sum(),
            "The score has variants on X or Y, where a single copy counts as 0 or 2. Adjust for sex.",
        ),
    ]
    return [Note(text) for count, text in counted if count]
