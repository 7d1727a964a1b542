"""The variants one by one: as instruments of their own, and for the analyses of pleiotropy."""

import numpy as np
import pandas as pd

from ctsls.config.genetics import GeneticInstruments
from ctsls.genetics.readers import open_genotypes
from ctsls.genetics.scores import coded_variants


def variant_labels(used: pd.DataFrame) -> pd.Series:
    """A distinct name for each used row of the ledger: its rsID, or else its position and alleles."""
    place = used["chromosome"].str.cat(
        [used["position"].astype(str), used["other_allele"], used["effect_allele"]], sep=":"
    )
    labels = used["variant"].where(used["variant"] != "", place)
    labels = labels.where(used["model"] == "additive", labels + "_" + used["model"])
    return labels.mask(labels.duplicated(keep=False), labels + "_row" + used["row"].astype(str))


def read_separate(config: GeneticInstruments, used: pd.DataFrame, ids: pd.Index) -> pd.DataFrame:
    """What each row's weight multiplies, for these genotyped people, in a column named by its label."""
    files = config.genotype_files()
    matrix = np.empty((len(used), len(ids)), dtype=np.float32)
    for key, rows in used.reset_index(drop=True).groupby("file"):
        genotypes = open_genotypes(files[key])
        people = genotypes.ids.get_indexer(ids)
        assert (people >= 0).all()
        for variant in coded_variants(genotypes, rows.astype({"allele": int})):
            matrix[variant.row] = variant.values[people]
    return pd.DataFrame(matrix.T, index=ids, columns=variant_labels(used).tolist(), copy=False)
