"""Scoring against `plink2 --score`, and the per-variant analyses, each as the workflow's steps run it."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from bgen import BgenWriter
from pgenlib import PgenWriter

from benchmarks.measure import Measurement, best_seconds, peak_gigabytes
from ctsls.common import layout
from ctsls.common.files import read_json, write_json, write_parquet
from ctsls.config.genetics import GeneticInstruments
from ctsls.steps import covariates, genetics, variants

COVARIATES = [f"d{index}" for index in range(20)]


def _write_inputs(folder: Path, people: int, count: int) -> GeneticInstruments:
    """Independent variants with 1% of calls missing, their weights, and a cohort with 50% censored."""
    rng = np.random.default_rng(1)
    weights, exposure = rng.normal(0, 0.03, count), np.zeros(people)
    with PgenWriter(bytes(folder / "g.pgen"), people, count, False) as writer:
        for weight, frequency in zip(weights, rng.uniform(0.05, 0.95, count), strict=True):
            calls = (rng.random((2, people), dtype=np.float32) < frequency).sum(axis=0, dtype=np.int8)
            exposure += weight * calls
            calls[rng.integers(people, size=people // 100)] = -9
            writer.append_biallelic(calls)
    ids, names = np.arange(1_000_001, 1_000_001 + people).astype(str), [f"v{index}" for index in range(count)]
    positions = 1_000 * np.arange(1, count + 1)
    tables = {
        "g.psam": {"#IID": ids},
        "g.pvar": {"#CHROM": 1, "POS": positions, "ID": names, "REF": "A", "ALT": "G"},
        "weights.tsv": {"id": names, "ea": "G", "beta": weights, "oa": "A", "chr": 1, "pos": positions},
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / name, sep="\t", index=False)
    _write_cohort(folder, ids, exposure - exposure.mean(), rng)
    return GeneticInstruments(genotypes=str(folder / "g.pgen"), weights=str(folder / "weights.tsv"))


def _write_cohort(folder: Path, ids: np.ndarray, genetic_part: np.ndarray, rng: np.random.Generator) -> None:
    confounder, noise, error, censoring, *measured = rng.standard_normal((4 + len(COVARIATES), len(ids)))
    exposure = genetic_part + confounder + noise + measured[0]
    log_time = 0.5 * exposure - confounder + error
    outcome = {"time": np.exp(np.minimum(log_time, 2 * censoring)), "event": (log_time <= 2 * censoring) * 1}
    cohort = pd.DataFrame({"id": ids, **outcome, "x": exposure, **dict(zip(COVARIATES, measured, strict=True))})
    write_parquet(cohort, folder / layout.COHORT)
    write_parquet(pd.DataFrame(), folder / layout.POPULATION)
    write_json({"attrition": [], "notes": [], "alternatives": []}, folder / layout.COHORT_FACTS)


def _score(folder: Path, config: GeneticInstruments) -> None:
    for key, file in config.genotype_files().items():
        genetics.score_one_file(folder, key, asdict(file), config.model_dump())
    genetics.combine_files(folder, config.model_dump())


def _plink2_score(folder: Path, source: list[str]) -> None:
    score = ["--score", "weights.tsv", "header", "cols=+scoresums"]
    command = ["plink2", *source, *score, "--threads", "1", "--memory", "2000", "--silent"]
    subprocess.run(command, cwd=folder, check=True)


def _against_plink2(
    folder: Path, config: GeneticInstruments, name: str, source: list[str], most_times: float | None, most_gap: float
) -> Iterator[Measurement]:
    seconds = best_seconds(partial(_score, folder, config))
    yield Measurement(name, seconds, "s")
    yield Measurement(f"{name}, memory", peak_gigabytes(_score, folder, config), "GB", 1.0)
    if not shutil.which("plink2"):
        print("plink2 is not installed, so the score was not compared with it.")
        return
    times = seconds / best_seconds(partial(_plink2_score, folder, source))
    yield Measurement(f"{name}, against plink2", times, "x", most_times)
    theirs = pd.read_csv(folder / "plink2.sscore", sep="\t")["SCORE1_SUM"]
    gap = (pd.read_parquet(folder / layout.SCORE)["score"] - theirs).abs().max(skipna=False)
    yield Measurement(f"{name}, largest gap to plink2", gap, "", most_gap)


def _scoring(folder: Path) -> Iterator[Measurement]:
    config, name = _write_inputs(folder, 500_000, 1_000), "Score 500,000 people on 1,000 variants"
    yield from _against_plink2(folder, config, name, ["--pfile", "g"], 1.5, 1e-4)


def _write_bgen(folder: Path, people: int, count: int) -> GeneticInstruments:
    """As UK Biobank's imputed data: 8-bit probabilities under zlib, with an index. A tenth of calls are uncertain."""
    rng = np.random.default_rng(1)
    ids, names = np.arange(1_000_001, 1_000_001 + people).astype(str), [f"v{index}" for index in range(count)]
    positions = 1_000 * np.arange(1, count + 1)
    with BgenWriter(folder / "g.bgen", people, compression="zlib") as writer:
        for name, position in zip(names, positions.tolist(), strict=True):
            probabilities = np.eye(3)[rng.binomial(2, rng.uniform(0.05, 0.95), people)]
            probabilities[rng.choice(people, people // 10, replace=False)] = rng.dirichlet([1, 1, 1], people // 10)
            writer.add_variant(name, name, "1", position, ["A", "G"], probabilities, bit_depth=8)
    (folder / "g.sample").write_text("ID_1 ID_2 missing\n0 0 0\n" + "".join(f"{person} {person} 0\n" for person in ids))
    weights = {"id": names, "ea": "G", "beta": rng.normal(0, 0.03, count), "oa": "A", "chr": 1, "pos": positions}
    pd.DataFrame(weights).to_csv(folder / "weights.tsv", sep="\t", index=False)
    write_parquet(pd.DataFrame({"id": ids}), folder / layout.COHORT)
    return GeneticInstruments(genotypes=str(folder / "g.bgen"), weights=str(folder / "weights.tsv"))


def _scoring_bgen(folder: Path) -> Iterator[Measurement]:
    config, name = _write_bgen(folder, 500_000, 200), "BGEN, 500,000 people on 200 variants"
    source = ["--bgen", "g.bgen", "ref-first", "--sample", "g.sample"]
    yield from _against_plink2(folder, config, name, source, None, 1e-3)


def _per_variant(folder: Path) -> Iterator[Measurement]:
    config, name = (
        _write_inputs(folder, 100_000, 300),
        "300 variants one by one, 100,000 people, 20 covariates",
    )
    _score(folder, config)
    covariates.run(folder, {"exposure": "x", "instruments": config.model_dump(), "covariates": COVARIATES}, "")
    arguments = (folder, config.model_dump(), {}, 1)
    yield Measurement(name, best_seconds(partial(variants.run, *arguments), repeats=1), "s", 60)
    assert len(read_json(folder / layout.findings("variants"))["variants"]) == 300
    yield Measurement(f"{name}, memory", peak_gigabytes(variants.run, *arguments), "GB")


def measurements() -> Iterator[Measurement]:
    for benchmark in (_scoring, _scoring_bgen, _per_variant):
        with tempfile.TemporaryDirectory() as folder:
            yield from benchmark(Path(folder))
