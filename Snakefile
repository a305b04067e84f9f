# From raw extracts to the year's report. docs/architecture.md explains the stages.

from snakemake.utils import min_version

min_version("9.27")

from bycatch.workflow import session

jobs = session.start(workflow)
plan = jobs.plan
RUN = plan.run


rule all:
    """The year's report."""
    input:
        f"{RUN}/manifest.json",
        f"{RUN}/report.html",
        f"{RUN}/estimates.parquet",


include: "workflow/rules/demo.smk"
include: "workflow/rules/ingest.smk"
include: "workflow/rules/groom.smk"
include: "workflow/rules/link.smk"
include: "workflow/rules/group.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/predict.smk"
include: "workflow/rules/check.smk"
include: "workflow/rules/summarise.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/studies.smk"


onstart:
    jobs.announce()


onsuccess:
    jobs.conclude()


onerror:
    jobs.explain_failure()
