STUDIES = f"{RUN}/studies"


rule studies:
    """Covariate selection, factor analyses and coverage planning."""
    input:
        f"{RUN}/studies.html",


rule study_units:
    """One stratum's units, with the covariates that its studies try."""
    input:
        unpack(jobs.inputs("study_units")),
    output:
        units=f"{STUDIES}/strata/{{key}}/units.parquet",
    log:
        jobs.log("study_units"),
    wildcard_constraints:
        key=jobs.keys("study_units"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("study_units", 500, 20),
        runtime=jobs.scaled("study_units", 5, 0.02),
    script:
        "../scripts/study_units.py"


rule study_selection:
    """One stratum's covariates, chosen by AIC."""
    input:
        unpack(jobs.inputs("study_selection")),
    output:
        folder=directory(f"{STUDIES}/strata/{{key}}/selection"),
    log:
        jobs.log("study_selection"),
    wildcard_constraints:
        key=jobs.keys("study_selection"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("study_selection", 700, 100),
        runtime=jobs.scaled("study_selection", 15, 5),
    script:
        "../scripts/study_selection.py"


rule study_splines:
    """One stratum's numeric covariates, each explored with a spline."""
    input:
        unpack(jobs.inputs("study_splines")),
    output:
        folder=directory(f"{STUDIES}/strata/{{key}}/splines"),
    log:
        jobs.log("study_splines"),
    wildcard_constraints:
        key=jobs.keys("study_splines"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("study_splines", 500, 50),
        runtime=jobs.scaled("study_splines", 10, 1),
    script:
        "../scripts/study_splines.py"


rule study_coverage:
    """The precision to expect from observing one stratum."""
    input:
        unpack(jobs.inputs("study_coverage")),
    output:
        folder=directory(f"{STUDIES}/strata/{{key}}/coverage"),
    log:
        jobs.log("study_coverage"),
    wildcard_constraints:
        key=jobs.keys("study_coverage"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("study_coverage", 700, 30),
        runtime=jobs.scaled("study_coverage", 10, 0.1),
    script:
        "../scripts/study_coverage.py"


rule study_candidate:
    """One candidate Bayesian model, fitted and scored."""
    input:
        unpack(jobs.inputs("study_candidate")),
    output:
        folder=directory(f"{STUDIES}/strata/{{key}}"),
    log:
        jobs.log("study_candidate"),
    wildcard_constraints:
        key=jobs.keys("study_candidate"),
    priority: 1
    conda:
        "../../envs/conda.yaml"
    threads: jobs.chain_threads(workflow.cores or 1)
    resources:
        mem_mb=jobs.scaled("study_candidate", 1000, 30),
        runtime=jobs.scaled("study_candidate", 20, 5),
    script:
        "../scripts/study_candidate.py"


rule study_candidates:
    """One stratum's candidates, compared."""
    input:
        unpack(jobs.inputs("study_candidates")),
    output:
        folder=directory(f"{STUDIES}/strata/{{key}}/candidates"),
    log:
        jobs.log("study_candidates"),
    wildcard_constraints:
        key=jobs.keys("study_candidates"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("study_candidates", 400),
        runtime=jobs.scaled("study_candidates", 5),
    script:
        "../scripts/study_candidates.py"


rule study_vessels:
    """One stratum's intervals, with and without vessel-year effects."""
    input:
        unpack(jobs.inputs("study_vessels")),
    output:
        folder=directory(f"{STUDIES}/strata/{{key}}/vessels"),
    log:
        jobs.log("study_vessels"),
    wildcard_constraints:
        key=jobs.keys("study_vessels"),
    priority: 1
    conda:
        "../../envs/conda.yaml"
    threads: jobs.chain_threads(workflow.cores or 1)
    resources:
        mem_mb=jobs.scaled("study_vessels", 1200, 100),
        runtime=jobs.scaled("study_vessels", 30, 2),
    script:
        "../scripts/study_vessels.py"


rule study_ratio:
    """The ratio estimates, rate models and coverage of Manly, Seyb & Fletcher (2002)."""
    input:
        unpack(jobs.inputs("study_ratio")),
    output:
        folder=directory(f"{STUDIES}/ratio/{{key}}/estimates"),
    log:
        jobs.log("study_ratio"),
    wildcard_constraints:
        key=jobs.keys("study_ratio"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("study_ratio", 600, 25),
        runtime=jobs.scaled("study_ratio", 10, 0.05),
    script:
        "../scripts/study_ratio.py"


rule study_simulation:
    """Their simulation of the ratio estimator."""
    input:
        unpack(jobs.inputs("study_simulation")),
    output:
        folder=directory(f"{STUDIES}/ratio/{{key}}/simulation"),
    log:
        jobs.log("study_simulation"),
    wildcard_constraints:
        key=jobs.keys("study_simulation"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("study_simulation", 500, 20),
        runtime=jobs.scaled("study_simulation", 5, 0.02),
    script:
        "../scripts/study_simulation.py"


rule study_section:
    """One section of the studies' page."""
    input:
        unpack(jobs.inputs("study_section")),
    output:
        section=f"{STUDIES}/.sections/{{key}}.json",
    log:
        jobs.log("study_section"),
    wildcard_constraints:
        key=jobs.keys("study_section"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("study_section", 800),
        runtime=jobs.scaled("study_section", 10),
    script:
        "../scripts/study_section.py"


rule studies_page:
    """The studies' page."""
    input:
        unpack(jobs.inputs("studies_page")),
    output:
        page=report(f"{RUN}/studies.html", category="Studies"),
        tables=directory(f"{STUDIES}/tables"),
        figures=directory(f"{STUDIES}/figures"),
        workbook=f"{STUDIES}/tables.xlsx",
    log:
        jobs.log("studies_page"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("studies_page", 500, 20),
        runtime=jobs.scaled("studies_page", 5, 0.2),
    script:
        "../scripts/studies_page.py"
