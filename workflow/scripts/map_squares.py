"""Gather a fishery's positions into the squares of its maps."""

from bycatch.store.parquet import read_table
from bycatch.tabulate.grounds import GROUNDS, by_square, unplaced_shares
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    positions, catch = read_table(job.input.positions), read_table(job.input.catch)
    job.write("squares", by_square(positions, catch), GROUNDS, unplaced=unplaced_shares(positions))


run(main)
