"""Read one of a fishery's tables."""

from bycatch.group.fishery import FisheryColumns, read_fishery_table
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    columns = FisheryColumns(**job.settings)
    read = read_fishery_table(columns)
    job.write("table", read.frame, columns.raw_table().schema(), skipped=read.skipped)


run(main)
