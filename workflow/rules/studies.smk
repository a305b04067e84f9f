from bycatch.config.jobs.publish import PageSettings
from bycatch.config.jobs.studies import (
    CandidatesSettings,
    RATIO_SECTION,
    RatioStudySettings,
    StudySettings,
    candidate_settings,
    needs_own_units,
    studies_of,
    study_section_settings,
    study_sections,
    study_units_settings,
    vessel_refit_settings,
)

STUDIES = RUN + "/studies"


def study_units(wildcards):
    """Return the report's units if they have every variable to study, or else the studies' own."""
    analysis, stratum = wildcards.analysis, wildcards.stratum
    if needs_own_units(plan, analysis, stratum):
        return f"{STUDIES}/strata/{analysis}/{stratum}/units.parquet"
    return f"{RUN}/group/{analysis}/{stratum}/units.parquet"


def is_annual_model(wildcards):
    return plan.is_annual_model(**wildcards)


def candidate_folders(wildcards):
    key = f"{wildcards.analysis}/{wildcards.stratum}"
    return [f"{STUDIES}/strata/{key}/candidate/{name}" for name in plan.studies[key].candidates]


def findings_folders(wildcards):
    if wildcards.section == RATIO_SECTION:
        return [STUDIES + "/ratio/fur_seal/estimates", STUDIES + "/ratio/fur_seal/simulation"]
    return [
        f"{STUDIES}/strata/{fitting.key}/{study}"
        for fitting in plan.fittings_of(wildcards.section)
        for study in studies_of(plan, fitting.analysis, fitting.stratum)
    ]


def is_screened(wildcards):
    return project.public and wildcards.section in plan.analyses


rule studies:
    """Run the hold-out checks, covariate selection, factor analyses and coverage planning."""
    input:
        RUN + "/studies.html",


rule study_units:
    """Make one stratum's units, with the covariates that its studies try."""
    input:
        events=RUN + "/link/events.parquet",
        captures=RUN + "/link/captures.parquet",
        sled=branch(has_sleds, then=RUN + "/groom/sled/sled.parquet"),
    output:
        units=STUDIES + "/strata/{analysis}/{stratum}/units.parquet",
    log:
        RUN + "/logs/study_units/{analysis}/{stratum}.log",
    benchmark:
        RUN + "/logs/study_units/{analysis}/{stratum}.tsv"
    resources:
        mem_mb=scaled(500, 20),
        runtime=scaled(5, 0.02),
    params:
        settings=settings_from(study_units_settings, plan),
        raw=layer_files(study_units_settings, plan),
        code=code_of("study_units"),
    script:
        "../scripts/study_units.py"


rule study_selection:
    """Choose one stratum's covariates by AIC."""
    input:
        units=study_units,
    output:
        folder=directory(STUDIES + "/strata/{analysis}/{stratum}/selection"),
    log:
        RUN + "/logs/study_selection/{analysis}/{stratum}.log",
    benchmark:
        RUN + "/logs/study_selection/{analysis}/{stratum}.tsv"
    resources:
        mem_mb=scaled(700, 100),
        runtime=scaled(15, 5),
    params:
        settings=settings_from(StudySettings.of_selection, plan),
        code=code_of("study_selection"),
    script:
        "../scripts/study_selection.py"


rule study_splines:
    """Explore each of one stratum's numeric covariates with a spline."""
    input:
        units=study_units,
    output:
        folder=directory(STUDIES + "/strata/{analysis}/{stratum}/splines"),
    log:
        RUN + "/logs/study_splines/{analysis}/{stratum}.log",
    benchmark:
        RUN + "/logs/study_splines/{analysis}/{stratum}.tsv"
    resources:
        mem_mb=scaled(500, 50),
        runtime=scaled(10, 1),
    params:
        settings=settings_from(StudySettings.of_splines, plan),
        code=code_of("study_splines"),
    script:
        "../scripts/study_splines.py"


rule study_coverage:
    """Work out the precision to expect from observing one stratum."""
    input:
        units=RUN + "/group/{analysis}/{stratum}/units.parquet",
    output:
        folder=directory(STUDIES + "/strata/{analysis}/{stratum}/coverage"),
    log:
        RUN + "/logs/study_coverage/{analysis}/{stratum}.log",
    benchmark:
        RUN + "/logs/study_coverage/{analysis}/{stratum}.tsv"
    resources:
        mem_mb=scaled(700, 30),
        runtime=scaled(10, 0.1),
    params:
        settings=settings_from(StudySettings.of_coverage, plan),
        code=code_of("study_coverage"),
    script:
        "../scripts/study_coverage.py"


rule study_holdout:
    """Score one stratum's estimators on observed trips hidden from them."""
    input:
        units=RUN + "/group/{analysis}/{stratum}/units.parquet",
        catch=only_for(plan.by_species, RUN + "/group/{analysis}/{stratum}/catch.parquet"),
    output:
        folder=directory(STUDIES + "/strata/{analysis}/{stratum}/holdout"),
    log:
        RUN + "/logs/study_holdout/{analysis}/{stratum}.log",
    benchmark:
        RUN + "/logs/study_holdout/{analysis}/{stratum}.tsv"
    priority: 1
    resources:
        mem_mb=scaled(1000, 100),
        runtime=scaled(60, 20),
    params:
        settings=settings_from(StudySettings.of_holdout, plan),
        code=code_of(
            "study_holdout", lambda wildcards: ["negative_binomial", *stan_programs(wildcards)]
        ),
    script:
        "../scripts/study_holdout.py"


