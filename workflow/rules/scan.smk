from ctsls.config.scan import ScanFitSpec

SCANS = any_of(SETTINGS.scans)


rule extract_outcomes:
    input:
        lambda wildcards: readable(analysis_of(wildcards).input_files()),
    output:
        cohort=result(layout.COHORT),
        facts=result(layout.COHORT_FACTS),
        population=result(layout.POPULATION),
        outcomes=result(layout.OUTCOMES),
        onsets=result(layout.ONSETS),
    log:
        log_of("extract_outcomes", private=True),
    wildcard_constraints:
        analysis=SCANS,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(3000, per_mb=20, most=16000),
        runtime=scaled(15, per_mb=0.02),
    params:
        settings=lambda wildcards: analysis_of(wildcards).cohort_settings(),
        request=lambda wildcards: analysis_of(wildcards).extraction_request(),
        data=lambda wildcards: fingerprints(analysis_of(wildcards).input_files()),
        code=step_digest("scan_extract"),
    script:
        "../scripts/extract_outcomes.py"


rule design_scan:
    input:
        [result(name) for name in (layout.COHORT, layout.COHORT_FACTS, layout.POPULATION)],
        if_genetic(layout.INSTRUMENTS, layout.GENETICS_FACTS),
    output:
        design=result(layout.DESIGN),
        uncorrected=result(layout.UNCORRECTED_DESIGN),
        plan=result(layout.DESIGN_PLAN),
        attrition=result(layout.ATTRITION),
        summary=result(layout.FIRST_STAGE),
        findings=[result(layout.findings(step)) for step in ("design", "first_stage")],
    log:
        log_of("design_scan", private=True),
    wildcard_constraints:
        analysis=SCANS,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(1000, per_mb=40),
        runtime=scaled(10, per_mb=0.04),
    params:
        settings=part(ModelSpec),
        strength=part(StrengthSpec),
        source=lambda wildcards: ", ".join(analysis_of(wildcards).data.paths),
        code=step_digest("scan_design"),
    script:
        "../scripts/design_scan.py"


rule fit_outcomes:
    input:
        [result(name) for name in (layout.DESIGN, layout.DESIGN_PLAN, layout.OUTCOMES, layout.ONSETS)],
    output:
        result(layout.scan_chunk("{number}", "{chunks}")),
    log:
        log_of("fit_outcomes.{number}-of-{chunks}", private=True),
    wildcard_constraints:
        analysis=SCANS,
        number=r"\d+",
        chunks=r"\d+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(1000, per_mb=25, most=16000),
        runtime=scaled(30, per_mb=1),
    params:
        settings=part(ScanFitSpec),
        per_sd=lambda wildcards: analysis_of(wildcards).exposure_per_sd,
        seed=SETTINGS.seed,
        code=step_digest("scan_chunk"),
    script:
        "../scripts/fit_outcomes.py"


rule write_scan_report:
    input:
        scan_chunks,
        result(layout.OUTCOMES),
        [result(layout.findings(step)) for step in ("design", "first_stage")],
    output:
        page=report(result(layout.REPORT), category="{analysis}", labels={"file": "report"}),
        table=report(result(layout.SCAN), category="{analysis}", labels={"file": "scan"}),
        hits=result(layout.HITS_CONFIG),
        figures=directory(result(layout.FIGURES)),
        findings=result(layout.findings("report")),
    log:
        log_of("write_scan_report"),
    wildcard_constraints:
        analysis=SCANS,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(1000, per_mb=30),
        runtime=scaled(10),
    params:
        config=resolved_config,
        code=step_digest("scan_report"),
    script:
        "../scripts/write_scan_report.py"


rule record_scan_provenance:
    input:
        data=lambda wildcards: readable(analysis_of(wildcards).all_input_files()),
        results=[result(name) for name in (layout.SCAN, layout.REPORT, layout.ATTRITION, layout.FIRST_STAGE)],
        genetic=if_genetic(layout.VARIANTS),
    output:
        result(layout.PROVENANCE),
    log:
        log_of("record_provenance"),
    wildcard_constraints:
        analysis=SCANS,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(10, per_mb=0.0005),
    params:
        config=resolved_config,
        code=library_digest(),
    script:
        "../scripts/record_provenance.py"
