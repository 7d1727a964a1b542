"""The usual exclusions for the quality of a person's genotypes."""

import numpy as np
import pandas as pd

from ctsls.cohort.resolver import Resolver
from ctsls.cohort.ukbiobank.needs import QUALITY_VARIABLES


def exclude_poor_genotypes(resolver: Resolver) -> None:
    sex, genetic_sex, aneuploidy, outlier = (
        np.asarray(resolver.variable(name, "text").values, dtype=object) for name in QUALITY_VARIABLES
    )
    resolver.ledger.exclude("Not genotyped", pd.isna(genetic_sex))
    resolver.ledger.exclude("Reported and genetic sex differ", sex != genetic_sex)
    resolver.ledger.exclude("Sex chromosome aneuploidy", aneuploidy == "Yes")
    resolver.ledger.exclude("Outlier for heterozygosity or missing genotypes", outlier == "Yes")
