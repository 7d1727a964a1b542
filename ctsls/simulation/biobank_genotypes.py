"""Independent variants that raise blood pressure, as PLINK 2 files with a table of external weights."""

from pathlib import Path

import numpy as np
import pandas as pd
from pgenlib import PgenWriter

from ctsls.common.files import atomic, write_text
from ctsls.config.synthetic import CHROMOSOMES, GENOTYPES, WEIGHTS

_VARIANTS = 40
# The score's SD in mmHg: about 4.5% of the variance of one visit's reading.
_SCORE_SD = 3.65
_WEIGHT_ERROR = 0.08
_ALLELES = np.array([("A", "G"), ("C", "T"), ("G", "A"), ("T", "C"), ("A", "C"), ("G", "T")])


def draw_variants(rng: np.random.Generator, people: int) -> tuple[pd.DataFrame, np.ndarray]:
    """The variants, with the effect of one ALT allele in mmHg, and each person's count of that allele.

    One more variant than `_VARIANTS` is drawn: it is palindromic, and has no effect.
    """
    count = _VARIANTS + 1
    frequency = rng.uniform(0.15, 0.85, count)
    effect = rng.uniform(0.6, 1.4, count) * rng.choice([1, -1], count, p=[0.7, 0.3])
    alleles = _ALLELES[rng.integers(len(_ALLELES), size=count)]
    frequency[-1], effect[-1], alleles[-1] = 0.5, 0, ("A", "T")
    effect *= _SCORE_SD / np.sqrt(np.sum(2 * frequency * (1 - frequency) * effect**2))
    variants = pd.DataFrame(
        {
            "#CHROM": np.sort(np.resize(CHROMOSOMES, count)),
            "POS": np.cumsum(rng.integers(2_000_000, 4_000_000, count)),
            "ID": [f"synthetic{number}" for number in range(1, count + 1)],
            "REF": alleles[:, 0],
            "ALT": alleles[:, 1],
            "effect": effect,
        }
    )
    return variants, rng.binomial(2, frequency[:, None], (count, people)).astype(np.int8)


def write_genetics(
    directory: Path, rng: np.random.Generator, variants: pd.DataFrame, dosages: np.ndarray, eids: np.ndarray
) -> None:
    order = rng.permutation(len(eids))
    for chrom in CHROMOSOMES:
        path, here = directory / GENOTYPES.format(chrom=chrom), (variants["#CHROM"] == chrom).to_numpy()
        with atomic(path) as scratch, PgenWriter(bytes(scratch), len(eids), int(here.sum()), False) as writer:
            writer.append_biallelic_batch(np.ascontiguousarray(dosages[here][:, order]))
        _write_tsv(variants[here].drop(columns="effect"), path.with_suffix(".pvar"))
        _write_tsv(pd.DataFrame({"#FID": eids[order], "IID": eids[order]}), path.with_suffix(".psam"))
    _write_tsv(_weights(rng, variants), directory / WEIGHTS)


def _weights(rng: np.random.Generator, variants: pd.DataFrame) -> pd.DataFrame:
    """As another study would give them: for the raising allele, with error, and with a variant not held."""
    estimate = variants["effect"] + rng.normal(0, _WEIGHT_ERROR, len(variants))
    weights = pd.DataFrame(
        {
            "rsID": variants["ID"],
            "chr_name": variants["#CHROM"],
            "chr_position": variants["POS"],
            "effect_allele": variants["ALT"].where(estimate > 0, variants["REF"]),
            "other_allele": variants["REF"].where(estimate > 0, variants["ALT"]),
            "effect_weight": estimate.abs().round(4),
        }
    )
    weights.loc[len(weights)] = ["synthetic_absent", CHROMOSOMES[0], 1_000_000, "A", "G", 0.5]
    return weights


def _write_tsv(frame: pd.DataFrame, path: Path) -> None:
    write_text(frame.to_csv(sep="\t", index=False, lineterminator="\n"), path)
