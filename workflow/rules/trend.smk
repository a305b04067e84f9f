from bycatch.config.jobs.answer import TrendSettings

TREND_FILES = {
    name: RUN + "/trend/{analysis}/" + name + ".parquet"
    for name in ("trend", "mitigation", "standardised_rates")
}


rule trend:
    """Find one analysis's trends, and the effects of its mitigation."""
    input:
        units=each_fit("/group/{units}/units.parquet"),
        draws=only_for(
            set(CAPTURE_ANALYSES) - set(plan.by_species), each_fit("/fit/{fit}/draws.parquet")
        ),
        catch=only_for(plan.by_species, RUN + "/group/{analysis}/all/catch.parquet"),
        fits=only_for(MODELLED_BY_SPECIES, RUN + "/fit/{analysis}/species"),
        estimates=RUN + "/summarise/{analysis}/estimates.parquet",
    output:
        **TREND_FILES,
    log:
        RUN + "/logs/trend/{analysis}.log",
    benchmark:
        RUN + "/logs/trend/{analysis}.tsv"
    wildcard_constraints:
        analysis=any_of(CAPTURE_ANALYSES),
    resources:
        mem_mb=scaled(1000, 20),
        runtime=scaled(10, 0.2),
    params:
        settings=settings_from(TrendSettings.of, plan),
        code=code_of("trend"),
    script:
        "../scripts/trend.py"
