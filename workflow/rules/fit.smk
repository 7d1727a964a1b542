DESIGN = [result(layout.DESIGN), result(layout.DESIGN_PLAN)]


rule check_first_stage:
    input:
        DESIGN,
    output:
        summary=result(layout.FIRST_STAGE),
        findings=result(layout.findings("first_stage")),
    log:
        log_of("check_first_stage"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(1000, per_mb=25),
        runtime=scaled(10, per_mb=0.02),
    params:
        settings=part(StrengthSpec),
        code=step_digest("first_stage"),
    script:
        "../scripts/check_first_stage.py"


rule fit:
    input:
        DESIGN,
        result(layout.UNCORRECTED_DESIGN),
        gate,
    output:
        estimates=result(layout.ESTIMATES),
        coefficients=result(layout.COEFFICIENTS),
        iterations=result(layout.ITERATIONS),
        timings=result(layout.TIMINGS),
        findings=result(layout.findings("fit")),
    log:
        log_of("fit"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(1000, per_mb=50),
        runtime=scaled(15, per_mb=0.3),
    params:
        settings=part(FitSpec),
        seed=SETTINGS.seed,
        code=step_digest("fit"),
    script:
        "../scripts/fit.py"


rule refit:
    input:
        DESIGN,
        gate,
    output:
        findings=result(layout.findings("refit")),
    log:
        log_of("refit"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(1000, per_mb=50),
        runtime=scaled(20, per_mb=0.5),
    params:
        settings=part(RefitSpec),
        seed=SETTINGS.seed,
        code=step_digest("refit"),
    script:
        "../scripts/refit.py"


rule sensitivity:
    input:
        DESIGN,
        result(layout.findings("fit")),
        result(layout.findings("refit")),
        if_genetic(layout.findings("variants")),
    output:
        table=result(layout.SENSITIVITY),
        findings=result(layout.findings("sensitivity")),
    log:
        log_of("sensitivity"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(1000, per_mb=50),
        runtime=scaled(20, per_mb=0.5),
    params:
        settings=part(BootstrapSpec),
        seed=SETTINGS.seed,
        code=step_digest("sensitivity"),
    script:
        "../scripts/sensitivity.py"


rule residual_density:
    input:
        DESIGN,
        gate,
    output:
        table=result(layout.DENSITY),
        figure=result(layout.DENSITY_FIGURE),
        findings=result(layout.findings("density")),
    log:
        log_of("residual_density"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(1000, per_mb=30),
        runtime=scaled(10, per_mb=0.05),
    params:
        settings=part(IterationSpec),
        seed=SETTINGS.seed,
        code=step_digest("density"),
    script:
        "../scripts/residual_density.py"
