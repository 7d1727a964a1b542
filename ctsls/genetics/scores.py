"""The scores of one genotype file: the sum of weight × effect-allele dosage over its matched variants."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg.blas import daxpy

from ctsls.common.findings import Note
from ctsls.config.genetics import SCORE, UNWEIGHTED, GeneticInstruments, GenotypeFile
from ctsls.errors import InputError
from ctsls.genetics.fates import USED
from ctsls.genetics.harmonise import harmonise
from ctsls.genetics.readers import open_genotypes
from ctsls.genetics.readers.base import MISSING, Genotypes
from ctsls.genetics.readers.sscore import read_sscore
from ctsls.genetics.weights import CODING, Weights, read_scores, stacked

MISSING_CALLS = "missing_calls"
# What the weight multiplies at 0, 1 and 2 copies.
_CODINGS = {"dominant": [0, 1, 1], "recessive": [0, 0, 1]}


@dataclass(frozen=True)
class FileScore:
    """`people` has the file's ids as its index, and FAMILY if the file gives one.

    Its other columns add up over files: each score's SCORE and MISSING_CALLS, and UNWEIGHTED if it was asked for.
    `matches` is as `harmonise` returns it, with each variant's `frequency` and `call_rate` if it was read.
    `ready_variants` is the number of variants behind a finished score, or 0 if that is unknown.
    """

    people: pd.DataFrame
    matches: pd.DataFrame
    chromosomes: list[str]
    notes: list[Note] = field(default_factory=list)
    ready_variants: float = 0


class CodedVariant(NamedTuple):
    """What a row's weight multiplies, for everyone in a file. The people at `missing` have the mean."""

    row: int
    values: np.ndarray
    missing: np.ndarray
    frequency: float


def score_file(file: GenotypeFile, config: GeneticInstruments) -> FileScore:
    """Every score of the config, from one pass over the file."""
    if config.weights is None:
        ready = read_sscore(file.path, config.sample_options)
        people = ready.samples.frame({SCORE: ready.score, MISSING_CALLS: ready.missing_calls})
        return FileScore(people.dropna(subset=SCORE), pd.DataFrame(), [], ready.notes, ready.variants)
    scores = read_scores(config)
    for weights in scores.values():
        _require_what_the_settings_need(weights, config)
    rows, genotypes = stacked(scores), open_genotypes(file, config.sample_options)
    matches, chromosomes = harmonise(rows, genotypes, config.palindromic)
    used = matches.loc[matches["fate"].isin(USED), ["record", "allele"]].join(rows)
    sums, calls = _add_up(genotypes, used, config)
    matches = matches.join(calls[["frequency", "call_rate"]])
    lost = calls.loc[calls["fate"] != "", "fate"]
    matches.loc[lost.index, "fate"], matches.loc[lost.index, "counted_allele"] = lost, ""
    return FileScore(genotypes.samples.frame(sums), matches, sorted(chromosomes), genotypes.notes())


def _require_what_the_settings_need(weights: Weights, config: GeneticInstruments) -> None:
    if config.palindromic == "frequency" and weights.rows["stated_frequency"].isna().all():
        raise InputError(
            f"`palindromic: frequency` needs the effect allele's frequency, and {weights.path} gives none. "
            "Name its column under `instruments.columns.frequency`, or choose `drop` or `keep`."
        )
    if config.use == "unweighted" and (weights.rows["model"] == "genotypic").any():
        raise InputError(
            f"`use: unweighted` counts exposure-raising alleles, but {weights.path} gives a weight for each "
            "genotype, which need not rise with an allele. Choose `use: score`."
        )


def coded_variants(genotypes: Genotypes, used: pd.DataFrame) -> Iterator[CodedVariant]:
    """Each row's dosage under its `model`. A variant without a single call has a NaN frequency."""
    models = used.loc[used["model"] != "additive", "model"].to_dict()
    for row, values in _dosages_read_once(genotypes, used):
        missing = (values == MISSING).nonzero()[0]
        called = len(values) - len(missing)
        values[missing] = 0
        mean = values.sum() / called if called else np.nan
        frequency = mean / 2
        if row in models:
            coding = _CODINGS.get(models[row]) or used.loc[row, CODING].tolist()
            values = np.interp(values, [0, 1, 2], coding)
            values[missing] = 0
            mean = values.sum() / max(called, 1)
        values[missing] = mean
        yield CodedVariant(row, values, missing, frequency)


def _dosages_read_once(genotypes: Genotypes, used: pd.DataFrame) -> Iterator[tuple[int, np.ndarray]]:
    """Rows that count the same allele, as in several scores, share one decoding."""
    first = used.index.to_series().groupby([used["record"], used["allele"]], sort=False).transform("first")
    repeated, repeats = first != first.index, defaultdict(list)
    for row, original in first[repeated].items():
        repeats[original].append(row)
    for row, values in genotypes.dosages(used[~repeated]):
        for repeat in repeats.get(row, ()):
            yield repeat, values.copy()
        yield row, values


def _add_up(
    genotypes: Genotypes, used: pd.DataFrame, config: GeneticInstruments
) -> tuple[dict[str, np.ndarray], pd.DataFrame]:
    """The people's sums, and each variant's frequency, call rate and new fate, holding one variant at a time."""
    size, unweighted = len(genotypes.samples), config.use == "unweighted"
    sums = {name: np.zeros(size) for name in config.columns_of(SCORE)}
    sums |= {name: np.zeros(size, dtype=np.int32) for name in config.columns_of(MISSING_CALLS)}
    if unweighted:
        sums |= {name: np.zeros(size) for name in config.columns_of(UNWEIGHTED)}
    columns = {
        score: [config.column(kind, score) for kind in (SCORE, MISSING_CALLS, UNWEIGHTED)]
        for score in config.weight_files
    }
    terms = dict(zip(used.index, zip(used["score"], used["weight"], used["model"], strict=True), strict=True))
    calls = {}
    for row, values, missing, frequency in coded_variants(genotypes, used):
        fate = _fate_by_calls(len(missing) / size, config.max_missing_per_variant)
        calls[row] = (frequency, 1 - len(missing) / size, fate)
        if fate:
            continue
        score, weight, model = terms[row]
        total, missing_calls, raising_alleles = columns[score]
        if unweighted and weight:
            sums[raising_alleles] += values if weight > 0 else (2 if model == "additive" else 1) - values
        sums[total] = daxpy(values, sums[total], a=weight)
        sums[missing_calls][missing] += 1
    table = pd.DataFrame(calls.values(), index=list(calls), columns=["frequency", "call_rate", "fate"])
    return sums, table.astype({"frequency": float, "call_rate": float})


def _fate_by_calls(missing_share: float, limit: float) -> str:
    if missing_share == 1:
        return "no_calls"
    return "too_few_calls" if missing_share > limit else ""
