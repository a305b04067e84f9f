"""Put every estimate in one table, and every stage's ledger in another."""

import pandas as pd

from bycatch.store.ledger import LEDGER
from bycatch.summarise.account import whole_ledger
from bycatch.summarise.estimates import ESTIMATES
from bycatch.summarise.files import read_estimates, write_estimates
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    estimates = pd.concat(map(read_estimates, job.input.estimates), ignore_index=True)
    write_estimates(job.output.estimates, estimates, ESTIMATES, job.metadata())
    job.write("ledger", whole_ledger(job.input.ingested, job.input.ledgers), LEDGER)


run(main)
