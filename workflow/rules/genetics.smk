from dataclasses import asdict

GENETIC_ANALYSES = any_of(name for name, analysis in SETTINGS.analyses.items() if analysis.genetic)
GENETIC_FOLDERS = any_of(name for name, analysis in FOLDERS.items() if analysis.genetic)


rule score_genotypes:
    input:
        lambda wildcards: readable(scoring_inputs(wildcards)),
    output:
        file_score("{scoring}", "{chrom}"),
    log:
        f"{SCORES_FOLDER}/{layout.PRIVATE}/{layout.LOGS}/score_genotypes.{{scoring}}.{{chrom}}.log",
    wildcard_constraints:
        scoring=any_of(SCORINGS),
        chrom=r"[^/.]+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled_by_weights(2000, per_mb=60),
        runtime=scaled_by_weights(60, per_mb=2),
    params:
        file=lambda wildcards: asdict(genotype_file(wildcards)),
        settings=lambda wildcards: scoring_of(wildcards).scoring(),
        data=lambda wildcards: fingerprints(scoring_inputs(wildcards)),
        code=step_digest("genetics"),
    script:
        "../scripts/score_genotypes.py"


rule combine_scores:
    input:
        file_scores,
        result(layout.COHORT),
    output:
        score=result(layout.SCORE),
        everyone=result(layout.EVERYONE_GENOTYPED),
        variants=result(layout.VARIANTS),
        used=result(layout.USED_VARIANTS),
        instruments=result(layout.INSTRUMENTS),
        facts=result(layout.GENETICS_FACTS),
    log:
        log_of("combine_scores", private=True),
    wildcard_constraints:
        analysis=GENETIC_FOLDERS,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(3000, per_mb=60),
        runtime=scaled(20, per_mb=0.05),
    params:
        settings=lambda wildcards: genetics_of(wildcards).model_dump(mode="json"),
        paired=lambda wildcards: isinstance(analysis_of(wildcards).data.id, list),
        min_count=lambda wildcards: analysis_of(wildcards).min_count,
        code=step_digest("genetics"),
    script:
        "../scripts/combine_scores.py"


rule analyse_variants:
    input:
        result(layout.DESIGN),
        result(layout.DESIGN_PLAN),
        gate,
        rules.combine_scores.output.used,
    output:
        table=result(layout.ASSOCIATIONS),
        findings=result(layout.findings("variants")),
    log:
        log_of("analyse_variants", private=True),
    wildcard_constraints:
        analysis=GENETIC_ANALYSES,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(2000, per_mb=400, most=16000),
        runtime=scaled(30, per_mb=0.5),
    params:
        instruments=lambda wildcards: genetics_of(wildcards).model_dump(mode="json"),
        settings=part(IterationSpec),
        seed=SETTINGS.seed,
        code=step_digest("variants"),
    script:
        "../scripts/analyse_variants.py"
