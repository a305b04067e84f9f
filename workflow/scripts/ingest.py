"""Read one raw file of an extract."""

from bycatch.ingest.tables import TABLES
from bycatch.stages.ingest import ingest_file
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    read = ingest_file(job.settings)
    job.write("table", read.frame, TABLES[job.settings["table"]].schema(), skipped=read.skipped)


run(main)
