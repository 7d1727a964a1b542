"""Matching rows of a weights file to genotyped variants, by position or rsID and then by allele letters."""

from itertools import combinations

import numpy as np
import pandas as pd

from ctsls.config.genetics import Palindromic
from ctsls.genetics.fates import USED
from ctsls.genetics.names import every_id
from ctsls.genetics.readers.base import MISSING, Found, Genotypes
from ctsls.genetics.weights import CODING

# A palindromic variant is resolved only if its minor allele is rarer than this in both sources.
RESOLVABLE_FREQUENCY = 0.42

_COMPLEMENT = {"A": "T", "T": "A", "C": "G", "G": "C"}
_PAIR_COLUMNS = ["first", "second", "first_number", "second_number"]


def harmonise(weights: pd.DataFrame, genotypes: Genotypes, palindromic: Palindromic) -> tuple[pd.DataFrame, set[str]]:
    """Of the `stacked` rows of weights, those that have a variant in this file; and the chromosomes that it holds.

    The index is that of `weights`. Beside its `fate`, a row has the `record`, the numbers of the `allele` to
    count and of its `contrast`, and for the reader `genotype_variant`, `genotype_chromosome`, `genotype_alleles`
    and `counted_allele`.
    """
    rows = weights[weights["fate"] == ""].drop(columns="row")
    found = _search(rows, genotypes)
    matches = _best_matches(_align(_candidates(rows, _allele_pairs(found.sites))))
    _settle_palindromes(matches, palindromic, genotypes)
    _drop_uncountable(matches, genotypes)
    _drop_duplicates(matches)
    return _tidy(matches), found.chromosomes


def _search(rows: pd.DataFrame, genotypes: Genotypes) -> Found:
    loci = {
        name: set(positions.astype(int))
        for name, positions in rows.dropna(subset="position").groupby("chromosome")["position"]
    }
    return genotypes.find(loci, set(every_id(rows.loc[_goes_by_name(rows), "variant"])))


def _goes_by_name(rows: pd.DataFrame) -> pd.Series:
    """A name that gives a position is still a name: genotypes can keep theirs through a change of build."""
    return rows["position"].isna() | rows["placed_by_name"]


def _allele_pairs(sites: pd.DataFrame) -> pd.DataFrame:
    """A row for each two alleles of a site that a weight could contrast."""
    pairs = [
        (alleles, *pair) for alleles in sites["alleles"].unique() for pair in _pairs_of(alleles.upper().split(","))
    ]
    text = dict.fromkeys(["record", "name", "chromosome", "alleles"], object)
    table = pd.DataFrame(pairs, columns=["alleles", *_PAIR_COLUMNS]).astype({"alleles": object})
    sites = sites.astype(text | {"position": float})
    return sites.assign(genotype_chromosome=sites["chromosome"]).merge(table, on="alleles")


def _pairs_of(alleles: list[str]) -> list[tuple[str, str, int, int]]:
    """The reference against each alternative; two alternatives only if both are single bases."""
    return [
        (*_trimmed(first, second), i, j)
        for (i, first), (j, second) in combinations(enumerate(alleles), 2)
        if i == 0 or len(alleles[0]) == len(first) == len(second) == 1
    ]


def _trimmed(first: str, second: str) -> tuple[str, str]:
    """Remove the shared ending with which a multi-allelic record pads an indel: ATT/AT is AT/A."""
    while min(len(first), len(second)) > 1 and first[-1] == second[-1]:
        first, second = first[:-1], second[:-1]
    return first, second


