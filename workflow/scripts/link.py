"""Link observers' records to reported effort, and place every event."""

import pandas as pd

from bycatch.link.events import EVENTS, LINKED_CAPTURES
from bycatch.link.observers import LINKS
from bycatch.stages.link import TABLES, link_tables
from bycatch.store.ledger import AUDIT, LEDGER
from bycatch.store.parquet import read_table
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    tables = {name: read_table(job.input.get(name)) for name in TABLES}
    links, linked = link_tables(tables, job.settings)
    events, captures = linked.events, linked.captures
    job.write("links", links, LINKS)
    job.write("events", events.frame, EVENTS)
    job.write("captures", captures.frame, LINKED_CAPTURES)
    job.write("ledger", pd.concat([events.ledger, linked.observer_ledger, captures.ledger]), LEDGER)
    job.write("audit", pd.concat([events.audit, linked.observer_audit, captures.audit]), AUDIT)


run(main)
