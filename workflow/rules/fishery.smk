# Rules that read a user's own tables, and make units of them.


from bycatch.config.jobs.prepare import GroupingSettings, TableSettings

FISHERY_TABLES = [
    f"results/ingest/fisheries/{name}/{role}.parquet"
    for name, fishery in plan.fisheries.items()
    for role in fishery.tables()
]


def fishery_files(wildcards):
    table = plan.fisheries[wildcards.analysis].tables()[wildcards.role]
    return [file.as_posix() for file in table.files()]


def has_table(role):
    return lambda wildcards: role in plan.fisheries[wildcards.analysis].tables()


rule ingest_fishery:
    """Read one of a fishery's tables, and check its values."""
    output:
        table="results/ingest/fisheries/{analysis}/{role}.parquet",
    log:
        "results/logs/ingest_fishery/{analysis}/{role}.log",
    benchmark:
        "results/logs/ingest_fishery/{analysis}/{role}.tsv"
    wildcard_constraints:
        analysis=any_of(plan.fisheries),
        role="observed|fleet|catch",
    resources:
        mem_mb=scaled_to_raw(fishery_files, 400, 25),
        runtime=scaled_to_raw(fishery_files, 5, 0.05),
    params:
        settings=settings_from(TableSettings.of, plan),
        raw=lambda wildcards: checksums_of(fishery_files(wildcards)),
        code=code_of("ingest_fishery"),
    script:
        "../scripts/ingest_fishery.py"


rule group_fishery:
    """Group a fishery's rows into units, with their catch and positions."""
    input:
        observed="results/ingest/fisheries/{analysis}/observed.parquet",
        fleet=branch(has_table("fleet"), then="results/ingest/fisheries/{analysis}/fleet.parquet"),
        catch=branch(has_table("catch"), then="results/ingest/fisheries/{analysis}/catch.parquet"),
    output:
        units=RUN + "/group/{analysis}/all/units.parquet",
        catch=RUN + "/group/{analysis}/all/catch.parquet",
        positions=RUN + "/group/{analysis}/all/positions.parquet",
        ledger=RUN + "/group/{analysis}/all/ledger.parquet",
        audit=RUN + "/group/{analysis}/all/audit.parquet",
    log:
        RUN + "/logs/group_fishery/{analysis}.log",
    benchmark:
        RUN + "/logs/group_fishery/{analysis}.tsv"
    wildcard_constraints:
        analysis=any_of(plan.fisheries),
    resources:
        mem_mb=scaled(500, 100),
        runtime=scaled(5, 0.05),
    params:
        settings=settings_from(GroupingSettings.of, plan),
        code=code_of("group_fishery"),
    script:
        "../scripts/group_fishery.py"
