# Estimates by species. One job takes all of a fishery's species, so that each adds little time.


from bycatch.config.jobs.answer import SeabirdSharingSettings, SpeciesSettings
from bycatch.config.jobs.estimators import FitSettings

MODELLED_BY_SPECIES = [name for name in plan.by_species if plan.fitting(name, "all").programs]


def each_seabird_method(path):
    return expand(RUN + path, stratum=plan.seabird_methods)


rule fit_species:
    """Fit a fishery's model to each species, and check each fit."""
    input:
        units=RUN + "/group/{analysis}/all/units.parquet",
        catch=RUN + "/group/{analysis}/all/catch.parquet",
        builds=builds,
    output:
        fits=directory(RUN + "/fit/{analysis}/species{variant}"),
        checks=directory(RUN + "/check/{analysis}/species{variant}"),
    log:
        RUN + "/logs/fit_species/{analysis}{variant}.log",
    benchmark:
        RUN + "/logs/fit_species/{analysis}{variant}.tsv"
    wildcard_constraints:
        analysis=any_of(MODELLED_BY_SPECIES),
        variant=VARIANT,
    priority: 1
    threads: min(project.sampler.chains, workflow.cores or 1)
    resources:
        mem_mb=scaled(1500, 300),
        runtime=scaled(240, 240),
    params:
        settings=settings_from(FitSettings.of, plan),
        code=code_of("fit_species", stan_programs),
    script:
        "../scripts/fit_species.py"


rule estimate_species:
    """Estimate each species, each group of species and their total."""
    input:
        units=RUN + "/group/{analysis}/all/units.parquet",
        catch=RUN + "/group/{analysis}/all/catch.parquet",
        fits=only_for(MODELLED_BY_SPECIES, RUN + "/fit/{analysis}/species{variant}"),
    output:
        totals=directory(RUN + "/predict/{analysis}/species{variant}"),
        estimates=RUN + "/summarise/{analysis}{variant}/estimates.parquet",
        breakdowns=RUN + "/summarise/{analysis}{variant}/breakdowns.parquet",
        notes=RUN + "/summarise/{analysis}{variant}/notes.parquet",
    log:
        RUN + "/logs/estimate_species/{analysis}{variant}.log",
    benchmark:
        RUN + "/logs/estimate_species/{analysis}{variant}.tsv"
    wildcard_constraints:
        analysis=any_of(plan.by_species),
        variant=VARIANT,
    resources:
        mem_mb=scaled(1500, 250),
        runtime=scaled(30, 30),
    params:
        settings=settings_from(SpeciesSettings.of, plan),
        code=code_of("estimate_species"),
    script:
        "../scripts/estimate_species.py"


rule share_seabirds:
    """Share the seabird estimates among species."""
    input:
        units=each_seabird_method("/group/seabird/{stratum}/units.parquet"),
        members=each_seabird_method("/group/seabird/{stratum}/members.parquet"),
        totals=each_seabird_method("/predict/seabird/{stratum}/totals.parquet"),
        predictive=each_seabird_method("/predict/seabird/{stratum}/predictive.parquet"),
        captures=RUN + "/link/captures.parquet",
        notes=RUN + "/summarise/seabird/notes.parquet",
    output:
        totals=directory(RUN + "/predict/seabird_species"),
        estimates=RUN + "/summarise/seabird_species/estimates.parquet",
        breakdowns=RUN + "/summarise/seabird_species/breakdowns.parquet",
        notes=RUN + "/summarise/seabird_species/notes.parquet",
    log:
        RUN + "/logs/share_seabirds.log",
    benchmark:
        RUN + "/logs/share_seabirds.tsv"
    resources:
        mem_mb=scaled(1000, 8),
        runtime=scaled(10, 0.02),
    params:
        settings=settings_from(SeabirdSharingSettings.of, plan),
        code=code_of("share_seabirds"),
    script:
        "../scripts/share_seabirds.py"
