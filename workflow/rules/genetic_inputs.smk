def genetics_of(wildcards):
    return analysis_of(wildcards).genetic


def genotype_file(wildcards):
    return genetics_of(wildcards).genotype_files()[wildcards.chrom]


def scoring_inputs(wildcards):
    weights = genetics_of(wildcards).weights
    return genotype_file(wildcards).paths() + ([weights] if weights else [])


def file_scores(wildcards):
    files = genetics_of(wildcards).genotype_files()
    return [result(name).format(**wildcards) for key in files for name in layout.file_score(key)]


def weights_mb(wildcards):
    """Only the variants that are needed are read, so the weights size a job, not the genotypes."""
    weights = Path(genetics_of(wildcards).weights or "")
    return weights.stat().st_size / 1e6 * (4 if weights.suffix == ".gz" else 1) if weights.is_file() else 0


def scaled_by_weights(base, per_mb):
    return lambda wildcards, attempt: int(attempt * (base + per_mb * weights_mb(wildcards)))


def genetic_results(wildcards):
    if not analysis_of(wildcards).genetic:
        return []
    combined = [*rules.combine_scores.output, *rules.analyse_variants.output]
    return file_scores(wildcards) + [path.format(**wildcards) for path in combined]