rule study_candidate:
    """Fit and score one candidate Bayesian model."""
    input:
        units=branch(
            is_annual_model,
            then=RUN + "/group/{analysis}/{stratum}/units.parquet",
            otherwise=study_units,
        ),
        draws=branch(is_annual_model, then=RUN + "/fit/{analysis}/{stratum}/draws.parquet"),
        builds=builds,
    output:
        folder=directory(STUDIES + "/strata/{analysis}/{stratum}/candidate/{candidate}"),
    log:
        RUN + "/logs/study_candidate/{analysis}/{stratum}/{candidate}.log",
    benchmark:
        RUN + "/logs/study_candidate/{analysis}/{stratum}/{candidate}.tsv"
    wildcard_constraints:
        candidate="[^/]+",
    priority: 1
    threads: CHAIN_THREADS
    resources:
        mem_mb=scaled(1000, 30),
        runtime=scaled(20, 5),
    params:
        settings=settings_from(candidate_settings, plan),
        code=code_of("study_candidate", stan_programs),
    script:
        "../scripts/study_candidate.py"


rule study_candidates:
    """Compare one stratum's candidate models."""
    input:
        folders=candidate_folders,
    output:
        folder=directory(STUDIES + "/strata/{analysis}/{stratum}/candidates"),
    log:
        RUN + "/logs/study_candidates/{analysis}/{stratum}.log",
    benchmark:
        RUN + "/logs/study_candidates/{analysis}/{stratum}.tsv"
    resources:
        mem_mb=scaled(400),
        runtime=scaled(5),
    params:
        settings=settings_from(CandidatesSettings.of, plan),
        code=code_of("study_candidates"),
    script:
        "../scripts/study_candidates.py"


rule study_vessels:
    """Compare one stratum's intervals with and without vessel-year effects."""
    input:
        units=RUN + "/group/{analysis}/{stratum}/units.parquet",
        draws=RUN + "/fit/{analysis}/{stratum}/draws.parquet",
        totals=RUN + "/predict/{analysis}/{stratum}/totals.parquet",
        builds=builds,
    output:
        folder=directory(STUDIES + "/strata/{analysis}/{stratum}/vessels"),
    log:
        RUN + "/logs/study_vessels/{analysis}/{stratum}.log",
    benchmark:
        RUN + "/logs/study_vessels/{analysis}/{stratum}.tsv"
    priority: 1
    threads: CHAIN_THREADS
    resources:
        mem_mb=scaled(1200, 100),
        runtime=scaled(30, 2),
    params:
        settings=settings_from(vessel_refit_settings, plan),
        code=code_of("study_vessels", stan_programs),
    script:
        "../scripts/study_vessels.py"


rule study_ratio:
    """Run the ratio study of Manly, Seyb & Fletcher (2002)."""
    input:
        events=RUN + "/link/events.parquet",
        captures=RUN + "/link/captures.parquet",
    output:
        folder=directory(STUDIES + "/ratio/fur_seal/estimates"),
    log:
        RUN + "/logs/study_ratio.log",
    benchmark:
        RUN + "/logs/study_ratio.tsv"
    resources:
        mem_mb=scaled(600, 25),
        runtime=scaled(10, 0.05),
    params:
        settings=settings_from(RatioStudySettings.of_estimates, plan),
        raw=layer_files(RatioStudySettings.of_estimates, plan),
        code=code_of("study_ratio"),
    script:
        "../scripts/study_ratio.py"


rule study_simulation:
    """Simulate the ratio estimator, as Manly, Seyb & Fletcher (2002) did."""
    input:
        events=RUN + "/link/events.parquet",
        captures=RUN + "/link/captures.parquet",
    output:
        folder=directory(STUDIES + "/ratio/fur_seal/simulation"),
    log:
        RUN + "/logs/study_simulation.log",
    benchmark:
        RUN + "/logs/study_simulation.tsv"
    resources:
        mem_mb=scaled(500, 20),
        runtime=scaled(5, 0.02),
    params:
        settings=settings_from(RatioStudySettings.of_simulation, plan),
        raw=layer_files(RatioStudySettings.of_simulation, plan),
        code=code_of("study_simulation"),
    script:
        "../scripts/study_simulation.py"


rule study_section:
    """Write one section of the studies' page."""
    input:
        findings=findings_folders,
        screened=branch(is_screened, then=RUN + "/screen/{section}/estimates.parquet"),
    output:
        section=STUDIES + "/.sections/{section}.json",
    log:
        RUN + "/logs/study_section/{section}.log",
    benchmark:
        RUN + "/logs/study_section/{section}.tsv"
    resources:
        mem_mb=scaled(800),
        runtime=scaled(10),
    params:
        settings=settings_from(study_section_settings, plan),
        raw=layer_files(study_section_settings, plan),
        code=code_of("study_section"),
    script:
        "../scripts/study_section.py"


rule studies_page:
    """Lay out the studies' page."""
    input:
        sections=expand(STUDIES + "/.sections/{name}.json", name=study_sections(plan)),
    output:
        page=report(RUN + "/studies.html", category="Studies"),
        tables=directory(STUDIES + "/tables"),
        figures=directory(STUDIES + "/figures"),
        workbook=STUDIES + "/tables.xlsx",
    log:
        RUN + "/logs/studies_page.log",
    benchmark:
        RUN + "/logs/studies_page.tsv"
    resources:
        mem_mb=scaled(500, 20),
        runtime=scaled(5, 0.2),
    params:
        settings=settings_from(PageSettings.of, plan),
        code=code_of("studies_page"),
    script:
        "../scripts/studies_page.py"
