from bycatch.config.jobs.estimators import CompileSettings, FitSettings
from bycatch.config.engine import executable_name

WITH_CANDIDATES = [fitting.analysis for fitting in plan.fittings if len(fitting.models) > 1]


def stan_programs(wildcards):
    stratum, variant = wildcards.get("stratum", "all"), wildcards.get("variant", "")
    return plan.fitting(wildcards.analysis, stratum, variant).programs


def builds(wildcards):
    """List the CmdStan executables that a fit needs. The stanli engine needs none."""
    if not plan.engine or plan.engine.name != "cmdstan":
        return []
    folder = f"results/build/{plan.engine.version}"
    return [f"{folder}/{executable_name(name)}" for name in stan_programs(wildcards)]


rule compile:
    """Compile one Stan program with CmdStan."""
    output:
        executable="results/build/{version}/{program}",
    log:
        "results/logs/compile/{version}/{program}.log",
    benchmark:
        "results/logs/compile/{version}/{program}.tsv"
    resources:
        mem_mb=scaled(3500),
        runtime=scaled(15),
    params:
        settings=settings_from(CompileSettings.of, plan),
        code=code_of("compile", lambda wildcards: [wildcards.program.removesuffix(".exe")]),
    script:
        "../scripts/compile.py"


rule fit:
    """Fit one stratum's estimator."""
    input:
        units=RUN + "/group/{analysis}/{stratum}/units.parquet",
        builds=builds,
    output:
        draws=RUN + "/fit/{analysis}/{stratum}{variant}/draws.parquet",
        diagnostics=RUN + "/fit/{analysis}/{stratum}{variant}/diagnostics.parquet",
    log:
        RUN + "/logs/fit/{analysis}/{stratum}{variant}.log",
    benchmark:
        RUN + "/logs/fit/{analysis}/{stratum}{variant}.tsv"
    wildcard_constraints:
        analysis=any_of(name for name in CAPTURE_ANALYSES if name not in WITH_CANDIDATES),
        variant=VARIANT,
    priority: 1
    threads: CHAIN_THREADS
    resources:
        mem_mb=scaled(1000, 300),
        runtime=scaled(20, 20),
    params:
        settings=settings_from(FitSettings.of, plan),
        code=code_of("fit", stan_programs),
    script:
        "../scripts/fit.py"


rule choose:
    """Fit a fishery's candidate models, and choose the best."""
    input:
        units=RUN + "/group/{analysis}/{stratum}/units.parquet",
        builds=builds,
    output:
        draws=RUN + "/fit/{analysis}/{stratum}{variant}/draws.parquet",
        diagnostics=RUN + "/fit/{analysis}/{stratum}{variant}/diagnostics.parquet",
        scores=RUN + "/fit/{analysis}/{stratum}{variant}/scores.parquet",
    log:
        RUN + "/logs/choose/{analysis}/{stratum}{variant}.log",
    benchmark:
        RUN + "/logs/choose/{analysis}/{stratum}{variant}.tsv"
    wildcard_constraints:
        analysis=any_of(WITH_CANDIDATES),
        variant=VARIANT,
    priority: 1
    threads: CHAIN_THREADS
    resources:
        mem_mb=scaled(1500, 300),
        runtime=scaled(60, 60),
    params:
        settings=settings_from(FitSettings.of, plan),
        code=code_of("fit", stan_programs),
    script:
        "../scripts/fit.py"


rule fit_toothfish:
    """Run the toothfish bootstrap, or fit the hurdle model."""
    input:
        units=RUN + "/group/toothfish/all/units.parquet",
        builds=builds,
    output:
        draws=RUN + "/fit/{analysis}/{stratum}/draws.parquet",
        diagnostics=RUN + "/fit/{analysis}/{stratum}/diagnostics.parquet",
    log:
        RUN + "/logs/fit_toothfish/{analysis}/{stratum}.log",
    benchmark:
        RUN + "/logs/fit_toothfish/{analysis}/{stratum}.tsv"
    wildcard_constraints:
        analysis="toothfish",
        stratum="bootstrap|hurdle",
    priority: 1
    threads: CHAIN_THREADS
    resources:
        mem_mb=scaled(1000, 1500),
        runtime=scaled(20, 10),
    params:
        settings=settings_from(FitSettings.of, plan),
        code=code_of("fit", stan_programs),
    script:
        "../scripts/fit.py"
