rule summarise:
    """One analysis's estimates and warnings."""
    input:
        unpack(jobs.inputs("summarise")),
    output:
        estimates=f"{RUN}/summarise/{{key}}/estimates.parquet",
        notes=f"{RUN}/summarise/{{key}}/notes.parquet",
    log:
        jobs.log("summarise"),
    wildcard_constraints:
        key=jobs.keys("summarise"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("summarise", 1000, 8),
        runtime=jobs.scaled("summarise", 5, 0.02),
    script:
        "../scripts/summarise.py"


rule collect:
    """Every estimate, and the whole ledger."""
    input:
        unpack(jobs.inputs("collect")),
    output:
        estimates=f"{RUN}/estimates.parquet",
        ledger=f"{RUN}/ledger.parquet",
    log:
        jobs.log("collect"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("collect", 500, 1),
        runtime=jobs.scaled("collect", 5),
    script:
        "../scripts/collect.py"


rule tabulate:
    """One analysis's descriptive tables."""
    input:
        unpack(jobs.inputs("tabulate")),
    output:
        folder=directory(f"{RUN}/tabulate/{{key}}"),
    log:
        jobs.log("tabulate"),
    wildcard_constraints:
        key=jobs.keys("tabulate"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("tabulate", 800, 8),
        runtime=jobs.scaled("tabulate", 5, 0.02),
    script:
        "../scripts/tabulate.py"


rule screen:
    """One analysis's estimates, with what may not be published withheld."""
    input:
        unpack(jobs.inputs("screen")),
    output:
        estimates=f"{RUN}/screen/{{key}}/estimates.parquet",
    log:
        jobs.log("screen"),
    wildcard_constraints:
        key=jobs.keys("screen"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("screen", 800, 20),
        runtime=jobs.scaled("screen", 10, 0.1),
    script:
        "../scripts/screen.py"
