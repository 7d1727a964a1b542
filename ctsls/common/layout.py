"""Where results live: the names that the rules and the steps share."""

# Under the output folder.
INDEX = "index.html"
STUDY = "simulation_study"
LOGS = "logs"
# The scores of genotype files, which analyses with the same weights and options have in common.
GENOTYPE_SCORES = "genotype_scores"
# The parsed columns of large text files that several analyses or scans read. It only saves time.
PARSED_TABLES = "parsed_tables"

# Under the folder of the simulation study.
STUDY_SUMMARY = "summary.tsv"
STUDY_REPLICATES = "replicates.tsv"

# Under an analysis' folder. Only PRIVATE holds rows about people, or counts before they are masked.
PRIVATE = "participant_data"
COHORT = f"{PRIVATE}/cohort.parquet"
COHORT_FACTS = f"{PRIVATE}/cohort.json"
SCORE = f"{PRIVATE}/score.parquet"
USED_VARIANTS = f"{PRIVATE}/genotypes/used.parquet"
EVERYONE_GENOTYPED = f"{PRIVATE}/genotypes/everyone.parquet"
INSTRUMENTS = f"{PRIVATE}/instruments.parquet"
GENETICS_FACTS = f"{PRIVATE}/genetics.json"
DESIGN = f"{PRIVATE}/design.parquet"
UNCORRECTED_DESIGN = f"{PRIVATE}/design_entry_ignored.parquet"
POPULATION = f"{PRIVATE}/population.parquet"
DESIGN_PLAN = f"{PRIVATE}/design.json"

ATTRITION = "attrition.tsv"
CODES = "codes.tsv"
DESCRIPTIVES = "descriptives.tsv"
VARIANTS = "variants.tsv"
ASSOCIATIONS = "variant_associations.tsv"
FIRST_STAGE = "first_stage.json"
ESTIMATES = "estimates.tsv"
COEFFICIENTS = "coefficients.tsv"
ITERATIONS = "iterations.tsv"
SENSITIVITY = "sensitivity.tsv"
DENSITY = "residual_density.tsv"
DENSITY_FIGURE = "residual_density.png"
CHECKS = "checks.tsv"
STROBE = "strobe_mr.tsv"
FIGURES = "figures"
REPORT = "report.html"
PROVENANCE = "provenance.json"
# Running times differ from run to run, so they stay out of the tables.
TIMINGS = f"{LOGS}/timings.json"

# Under a scan's folder, beside those above that it has too.
SCAN = "scan.tsv"
HITS_CONFIG = "hits.yaml"
OUTCOMES = f"{PRIVATE}/outcomes.json"
ONSETS = f"{PRIVATE}/onsets.parquet"


def scan_chunk(number: object, count: object) -> str:
    """The rows of one job's outcomes, before masking."""
    return f"{PRIVATE}/chunks/{number}-of-{count}.json"


def findings(step: str) -> str:
    """What a step hands to the report, aggregate and already masked."""
    return f"steps/{step}.json"


def file_score(key: str) -> list[str]:
    """One genotype file's people, its matches, and its chromosomes and notes."""
    return [f"{PRIVATE}/genotypes/{key}.{part}" for part in ("people.parquet", "matches.parquet", "json")]
