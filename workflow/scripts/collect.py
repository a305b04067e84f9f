"""Put every estimate in one table, and every stage's ledger in another."""

import pandas as pd

from bycatch.decide.tables import LIMITS
from bycatch.store.ledger import LEDGER
from bycatch.store.parquet import empty_table, read_table, read_tables
from bycatch.summarise.account import whole_ledger
from bycatch.summarise.estimates import ESTIMATES
from bycatch.summarise.files import read_estimates, write_estimates
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    parts = [*map(read_estimates, job.input.estimates), *map(read_table, job.input.deaths)]
    estimates = pd.concat([part for part in parts if len(part)], ignore_index=True)
    write_estimates(job.output.estimates, estimates, ESTIMATES, job.metadata())
    # It is written even with no limit, so that none that was taken out of the config is left.
    limits = read_tables(job.input.limits) if job.input.limits else empty_table(LIMITS)
    job.write("limits", limits, LIMITS)
    job.write("ledger", whole_ledger(job.input.ingested, job.input.ledgers), LEDGER)


run(main)
