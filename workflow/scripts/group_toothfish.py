"""Make toothfish sets into units."""

from bycatch.config.toothfish import Toothfish
from bycatch.group.toothfish import SETS, group_toothfish
from bycatch.store.ledger import LEDGER
from bycatch.store.notes import from_metadata, since
from bycatch.store.parquet import read_metadata, read_table
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    settings = Toothfish(**job.settings["toothfish"])
    sets, notes = group_toothfish(read_table(job.input.c2), settings, job.settings["report_year"])
    grooming = since(from_metadata(read_metadata(job.input.c2)), settings.first_year)
    job.write("units", sets.frame, SETS, grooming + notes)
    job.write("ledger", sets.ledger, LEDGER)


run(main)
