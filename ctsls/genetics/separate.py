"""The variants one by one: as instruments of their own, and for the analyses of pleiotropy."""

import numpy as np
import pandas as pd

from ctsls.config.genetics import GeneticInstruments
from ctsls.genetics.ids import match_ids
from ctsls.genetics.readers import open_genotypes
from ctsls.genetics.scores import coded_variants


def variant_labels(used: pd.DataFrame) -> pd.Series:
    """A distinct name for each used row of the ledger: its rsID, or else its position and alleles."""
    place = used["chromosome"].str.cat(
        [used["position"].astype(str), used["other_allele"], used["effect_allele"]], sep=":"
    )
    labels = used["variant"].where(used["variant"] != "", place)
    labels = labels.where(used["model"] == "additive", labels + "_" + used["model"])
    labels = labels.mask(labels.duplicated(keep=False), labels + "_row" + used["row"].astype(str))
    if labels.duplicated().any():
        labels = labels.mask(labels.duplicated(keep=False), labels + "_" + used["score"])
    return labels


def distinct_variants(used: pd.DataFrame) -> pd.DataFrame:
    """Each variant once, though several scores list it. Copies of one allele say the same as copies of the other."""
    pair = np.sort(used[["allele", "contrast"]].to_numpy(dtype=int), axis=1)
    counted = used["allele"].where(used["model"] != "additive", -1)
    same = used[["file", "record", "model"]].assign(low=pair[:, 0], high=pair[:, 1], counted=counted)
    return used[~same.duplicated()]


def read_separate(config: GeneticInstruments, used: pd.DataFrame, ids: pd.Index) -> pd.DataFrame:
    """What each row's weight multiplies, for these genotyped people of the cohort, in a column named by its label."""
    files = config.genotype_files()
    matrix = np.empty((len(used), len(ids)), dtype=np.float32)
    for key, rows in used.reset_index(drop=True).groupby("file"):
        genotypes = open_genotypes(files[key], config.sample_options)
        people = match_ids(genotypes.samples, ids, files[key].path, paired=True).positions
        assert (people >= 0).all()
        for variant in coded_variants(genotypes, rows.astype({"allele": int})):
            matrix[variant.row] = variant.values[people]
    return pd.DataFrame(matrix.T, index=ids, columns=variant_labels(used).tolist(), copy=False)
