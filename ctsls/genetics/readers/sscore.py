"""A score that plink2 has finished (.sscore)."""

from dataclasses import dataclass

import numpy as np

from ctsls.common.findings import Note
from ctsls.config.sources import ReadOptions
from ctsls.errors import InputError
from ctsls.genetics.readers.samples import OPTIONS_KEY, Samples, plink_headings, samples_in
from ctsls.tables import read_header, read_table, to_numbers

# The alleles that a person has calls for, under the present heading and an earlier one.
_CALLED = ("ALLELE_CT", "NMISS_ALLELE_CT")
_BEFORE_SCORES = (*_CALLED, "DENOM", "NAMED_ALLELE_DOSAGE_SUM")
_FOR_SUMS = "Run plink2 --score with cols=+scoresums"


@dataclass(frozen=True)
class ReadyScore:
    """`score` is the sum of weight × dosage. `variants` is 0 if the file does not count calls."""

    samples: Samples
    score: np.ndarray
    missing_calls: np.ndarray
    variants: float
    notes: list[Note]


def read_sscore(path: str, options: ReadOptions) -> ReadyScore:
    """Sums add up over chromosomes; plink2's default averages do not."""
    headings = plink_headings(read_header(path, options, OPTIONS_KEY))
    if "IID" not in headings:
        raise InputError(f"{path} has no column 'IID'. Give the file as plink2 wrote it.")
    name = _score_name(list(headings), path)
    numeric = [column for column in (f"{name}_SUM", f"{name}_AVG", "DENOM", *_CALLED) if column in headings]
    wanted = [headings[column] for column in ("FID", "IID", *numeric) if column in headings]
    table = read_table(path, wanted, options, OPTIONS_KEY)
    samples = samples_in(table, headings["IID"], headings.get("FID"))
    numbers = {column: to_numbers(table[headings[column]]) for column in numeric}
    called = next((np.nan_to_num(numbers[column]) for column in _CALLED if column in numbers), np.zeros(len(table)))
    notes = []
    if f"{name}_SUM" in numbers:
        score = numbers[f"{name}_SUM"]
    elif "DENOM" in numbers:
        score = numbers[f"{name}_AVG"] * numbers["DENOM"]
    else:
        score = numbers[f"{name}_AVG"] * _denominator(called, path)
        notes.append(
            Note(
                "The ready score is an average, which was multiplied by the largest ALLELE_CT. That is plink2's "
                f"sum if somebody has every call, and otherwise a little under it. {_FOR_SUMS} for the exact sum."
            )
        )
    return ReadyScore(samples, score, (called.max() - called) / 2, called.max() / 2, notes)


def _score_name(header: list[str], path: str) -> str:
    """Phenotypes come before the counts, and their names may end like a score's."""
    start = max((at + 1 for at, name in enumerate(header) if name in _BEFORE_SCORES), default=0)
    for names in (header[start:], header):
        if scores := {name[:-4] for name in names if name.endswith(("_SUM", "_AVG")) and name not in _BEFORE_SCORES}:
            break
    if len(scores) != 1:
        raise InputError(
            f"{path} must hold one score, in a column such as SCORE1_SUM, but holds {len(scores)}. "
            f"Its columns are {', '.join(header[:30])}."
        )
    return scores.pop()


def _denominator(called: np.ndarray, path: str) -> float:
    """plink2 gives a missing call the mean, so it divides everyone's sum by the alleles of a complete person."""
    if not called.any():
        raise InputError(f"{path} has an average but no allele count. {_FOR_SUMS}.")
    if len(np.unique(called[called > 0] % 2)) > 1:
        raise InputError(
            f"{path} has only averages, and its odd allele counts show variants with a single copy, as on Y. "
            f"People's averages then have different denominators, which the file does not give. {_FOR_SUMS}."
        )
    return float(called.max())
