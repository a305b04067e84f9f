rule ingest:
    """One raw file, typed and checked."""
    input:
        unpack(jobs.inputs("ingest")),
    output:
        table="results/ingest/{key}.parquet",
    log:
        jobs.log("ingest"),
    wildcard_constraints:
        key=jobs.keys("ingest"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("ingest", 400, 25),
        runtime=jobs.scaled("ingest", 5, 0.05),
    script:
        "../scripts/ingest.py"


rule ingest_fishery:
    """One of a fishery's two tables, typed and checked."""
    input:
        unpack(jobs.inputs("ingest_fishery")),
    output:
        table="results/ingest/fisheries/{key}.parquet",
    log:
        jobs.log("ingest_fishery"),
    wildcard_constraints:
        key=jobs.keys("ingest_fishery"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("ingest_fishery", 400, 25),
        runtime=jobs.scaled("ingest_fishery", 5, 0.05),
    script:
        "../scripts/ingest_fishery.py"
