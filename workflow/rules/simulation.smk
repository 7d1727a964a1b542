STUDY = f"{SETTINGS.output_dir}/{layout.STUDY}"
CHUNKS = SETTINGS.simulation.chunks()


rule simulation_study:
    input:
        expand(f"{STUDY}/chunks/{{chunk}}.json", chunk=CHUNKS),
    output:
        summary=f"{STUDY}/{layout.STUDY_SUMMARY}",
        replicates=f"{STUDY}/{layout.STUDY_REPLICATES}",
        timings=f"{STUDY}/{layout.TIMINGS}",
        figures=directory(f"{STUDY}/{layout.FIGURES}"),
    log:
        f"{STUDY}/{layout.LOGS}/summary.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=scaled(1000, per_mb=20),
        runtime=scaled(15, per_mb=0.05),
    params:
        chunks=lambda wildcards: list(CHUNKS),
        code=step_digest("study_summary"),
    script:
        "../scripts/simulation_study.py"


rule simulate_chunk:
    output:
        f"{STUDY}/chunks/{{chunk}}.json",
    log:
        f"{STUDY}/{layout.LOGS}/{{chunk}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: attempt * (1000 + CHUNKS[wildcards.chunk]["cell"]["n"] // 1000),
        runtime=scaled(30),
    params:
        chunk=lambda wildcards: CHUNKS[wildcards.chunk],
        seed=SETTINGS.seed,
        code=step_digest("study_chunk"),
    script:
        "../scripts/simulate_chunk.py"


if SETTINGS.synthetic_biobank:

    rule synthetic_biobank:
        output:
            SETTINGS.generated_files(),
        log:
            f"{SETTINGS.output_dir}/{layout.LOGS}/synthetic_biobank.log",
        conda:
            ENVIRONMENT
        resources:
            mem_mb=scaled(1000 + SETTINGS.synthetic_biobank.people // 100),
            runtime=scaled(15),
        params:
            settings=lambda wildcards: SETTINGS.synthetic_biobank.model_dump(),
            seed=SETTINGS.seed,
            code=step_digest("synthetic_biobank"),
        script:
            "../scripts/synthetic_biobank.py"
