"""Where the genetic steps write, under an analysis' folder."""

from ctsls.layout import PRIVATE

SCORE = f"{PRIVATE}/score.parquet"
USED_VARIANTS = f"{PRIVATE}/genotypes/used.parquet"
VARIANTS = "variants.tsv"
ASSOCIATIONS = "variant_associations.tsv"


def file_score(key: str) -> list[str]:
    """One genotype file's people, its matches, and its chromosomes and notes."""
    return [f"{PRIVATE}/genotypes/{key}.{part}" for part in ("people.parquet", "matches.parquet", "json")]
