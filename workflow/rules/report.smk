STEPS = ["covariates", "first_stage", "fit", "sensitivity", "density"]


rule write_report:
    input:
        [result(layout.findings(step)) for step in STEPS],
        result(layout.findings("codes")),
        result(layout.DENSITY),
        result(layout.TIMINGS),
        if_genetic(layout.findings("variants")),
    output:
        page=report(result(layout.REPORT), category="{analysis}", labels={"file": "report"}),
        checks=report(result(layout.CHECKS), category="{analysis}", labels={"file": "checks"}),
        strobe=result(layout.STROBE),
        figures=report(
            directory(result(layout.FIGURES)),
            patterns=["{figure}.png"],
            category="{analysis}",
            labels={"file": "{figure}"},
        ),
        findings=result(layout.findings("report")),
    log:
        log_of("write_report"),
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        mem_mb=scaled(1000, per_mb=20),
        runtime=scaled(10),
    params:
        config=resolved_config,
        code=step_digest("report"),
    script:
        "../scripts/write_report.py"


rule record_provenance:
    input:
        data=lambda wildcards: readable(analysis_of(wildcards).all_input_files()),
        results=[
            *rules.extract_cohort.output,
            *rules.list_codes.output,
            *rules.construct_covariates.output,
            *rules.check_first_stage.output,
            *rules.fit.output,
            *rules.refit.output,
            *rules.sensitivity.output,
            *rules.residual_density.output,
            *rules.write_report.output,
        ],
        genetic=genetic_results,
    output:
        result(layout.PROVENANCE),
    log:
        log_of("record_provenance"),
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


rule write_index:
    input:
        expand(result(layout.findings("report")), analysis=FOLDERS),
    output:
        f"{SETTINGS.output_dir}/{layout.INDEX}",
    log:
        f"{SETTINGS.output_dir}/{layout.LOGS}/write_index.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(5),
    params:
        analyses=lambda wildcards: list(FOLDERS),
        code=step_digest("index"),
    script:
        "../scripts/write_index.py"
