from bycatch.config.jobs.answer import (
    AnalysisFiles,
    CollectSettings,
    DescribeSettings,
    SummarySettings,
)

INGESTED = [file for table in plan.tables for file in ingested(table)] + FISHERY_TABLES
LEDGERS = [
    *expand(RUN + "/groom/{table}/ledger.parquet", table=plan.tables),
    *([RUN + "/link/ledger.parquet"] if EXTRACT_ANALYSES else []),
    *dict.fromkeys(f"{RUN}/group/{fitting.units_key}/ledger.parquet" for fitting in plan.fittings),
]
RANKED = [analysis for analysis in plan.analyses if plan.ranks_cells(analysis)]


rule summarise:
    """Summarise one analysis's estimates and warnings."""
    input:
        units=each_fit("/group/{units}/units.parquet"),
        totals=each_fit("/predict/{fit}/totals.parquet"),
        predictive=each_fit("/predict/{fit}/predictive.parquet"),
        links=only_for(EXTRACT_ANALYSES, RUN + "/link/links.parquet"),
        events=only_for(EXTRACT_ANALYSES, RUN + "/link/events.parquet"),
    output:
        estimates=RUN + "/summarise/{analysis}{variant}/estimates.parquet",
        breakdowns=RUN + "/summarise/{analysis}{variant}/breakdowns.parquet",
        notes=RUN + "/summarise/{analysis}{variant}/notes.parquet",
    log:
        RUN + "/logs/summarise/{analysis}{variant}.log",
    benchmark:
        RUN + "/logs/summarise/{analysis}{variant}.tsv"
    wildcard_constraints:
        analysis=any_of(name for name in plan.analyses if name not in plan.by_species),
        variant=VARIANT,
    resources:
        mem_mb=scaled(1000, 8),
        runtime=scaled(5, 0.02),
    params:
        settings=settings_from(SummarySettings.of, plan),
        code=code_of("summarise"),
    script:
        "../scripts/summarise.py"


rule collect:
    """Collect every estimate, limit and ledger."""
    input:
        estimates=expand(RUN + "/summarise/{analysis}/estimates.parquet", analysis=plan.estimated),
        breakdowns=expand(RUN + "/summarise/{analysis}/breakdowns.parquet", analysis=plan.estimated),
        deaths=[RUN + "/decide/deaths.parquet"] if DECIDED else [],
        limits=[RUN + "/decide/limits.parquet"] if DECIDED else [],
        ledgers=LEDGERS,
        ingested=INGESTED,
    output:
        estimates=RUN + "/estimates.parquet",
        breakdowns=RUN + "/breakdowns.parquet",
        limits=RUN + "/limits.parquet",
        ledger=RUN + "/ledger.parquet",
    log:
        RUN + "/logs/collect.log",
    benchmark:
        RUN + "/logs/collect.tsv"
    resources:
        mem_mb=scaled(500, 1),
        runtime=scaled(5),
    params:
        settings=settings_from(CollectSettings.of, plan),
        code=code_of("collect"),
    script:
        "../scripts/collect.py"


rule tabulate:
    """Make one analysis's descriptive tables."""
    input:
        units=each_stratum("/group/{units}/units.parquet"),
        members=only_for(EXTRACT_ANALYSES, each_stratum("/group/{units}/members.parquet")),
        events=only_for(EXTRACT_ANALYSES, RUN + "/link/events.parquet"),
        captures=only_for(EXTRACT_ANALYSES, RUN + "/link/captures.parquet"),
        fisher_captures=only_for(
            EXTRACT_ANALYSES, RUN + "/groom/fisher_captures/fisher_captures.parquet"
        ),
        totals=only_for(RANKED, each_fit("/predict/{fit}/totals.parquet")),
        catch=only_for(plan.by_species, RUN + "/group/{analysis}/all/catch.parquet"),
        estimates=RUN + "/summarise/{analysis}/estimates.parquet",
        breakdowns=RUN + "/summarise/{analysis}/breakdowns.parquet",
        logs=only_for(GEAR_LOSS_ANALYSES, RUN + "/groom/gear_loss_logs/gear_loss_logs.parquet"),
    output:
        folder=directory(RUN + "/tabulate/{analysis}"),
    log:
        RUN + "/logs/tabulate/{analysis}.log",
    benchmark:
        RUN + "/logs/tabulate/{analysis}.tsv"
    wildcard_constraints:
        analysis=any_of(plan.analyses),
    resources:
        mem_mb=scaled(800, 8),
        runtime=scaled(5, 0.02),
    params:
        settings=settings_from(DescribeSettings.of, plan),
        code=code_of("tabulate"),
    script:
        "../scripts/tabulate.py"


rule map_squares:
    """Sum a fishery's effort and catch in the squares of its maps."""
    input:
        positions=RUN + "/group/{analysis}/all/positions.parquet",
        catch=RUN + "/group/{analysis}/all/catch.parquet",
    output:
        squares=RUN + "/map/{analysis}/grounds.parquet",
    log:
        RUN + "/logs/map_squares/{analysis}.log",
    benchmark:
        RUN + "/logs/map_squares/{analysis}.tsv"
    wildcard_constraints:
        analysis=any_of(plan.with_positions),
    resources:
        mem_mb=scaled(500, 50),
        runtime=scaled(5, 0.02),
    params:
        settings=settings_from(AnalysisFiles.of, plan),
        code=code_of("map_squares"),
    script:
        "../scripts/map_squares.py"


rule screen:
    """Withhold the estimates that may not be published."""
    input:
        units=each_stratum("/group/{units}/units.parquet"),
        catch=only_for(plan.by_species, RUN + "/group/{analysis}/all/catch.parquet"),
        estimates=RUN + "/summarise/{analysis}/estimates.parquet",
        breakdowns=RUN + "/summarise/{analysis}/breakdowns.parquet",
    output:
        estimates=RUN + "/screen/{analysis}/estimates.parquet",
        breakdowns=RUN + "/screen/{analysis}/breakdowns.parquet",
    log:
        RUN + "/logs/screen/{analysis}.log",
    benchmark:
        RUN + "/logs/screen/{analysis}.tsv"
    wildcard_constraints:
        analysis=any_of(plan.analyses),
    resources:
        mem_mb=scaled(800, 20),
        runtime=scaled(10, 0.1),
    params:
        settings=settings_from(AnalysisFiles.of, plan),
        code=code_of("screen"),
    script:
        "../scripts/screen.py"
