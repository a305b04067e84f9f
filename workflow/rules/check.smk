from bycatch.config.jobs.estimators import FitIdentity


rule check:
    """Summarise a fitted model, and check its predictions."""
    input:
        units=RUN + "/group/{analysis}/{stratum}/units.parquet",
        draws=RUN + "/fit/{analysis}/{stratum}/draws.parquet",
    output:
        parameters=RUN + "/check/{analysis}/{stratum}/parameters.parquet",
        counts=RUN + "/check/{analysis}/{stratum}/counts.parquet",
        cells=RUN + "/check/{analysis}/{stratum}/cells.parquet",
        quantiles=RUN + "/check/{analysis}/{stratum}/quantiles.parquet",
        simulated=RUN + "/check/{analysis}/{stratum}/simulated.parquet",
        terms=RUN + "/check/{analysis}/{stratum}/terms.parquet",
        effects=RUN + "/check/{analysis}/{stratum}/effects.parquet",
        surface=RUN + "/check/{analysis}/{stratum}/surface.parquet",
    log:
        RUN + "/logs/check/{analysis}/{stratum}.log",
    benchmark:
        RUN + "/logs/check/{analysis}/{stratum}.tsv"
    wildcard_constraints:
        analysis=any_of(CAPTURE_ANALYSES),
    resources:
        mem_mb=scaled(700, 300),
        runtime=scaled(10, 0.1),
    params:
        settings=settings_from(FitIdentity.of, plan),
        code=code_of("check"),
    script:
        "../scripts/check.py"


rule check_hurdle:
    """Summarise the hurdle model, and check its predictions."""
    input:
        units=RUN + "/group/toothfish/all/units.parquet",
        draws=RUN + "/fit/{analysis}/{stratum}/draws.parquet",
    output:
        parameters=RUN + "/check/{analysis}/{stratum}/parameters.parquet",
        losses=RUN + "/check/{analysis}/{stratum}/losses.parquet",
    log:
        RUN + "/logs/check_hurdle/{analysis}/{stratum}.log",
    benchmark:
        RUN + "/logs/check_hurdle/{analysis}/{stratum}.tsv"
    wildcard_constraints:
        analysis="toothfish",
        stratum="hurdle",
    resources:
        mem_mb=scaled(700, 200),
        runtime=scaled(10, 0.1),
    params:
        settings=settings_from(FitIdentity.of, plan),
        code=code_of("check"),
    script:
        "../scripts/check.py"
