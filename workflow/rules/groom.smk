rule groom:
    """One table repaired, with every change accounted for."""
    input:
        unpack(jobs.inputs("groom")),
    output:
        table=f"{RUN}/groom/{{key}}/{{key}}.parquet",
        ledger=f"{RUN}/groom/{{key}}/ledger.parquet",
        audit=f"{RUN}/groom/{{key}}/audit.parquet",
    log:
        jobs.log("groom"),
    wildcard_constraints:
        key=jobs.keys("groom"),
    priority: 2
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("groom", 700, 25),
        runtime=jobs.scaled("groom", 5, 0.02),
    script:
        "../scripts/groom.py"
