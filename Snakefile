# From raw extracts to the year's report. docs/architecture.md explains the stages.

from snakemake.utils import min_version

min_version("9.27")

from bycatch.workflow.overrides import hold_back
from bycatch.workflow.session import Session

session = Session(workflow)
plan = session.plan  # the project's settings, with its raw files, fits and studies
RUN = plan.run  # results/<report_year>


rule all:
    """Make the year's report."""
    input:
        RUN + "/manifest.json",
        RUN + "/report.html",
        RUN + "/brief.html",
        RUN + "/estimates.parquet",
        RUN + "/limits.parquet",


include: "workflow/rules/common.smk"
include: "workflow/rules/demo.smk"
include: "workflow/rules/ingest.smk"
include: "workflow/rules/groom.smk"
include: "workflow/rules/link.smk"
include: "workflow/rules/group.smk"
include: "workflow/rules/fishery.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/predict.smk"
include: "workflow/rules/check.smk"
include: "workflow/rules/species.smk"
include: "workflow/rules/decide.smk"
include: "workflow/rules/summarise.smk"
include: "workflow/rules/trend.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/studies.smk"


# Bad input stops the run before any fit.
hold_back(
    [
        "compile",
        "fit",
        "choose",
        "fit_toothfish",
        "fit_species",
        "estimate_species",
        "study_candidate",
        "study_holdout",
        "study_vessels",
    ],
    until=["groom", "group", "group_toothfish", "group_fishery"],
)


onstart:
    session.begin()


onsuccess:
    session.conclude()


onerror:
    session.explain_failure()
