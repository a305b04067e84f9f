# Deaths and limits. One job works them all out, because a limit may span several analyses.


from bycatch.config.jobs.answer import DecideSettings

DECIDED = plan.with_deaths_or_limits  # the analyses that have deaths or a limit
# The report's sections that show them. Those of seabird_species are in the seabird section.
SECTIONS_WITH_DECISIONS = [name if name in plan.analyses else "seabird" for name in DECIDED]
DECISION_FILES = expand(RUN + "/decide/{table}.parquet", table=["deaths", "assumptions", "limits"])
DECIDED_FITS = [
    f for f in plan.fittings if f.analysis in DECIDED and f.analysis not in plan.by_species
]
DECIDED_FISHERIES = [name for name in DECIDED if name in plan.fisheries]


rule decide:
    """Work out the deaths, and the chance of exceeding each limit."""
    input:
        estimates=expand(RUN + "/summarise/{name}/estimates.parquet", name=DECIDED),
        screened=expand(
            RUN + "/screen/{name}/estimates.parquet",
            name=[name for name in DECIDED if name in plan.analyses and project.public],
        ),
        totals=expand(
            RUN + "/predict/{fit}/{draws}.parquet",
            fit=[fitting.key for fitting in DECIDED_FITS],
            draws=["totals", "predictive"],
        ),
        totals_by_species=[
            *(f"{RUN}/predict/{name}/species" for name in DECIDED if name in plan.by_species),
            *(f"{RUN}/predict/{name}" for name in DECIDED if name not in plan.analyses),
        ],
        retention=[
            f"{RUN}/fit/{fitting.key}/draws.parquet"
            for fitting in DECIDED_FITS
            if fitting.has_sleds
        ],
        strata=expand(
            RUN + "/group/{key}/{table}.parquet",
            key=plan.strata_for_deaths_or_limits,
            table=["units", "members"],
        ),
        captures=[RUN + "/link/captures.parquet"] if plan.strata_for_deaths_or_limits else [],
        fisheries=expand(
            RUN + "/group/{name}/all/{table}.parquet",
            name=DECIDED_FISHERIES,
            table=["units", "catch"],
        ),
    output:
        deaths=RUN + "/decide/deaths.parquet",
        assumptions=RUN + "/decide/assumptions.parquet",
        limits=RUN + "/decide/limits.parquet",
    log:
        RUN + "/logs/decide.log",
    benchmark:
        RUN + "/logs/decide.tsv"
    resources:
        mem_mb=scaled(800, 10),
        runtime=scaled(10, 0.02),
    params:
        settings=settings_from(DecideSettings.of, plan),
        code=code_of("decide"),
    script:
        "../scripts/decide.py"
