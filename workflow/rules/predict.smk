rule predict:
    """Draws of totals in each reporting cell."""
    input:
        unpack(jobs.inputs("predict")),
    output:
        totals=f"{RUN}/predict/{{key}}/totals.parquet",
        predictive=f"{RUN}/predict/{{key}}/predictive.parquet",
    log:
        jobs.log("predict"),
    wildcard_constraints:
        key=jobs.keys("predict"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("predict", 1000, 250),
        runtime=jobs.scaled("predict", 10, 0.2),
    script:
        "../scripts/predict.py"


rule predict_toothfish:
    """Draws of hooks, line and fish lost in each region."""
    input:
        unpack(jobs.inputs("predict_toothfish")),
    output:
        totals=f"{RUN}/predict/{{key}}/totals.parquet",
        predictive=f"{RUN}/predict/{{key}}/predictive.parquet",
    log:
        jobs.log("predict_toothfish"),
    wildcard_constraints:
        key=jobs.keys("predict_toothfish"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("predict_toothfish", 700, 20),
        runtime=jobs.scaled("predict_toothfish", 10, 0.1),
    script:
        "../scripts/predict_toothfish.py"
