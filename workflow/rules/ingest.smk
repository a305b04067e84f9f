from bycatch.config.jobs.prepare import IngestSettings


def raw_file(wildcards):
    return [plan.raw_file(**wildcards).path]


rule ingest:
    """Read one raw file, and check its values."""
    input:
        simulated=raw_file if project.is_demo else [],
    output:
        table="results/ingest/{table}/{file}.parquet",
    log:
        "results/logs/ingest/{table}/{file}.log",
    benchmark:
        "results/logs/ingest/{table}/{file}.tsv"
    wildcard_constraints:
        table=any_of(plan.tables),
        file=any_of({raw.name for raw in plan.raw_files}),
    resources:
        mem_mb=scaled_to_raw(raw_file, 400, 25),
        runtime=scaled_to_raw(raw_file, 5, 0.05),
    params:
        settings=settings_from(IngestSettings.of, plan),
        raw=lambda wildcards: checksums_of([] if project.is_demo else raw_file(wildcards)),
        code=code_of("ingest"),
    script:
        "../scripts/ingest.py"
