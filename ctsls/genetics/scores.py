"""The score of one genotype file: the sum of weight × effect-allele dosage over its matched variants."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg.blas import daxpy

from ctsls.common.findings import Note
from ctsls.config.genetics import UNWEIGHTED, GeneticInstruments, GenotypeFile
from ctsls.genetics.fates import USED
from ctsls.genetics.harmonise import harmonise
from ctsls.genetics.readers import open_genotypes
from ctsls.genetics.readers.base import MISSING, Genotypes
from ctsls.genetics.readers.exports import read_sscore
from ctsls.genetics.weights import read_weights


@dataclass(frozen=True)
class FileScore:
    """`people` has, by id, `score`, `missing_calls` and the unweighted score if it was asked for.

    `matches` is as `harmonise` returns it, with each used variant's `frequency` and `call_rate`.
    """

    people: pd.DataFrame
    matches: pd.DataFrame
    chromosomes: list[str]
    notes: list[Note] = field(default_factory=list)


class CodedVariant(NamedTuple):
    """What a row's weight multiplies, for everyone in a file. The people at `missing` have the mean."""

    row: int
    values: np.ndarray
    missing: np.ndarray
    frequency: float


def score_file(file: GenotypeFile, config: GeneticInstruments) -> FileScore:
    if config.weights is None:
        score, notes = read_sscore(file.path)
        return FileScore(pd.DataFrame({"score": score.dropna(), "missing_calls": 0}), pd.DataFrame(), [], notes)
    weights = read_weights(config.weights)
    genotypes = open_genotypes(file)
    matches, chromosomes = harmonise(weights, genotypes, config.palindromic)
    people, calls = _add_up(genotypes, matches[matches["fate"].isin(USED)], config.use == "unweighted")
    matches = matches.join(calls)
    matches.loc[matches["call_rate"] == 0, ["fate", "counted_allele"]] = ["no_calls", ""]
    return FileScore(people, matches, sorted(chromosomes))


def coded_variants(genotypes: Genotypes, used: pd.DataFrame) -> Iterator[CodedVariant]:
    """Each row's dosage under its `model`. A variant without a single call has a NaN frequency."""
    models = used["model"].to_dict()
    for row, values in genotypes.dosages(used):
        missing = np.flatnonzero(values == MISSING)
        called = len(values) - len(missing)
        values[missing] = 0
        mean = values.sum() / called if called else np.nan
        frequency = mean / 2
        if models[row] != "additive":
            values = np.clip(values - (models[row] == "recessive"), 0, 1)
            mean = values.sum() / max(called, 1)
        values[missing] = mean
        yield CodedVariant(row, values, missing, frequency)


def _add_up(genotypes: Genotypes, used: pd.DataFrame, unweighted: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The people's sums and the variants' frequencies and call rates, holding one variant at a time."""
    size = len(genotypes.ids)
    score, raising_alleles, missing_calls = np.zeros(size), np.zeros(size), np.zeros(size, dtype=np.int32)
    weights = used["weight"].to_dict()
    most_copies = used["model"].eq("additive").map({True: 2, False: 1}).to_dict()
    calls = {}
    for row, values, missing, frequency in coded_variants(genotypes, used):
        calls[row] = (frequency, 1 - len(missing) / size)
        if np.isnan(frequency):
            continue
        if unweighted and weights[row]:
            raising_alleles += values if weights[row] > 0 else most_copies[row] - values
        score = daxpy(values, score, a=weights[row])
        missing_calls[missing] += 1
    sums = {"score": score, "missing_calls": missing_calls} | ({UNWEIGHTED: raising_alleles} if unweighted else {})
    return (
        pd.DataFrame(sums, index=genotypes.ids),
        pd.DataFrame(calls.values(), index=list(calls), columns=["frequency", "call_rate"], dtype=float),
    )
