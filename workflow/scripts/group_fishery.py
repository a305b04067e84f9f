"""Reduce a fishery's two tables to units."""

from bycatch.group.fishery import group_fishery
from bycatch.group.units import units_schema
from bycatch.store.ledger import AUDIT, LEDGER
from bycatch.store.parquet import read_table
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    observed, fleet = read_table(job.input.observed), read_table(job.input.fleet)
    grouped = group_fishery(observed, fleet, **job.settings)
    job.write("units", grouped.units, units_schema(grouped.units), grouped.notes)
    job.write("ledger", grouped.ledger, LEDGER)
    job.write("audit", grouped.audit, AUDIT)


run(main)