def _candidates(rows: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """Join on position, or on name where either side has no position. `same_name` is whether they share an id."""
    rows = rows.astype({"chromosome": object, "variant": object}).reset_index(names="row")
    pairs = pairs.reset_index(names="pair")
    by_position = rows.dropna(subset="position").merge(pairs, on=["chromosome", "position"])
    # A name has nothing to add to a position that leaves one candidate.
    crowded = rows["row"].isin(by_position.loc[by_position["row"].duplicated(), "row"])
    named = _sharing_an_id(rows[crowded | _goes_by_name(rows) | pairs["position"].isna().any()], pairs)
    keys = ["row", "pair"]
    by_position["same_name"] = pd.MultiIndex.from_frame(by_position[keys]).isin(pd.MultiIndex.from_frame(named))
    unplaced = named["row"].isin(rows.loc[_goes_by_name(rows), "row"]) | named["pair"].isin(
        pairs.loc[pairs["position"].isna(), "pair"]
    )
    by_name = named[unplaced].merge(rows, on="row").merge(pairs, on="pair", suffixes=("", "_site"))
    same_chromosome = (
        (by_name["chromosome"] == by_name["chromosome_site"])
        | (by_name["chromosome"] == "")
        | (by_name["chromosome_site"] == "")
    )
    parts = [by_position, by_name.assign(same_name=True).loc[same_chromosome, by_position.columns]]
    return pd.concat([part for part in parts if len(part)] or parts[:1]).drop_duplicates(keys, ignore_index=True)


def _sharing_an_id(rows: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    listed = every_id(rows.set_index("row")["variant"]).reset_index(name="id")
    genotyped = every_id(pairs.set_index("pair")["name"]).reset_index(name="id")
    return listed.merge(genotyped, on="id")[["row", "pair"]].drop_duplicates()


def _align(candidates: pd.DataFrame) -> pd.DataFrame:
    """Find which allele of each pair is the effect allele, as written or on the other strand."""
    effect, other, first, second = (
        candidates[name].to_numpy(dtype=object, copy=True)
        for name in ("effect_allele", "other_allele", "first", "second")
    )
    for index in np.flatnonzero(candidates["other_allele"].map(len) > 1):
        effect[index], other[index] = _trimmed(effect[index], other[index])
    # Without the other allele, only a pair with the reference is a candidate.
    eligible = (other != "") | (candidates["first_number"] == 0).to_numpy()
    is_first = eligible & _same_pair(effect, other, first, second)
    is_second = eligible & _same_pair(effect, other, second, first)
    # The other strand is tried only for single bases, with both letters known on both sides.
    opposite_effect, opposite_other = _complement(effect), _complement(other)
    flips_to_first = (opposite_effect == first) & (opposite_other == second)
    flips_to_second = (opposite_effect == second) & (opposite_other == first)
    as_written = is_first | is_second
    counts_first = np.where(as_written, is_first, flips_to_first)
    return candidates.assign(
        fate=np.select([as_written, flips_to_first | flips_to_second], ["matched", "other_strand"], "alleles_differ"),
        allele=np.where(counts_first, candidates["first_number"], candidates["second_number"]).astype(int),
        contrast=np.where(counts_first, candidates["second_number"], candidates["first_number"]).astype(int),
        palindromic=(opposite_effect == other) | (_complement(first) == second),
    )


def _same_pair(effect: np.ndarray, other: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Whether effect is first and other is second. One of the two may be unknown on a side."""
    return ((effect == first) & ((other == second) | (other == "") | (second == ""))) | (
        (other == second) & (other != "") & (first == "")
    )


def _complement(alleles: np.ndarray) -> np.ndarray:
    return pd.Series(alleles, dtype=object).map(_COMPLEMENT).to_numpy(dtype=object)


def _best_matches(candidates: pd.DataFrame) -> pd.DataFrame:
    """One match per row: as written before the other strand, then one with the row's own rsID."""
    strand = candidates["fate"].map({"matched": 0, "other_strand": 2, "alleles_differ": 4}).astype(int)
    rank = strand + ~candidates["same_name"].astype(bool)
    best = candidates[rank == rank.groupby(candidates["row"]).transform("min")]
    tied = best["row"].duplicated(keep=False) & (best["fate"] != "alleles_differ")
    best = best.assign(fate=best["fate"].mask(tied, "ambiguous"))
    return best.drop_duplicates("row").set_index("row").sort_index()


def _settle_palindromes(matches: pd.DataFrame, policy: Palindromic, genotypes: Genotypes) -> None:
    rows = matches[matches["palindromic"] & (matches["fate"] == "matched")]
    if policy != "frequency":
        matches.loc[rows.index, "fate"] = "palindromic" if policy == "drop" else "palindromic_kept"
        return
    rows = rows[genotypes.can_count(rows)]
    means = {row: pd.Series(dosage[dosage != MISSING]).mean() for row, dosage in genotypes.dosages(rows)}
    observed = pd.Series(means, index=rows.index, dtype=float) / 2 - 0.5
    stated = rows["stated_frequency"] - 0.5
    clear = np.minimum(observed.abs(), stated.abs()) > 0.5 - RESOLVABLE_FREQUENCY
    opposite = clear & (observed * stated < 0)
    matches.loc[rows.index, "fate"] = np.select(
        [opposite, clear], ["palindromic_other_strand", "palindromic_same_strand"], "palindromic_unresolved"
    )
    matches.loc[rows.index[opposite], "allele"] = rows.loc[opposite, "contrast"]


def _drop_uncountable(matches: pd.DataFrame, genotypes: Genotypes) -> None:
    matches.loc[matches["fate"].isin(USED) & ~genotypes.can_count(matches), "fate"] = "not_counted"


def _drop_duplicates(matches: pd.DataFrame) -> None:
    """Rows of one score that reach the same alleles under the same model would count the variant twice."""
    used = matches[matches["fate"].isin(USED)]
    variant = ["score", "record", "first_number", "second_number", "model"]
    repeated = used.duplicated([*variant, "allele", "weight", *used.columns.intersection(CODING)])
    distinct = used[~repeated]
    matches.loc[used.index[repeated], "fate"] = "duplicate"
    disputed = pd.MultiIndex.from_frame(distinct.loc[distinct.duplicated(variant), variant])
    matches.loc[used.index[pd.MultiIndex.from_frame(used[variant]).isin(disputed)], "fate"] = "conflicting"


def _tidy(matches: pd.DataFrame) -> pd.DataFrame:
    counted = matches["first"].where(matches["allele"] == matches["first_number"], matches["second"])
    return matches[["fate", "record", "allele", "contrast", "genotype_chromosome"]].assign(
        genotype_variant=matches["name"],
        genotype_alleles=matches["alleles"],
        counted_allele=counted.where(matches["fate"].isin(USED), ""),
    )
