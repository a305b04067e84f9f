from bycatch.config.jobs.prepare import GroomSettings


def only_for_captures(files):
    return branch(lambda wildcards: wildcards.table == "observer_captures", then=files)


rule groom:
    """Repair one table, and record every change."""
    input:
        parts=lambda wildcards: ingested(wildcards.table),
        raw_events=only_for_captures(ingested("observer_events")),
        events=only_for_captures(RUN + "/groom/observer_events/observer_events.parquet"),
    output:
        table=RUN + "/groom/{table}/{table}.parquet",
        ledger=RUN + "/groom/{table}/ledger.parquet",
        audit=RUN + "/groom/{table}/audit.parquet",
    log:
        RUN + "/logs/groom/{table}.log",
    benchmark:
        RUN + "/logs/groom/{table}.tsv"
    wildcard_constraints:
        table=any_of(plan.tables),
    priority: 2
    resources:
        mem_mb=scaled(700, 25),
        runtime=scaled(5, 0.02),
    params:
        settings=settings_from(GroomSettings.of, plan),
        raw=layer_files(GroomSettings.of, plan),
        code=code_of("groom"),
    script:
        "../scripts/groom.py"
