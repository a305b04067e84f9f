"""Reduce a fishery's tables to units."""

from bycatch.group.catch import CATCH, POSITIONS
from bycatch.group.fishery import group_fishery
from bycatch.group.units import units_schema
from bycatch.store.ledger import AUDIT, LEDGER
from bycatch.store.parquet import read_table
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    fleet = read_table(job.input.fleet) if job.input.fleet else None
    catch = read_table(job.input.catch) if job.input.catch else None
    grouped = group_fishery(read_table(job.input.observed), fleet, catch=catch, **job.settings)
    job.write("units", grouped.units, units_schema(grouped.units), grouped.notes)
    job.write("catch", grouped.catch, CATCH, **grouped.species)
    job.write("positions", grouped.positions, POSITIONS)
    job.write("ledger", grouped.ledger, LEDGER)
    job.write("audit", grouped.audit, AUDIT)


run(main)
