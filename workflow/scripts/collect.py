"""Put every estimate in one table, and every stage's ledger in another."""

from bycatch.store.ledger import LEDGER
from bycatch.store.parquet import read_tables
from bycatch.summarise.account import whole_ledger
from bycatch.summarise.estimates import ESTIMATES
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    job.write("estimates", read_tables(job.input.estimates), ESTIMATES)
    job.write("ledger", whole_ledger(job.input.ingested, job.input.ledgers), LEDGER)


run(main)
