from bycatch.config.jobs.estimators import PredictSettings


rule predict:
    """Draw the totals in each reporting cell."""
    input:
        units=RUN + "/group/{analysis}/{stratum}/units.parquet",
        draws=RUN + "/fit/{analysis}/{stratum}{variant}/draws.parquet",
    output:
        totals=RUN + "/predict/{analysis}/{stratum}{variant}/totals.parquet",
        predictive=RUN + "/predict/{analysis}/{stratum}{variant}/predictive.parquet",
    log:
        RUN + "/logs/predict/{analysis}/{stratum}{variant}.log",
    benchmark:
        RUN + "/logs/predict/{analysis}/{stratum}{variant}.tsv"
    wildcard_constraints:
        analysis=any_of(CAPTURE_ANALYSES),
        variant=VARIANT,
    resources:
        mem_mb=scaled(1000, 250),
        runtime=scaled(10, 0.2),
    params:
        settings=settings_from(PredictSettings.of, plan),
        code=code_of("predict"),
    script:
        "../scripts/predict.py"


rule predict_toothfish:
    """Draw the hooks, line and fish lost in each region."""
    input:
        units=RUN + "/group/toothfish/all/units.parquet",
        draws=RUN + "/fit/{analysis}/{stratum}/draws.parquet",
    output:
        totals=RUN + "/predict/{analysis}/{stratum}/totals.parquet",
        predictive=RUN + "/predict/{analysis}/{stratum}/predictive.parquet",
    log:
        RUN + "/logs/predict_toothfish/{analysis}/{stratum}.log",
    benchmark:
        RUN + "/logs/predict_toothfish/{analysis}/{stratum}.tsv"
    wildcard_constraints:
        analysis="toothfish",
        stratum="bootstrap|hurdle",
    resources:
        mem_mb=scaled(700, 20),
        runtime=scaled(10, 0.1),
    params:
        settings=settings_from(PredictSettings.of, plan),
        code=code_of("predict"),
    script:
        "../scripts/predict.py"
