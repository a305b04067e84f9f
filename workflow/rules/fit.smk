rule compile:
    """One Stan program, built once for CmdStan."""
    input:
        unpack(jobs.inputs("compile")),
    output:
        executable="results/build/{key}",
    log:
        jobs.log("compile"),
    wildcard_constraints:
        key=jobs.keys("compile"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("compile", 3500),
        runtime=jobs.scaled("compile", 15),
    script:
        "../scripts/compile.py"


rule fit:
    """One stratum's draws and their diagnostics."""
    input:
        unpack(jobs.inputs("fit")),
    output:
        draws=f"{RUN}/fit/{{key}}/draws.parquet",
        diagnostics=f"{RUN}/fit/{{key}}/diagnostics.parquet",
    log:
        jobs.log("fit"),
    wildcard_constraints:
        key=jobs.keys("fit"),
    priority: 1
    conda:
        "../../envs/conda.yaml"
    threads: jobs.chain_threads(workflow.cores or 1)
    resources:
        mem_mb=jobs.scaled("fit", 1000, 300),
        runtime=jobs.scaled("fit", 20, 20),
    script:
        "../scripts/fit.py"


rule choose:
    """The best of a fishery's candidate models."""
    input:
        unpack(jobs.inputs("choose")),
    output:
        draws=f"{RUN}/fit/{{key}}/draws.parquet",
        diagnostics=f"{RUN}/fit/{{key}}/diagnostics.parquet",
        scores=f"{RUN}/fit/{{key}}/scores.parquet",
    log:
        jobs.log("choose"),
    wildcard_constraints:
        key=jobs.keys("choose"),
    priority: 1
    conda:
        "../../envs/conda.yaml"
    threads: jobs.chain_threads(workflow.cores or 1)
    resources:
        mem_mb=jobs.scaled("choose", 1500, 300),
        runtime=jobs.scaled("choose", 60, 60),
    script:
        "../scripts/choose.py"


rule fit_toothfish:
    """The toothfish bootstrap, or the hurdle model."""
    input:
        unpack(jobs.inputs("fit_toothfish")),
    output:
        draws=f"{RUN}/fit/{{key}}/draws.parquet",
        diagnostics=f"{RUN}/fit/{{key}}/diagnostics.parquet",
    log:
        jobs.log("fit_toothfish"),
    wildcard_constraints:
        key=jobs.keys("fit_toothfish"),
    priority: 1
    conda:
        "../../envs/conda.yaml"
    threads: jobs.chain_threads(workflow.cores or 1)
    resources:
        mem_mb=jobs.scaled("fit_toothfish", 1000, 1500),
        runtime=jobs.scaled("fit_toothfish", 20, 10),
    script:
        "../scripts/fit_toothfish.py"
