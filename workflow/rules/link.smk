rule link:
    """Observers' records joined to reported effort."""
    input:
        unpack(jobs.inputs("link")),
    output:
        links=f"{RUN}/link/links.parquet",
        events=f"{RUN}/link/events.parquet",
        captures=f"{RUN}/link/captures.parquet",
        ledger=f"{RUN}/link/ledger.parquet",
        audit=f"{RUN}/link/audit.parquet",
    log:
        jobs.log("link"),
    priority: 2
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("link", 700, 15),
        runtime=jobs.scaled("link", 5, 0.02),
    script:
        "../scripts/link.py"
