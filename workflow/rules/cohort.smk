rule extract_cohort:
    input:
        lambda wildcards: readable(analysis_of(wildcards).input_files()),
    output:
        cohort=result(layout.COHORT),
        facts=result(layout.COHORT_FACTS),
        population=result(layout.POPULATION),
    log:
        log_of("extract_cohort", private=True),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(2000, per_mb=20, most=16000),
        runtime=scaled(10, per_mb=0.01),
    params:
        settings=part(CohortSpec),
        request=lambda wildcards: analysis_of(wildcards).extraction_request(),
        data=lambda wildcards: fingerprints(analysis_of(wildcards).input_files()),
        code=step_digest("extract"),
    script:
        "../scripts/extract_cohort.py"


rule construct_covariates:
    input:
        rules.extract_cohort.output,
        if_genetic(layout.INSTRUMENTS, layout.GENETICS_FACTS, layout.EVERYONE_GENOTYPED),
    output:
        design=result(layout.DESIGN),
        uncorrected=result(layout.UNCORRECTED_DESIGN),
        plan=result(layout.DESIGN_PLAN),
        attrition=result(layout.ATTRITION),
        descriptives=result(layout.DESCRIPTIVES),
        findings=result(layout.findings("covariates")),
    log:
        log_of("construct_covariates", private=True),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(1000, per_mb=40),
        runtime=scaled(10, per_mb=0.02),
    params:
        settings=part(ModelSpec),
        source=lambda wildcards: ", ".join(analysis_of(wildcards).data.paths),
        code=step_digest("covariates"),
    script:
        "../scripts/construct_covariates.py"
