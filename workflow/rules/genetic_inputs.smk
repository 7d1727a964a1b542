# Analyses and scans whose settings give the same scores share the job for each genotype file.
SCORINGS = {analysis.genetic.scoring_key(): analysis.genetic for analysis in FOLDERS.values() if analysis.genetic}
SCORES_FOLDER = f"{SETTINGS.output_dir}/{layout.GENOTYPE_SCORES}"


def genetics_of(wildcards):
    return analysis_of(wildcards).genetic


def scoring_of(wildcards):
    return SCORINGS[wildcards.scoring]


def genotype_file(wildcards):
    return scoring_of(wildcards).genotype_file(wildcards.chrom)


def scoring_inputs(wildcards):
    return genotype_file(wildcards).paths() + scoring_of(wildcards).weight_inputs()


def file_score(scoring, chrom):
    return [f"{SCORES_FOLDER}/{name}" for name in layout.file_score(f"{scoring}/{chrom}")]


def file_scores(wildcards):
    genetics = genetics_of(wildcards)
    return [path for chrom in genetics.genotype_files() for path in file_score(genetics.scoring_key(), chrom)]


def weights_mb(wildcards):
    """Only the variants that are needed are read, so the weights size a job, not the genotypes."""
    files = [path for path in map(Path, scoring_of(wildcards).weight_files.values()) if path.is_file()]
    return sum(path.stat().st_size / 1e6 * (4 if path.suffix == ".gz" else 1) for path in files)


def scaled_by_weights(base, per_mb):
    return lambda wildcards, attempt: int(attempt * (base + per_mb * weights_mb(wildcards)))


def genetic_results(wildcards):
    """Those in the analysis' own folder, which can then be moved and verified alone."""
    if not analysis_of(wildcards).genetic:
        return []
    return [path.format(**wildcards) for path in [*rules.combine_scores.output, *rules.analyse_variants.output]]
