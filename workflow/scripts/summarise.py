"""Summarise one analysis's totals, and gather its warnings."""

from bycatch.store.parquet import read_metadata, read_table
from bycatch.summarise.analysis import Linkage, read_result, summarise_analysis
from bycatch.summarise.cautions import NOTES
from bycatch.summarise.estimates import ESTIMATES
from bycatch.summarise.files import write_estimates
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    files = job.input
    parts = zip(job.settings["subjects"], files.units, files.totals, files.predictive, strict=True)
    linkage = None
    if job.settings["strata"]:
        events = read_table(files.events, ["fishing_year", "start_datetime"])
        linkage = Linkage(read_table(files.links), events)
    estimates, notes = summarise_analysis((read_result(*p) for p in parts), linkage, job.settings)
    strata = (subject["stratum"] for subject in job.settings["subjects"])
    models = (read_metadata(path).get("model") for path in files.totals)
    about = job.metadata(models=dict(zip(strata, models, strict=True)))
    write_estimates(job.output.estimates, estimates, ESTIMATES, about)
    job.write("notes", notes, NOTES)


run(main)
