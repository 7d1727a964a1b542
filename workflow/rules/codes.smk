rule list_codes:
    input:
        rules.extract_cohort.output.facts,
    output:
        table=result(layout.CODES),
        findings=result(layout.findings("codes")),
    log:
        log_of("list_codes"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    params:
        min_count=lambda wildcards: analysis_of(wildcards).min_count,
        code=step_digest("codes"),
    script:
        "../scripts/list_codes.py"
