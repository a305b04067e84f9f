rule check:
    """A count model's parameters and predictive checks."""
    input:
        unpack(jobs.inputs("check")),
    output:
        parameters=f"{RUN}/check/{{key}}/parameters.parquet",
        counts=f"{RUN}/check/{{key}}/counts.parquet",
        cells=f"{RUN}/check/{{key}}/cells.parquet",
        quantiles=f"{RUN}/check/{{key}}/quantiles.parquet",
        simulated=f"{RUN}/check/{{key}}/simulated.parquet",
    log:
        jobs.log("check"),
    wildcard_constraints:
        key=jobs.keys("check"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("check", 700, 300),
        runtime=jobs.scaled("check", 10, 0.1),
    script:
        "../scripts/check.py"


rule check_hurdle:
    """The hurdle model's parameters and predictive checks."""
    input:
        unpack(jobs.inputs("check_hurdle")),
    output:
        parameters=f"{RUN}/check/{{key}}/parameters.parquet",
        losses=f"{RUN}/check/{{key}}/losses.parquet",
    log:
        jobs.log("check_hurdle"),
    wildcard_constraints:
        key=jobs.keys("check_hurdle"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("check_hurdle", 700, 200),
        runtime=jobs.scaled("check_hurdle", 10, 0.1),
    script:
        "../scripts/check_hurdle.py"
