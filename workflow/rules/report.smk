from bycatch.config.analyses import analysis_traits
from bycatch.config.jobs.publish import PageSettings, SectionSettings
from bycatch.workflow.manifest import RunRecord
from bycatch.config.project_files import layers_used

STAN_FITS = [
    fitting.key
    for fitting in plan.fittings
    if fitting.programs and fitting.analysis not in plan.by_species
]
CHECK_TABLES = ["counts", "cells", "quantiles", "simulated", "terms", "effects", "surface"]
ESTIMATE_FILES = ["estimates.parquet", "breakdowns.parquet"]
MAPS_OF_EVENTS = [name for name in plan.analyses if analysis_traits(name).maps_events]
SEABIRD_SPECIES_FILES = expand(
    RUN + "/summarise/seabird_species/{file}", file=ESTIMATE_FILES + ["notes.parquet"]
)


def estimates_of_variants(wildcards):
    keys = [f.summary_key for f in plan.variants if f.analysis == wildcards.analysis]
    return expand(RUN + "/summarise/{key}/estimates.parquet", key=dict.fromkeys(keys))


def stan_fits_and_checks(wildcards):
    for fitting in plan.fittings_of(wildcards.analysis):
        fitted = ["draws", "diagnostics"]
        if len(fitting.models) > 1:
            fitted.append("scores")
        checks = CHECK_TABLES if fitting.models else ["losses"]
        if fitting.analysis in MODELLED_BY_SPECIES:
            yield from (f"{RUN}/{stage}/{fitting.analysis}/species" for stage in ("fit", "check"))
        elif fitting.programs:
            yield from (f"{RUN}/fit/{fitting.key}/{name}.parquet" for name in fitted)
            yield from (f"{RUN}/check/{fitting.key}/{n}.parquet" for n in ["parameters", *checks])


rule record:
    """Record the run's settings, input files, code and versions."""
    input:
        ingested=INGESTED,
    output:
        record=RUN + "/run.json",
    log:
        RUN + "/logs/record.log",
    benchmark:
        RUN + "/logs/record.tsv"
    resources:
        mem_mb=scaled(400),
        runtime=scaled(5),
    params:
        settings=settings_from(RunRecord.of, plan),
        raw=lambda wildcards: checksums_of(layers_used(project)),
        code=code_of("record"),
    script:
        "../scripts/record.py"


rule section:
    """Write one analysis's section of the report."""
    input:
        estimates=[RUN + "/summarise/{analysis}/" + file for file in ESTIMATE_FILES],
        notes=RUN + "/summarise/{analysis}/notes.parquet",
        screened=[RUN + "/screen/{analysis}/" + file for file in ESTIMATE_FILES if project.public],
        squares=only_for(plan.with_positions, RUN + "/map/{analysis}/grounds.parquet"),
        species=only_for(["seabird"] if plan.seabird_methods else [], SEABIRD_SPECIES_FILES),
        decisions=only_for(SECTIONS_WITH_DECISIONS, DECISION_FILES),
        variants=estimates_of_variants,
        tables=RUN + "/tabulate/{analysis}",
        trends=only_for(CAPTURE_ANALYSES, list(TREND_FILES.values())),
        fits=stan_fits_and_checks,
        members=only_for(MAPS_OF_EVENTS, each_stratum("/group/{units}/members.parquet")),
        sets=only_for(GEAR_LOSS_ANALYSES, RUN + "/group/toothfish/all/units.parquet"),
    output:
        section=RUN + "/sections/{analysis}.json",
    log:
        RUN + "/logs/section/{analysis}.log",
    benchmark:
        RUN + "/logs/section/{analysis}.tsv"
    wildcard_constraints:
        analysis=any_of(plan.analyses),
    resources:
        mem_mb=scaled(800, 5),
        runtime=scaled(10, 0.02),
    params:
        settings=settings_from(SectionSettings.of_analysis, plan),
        code=code_of("section"),
    script:
        "../scripts/section.py"


rule describe_data:
    """Write the report's section of checks on the run."""
    input:
        estimates=RUN + "/estimates.parquet",
        ledger=RUN + "/ledger.parquet",
        record=RUN + "/run.json",
        diagnostics=expand(RUN + "/fit/{fit}/diagnostics.parquet", fit=STAN_FITS),
        links=(
            [RUN + "/link/links.parquet", RUN + "/link/captures.parquet"]
            if EXTRACT_ANALYSES
            else []
        ),
        truth=rules.compare_truth.output if project.is_demo else [],
    output:
        section=RUN + "/sections/data/all.json",
    log:
        RUN + "/logs/describe_data.log",
    benchmark:
        RUN + "/logs/describe_data.tsv"
    resources:
        mem_mb=scaled(700, 10),
        runtime=scaled(5, 0.02),
    params:
        settings=settings_from(SectionSettings.of_run, plan),
        raw=lambda wildcards: checksums_of(plan.last_years_files()),
        code=code_of("describe_data"),
    script:
        "../scripts/describe_data.py"


rule report:
    """Lay out the year's report and its brief."""
    input:
        sections=expand(RUN + "/sections/{name}.json", name=[*plan.analyses, "data/all"]),
    output:
        page=report(RUN + "/report.html", category="Report"),
        brief=report(RUN + "/brief.html", category="Report"),
        tables=report(directory(RUN + "/tables"), patterns=["{name}.csv"], category="Tables"),
        figures=report(directory(RUN + "/figures"), patterns=["{name}.png"], category="Figures"),
        workbook=report(RUN + "/tables.xlsx", category="Report"),
    log:
        RUN + "/logs/report.log",
    benchmark:
        RUN + "/logs/report.tsv"
    resources:
        mem_mb=scaled(500, 20),
        runtime=scaled(5, 0.2),
    params:
        settings=settings_from(PageSettings.of, plan),
        code=code_of("report"),
    script:
        "../scripts/report.py"


rule manifest:
    """Check that nothing is out of date, and list every file's checksum."""
    input:
        record=RUN + "/run.json",
        report=RUN + "/report.html",
    output:
        manifest=RUN + "/manifest.json",
    log:
        RUN + "/logs/manifest.log",
    benchmark:
        RUN + "/logs/manifest.tsv"
    localrule: True
    resources:
        mem_mb=scaled(400),
        runtime=scaled(10),
    params:
        settings=session.config_source,
        # Snakemake does not watch a param that takes `input`, so rewording a config reruns nothing.
        unwatched=lambda wildcards, input: session.config_contents,
        recipes=lambda wildcards: [*map(list, session.recipes_behind(RUN + "/report.html"))],
        code=code_of("manifest"),
    script:
        "../scripts/manifest.py"
