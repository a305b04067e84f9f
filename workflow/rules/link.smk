from bycatch.config.jobs.prepare import LinkSettings


rule link:
    """Link observers' records to reported effort."""
    input:
        effort=RUN + "/groom/effort/effort.parquet",
        vessels=RUN + "/groom/vessels/vessels.parquet",
        observer_events=RUN + "/groom/observer_events/observer_events.parquet",
        observer_captures=RUN + "/groom/observer_captures/observer_captures.parquet",
    output:
        links=RUN + "/link/links.parquet",
        events=RUN + "/link/events.parquet",
        captures=RUN + "/link/captures.parquet",
        ledger=RUN + "/link/ledger.parquet",
        audit=RUN + "/link/audit.parquet",
    log:
        RUN + "/logs/link.log",
    benchmark:
        RUN + "/logs/link.tsv"
    priority: 2
    resources:
        mem_mb=scaled(700, 15),
        runtime=scaled(5, 0.02),
    params:
        settings=settings_from(LinkSettings.of, plan),
        raw=layer_files(LinkSettings.of, plan),
        code=code_of("link"),
    script:
        "../scripts/link.py"
