"""Link observers' records to reported effort, and place every event."""

import pandas as pd

from bycatch.link.events import EVENTS, LINKED_CAPTURES
from bycatch.link.observers import LINKS
from bycatch.stages.link import EFFORT_COLUMNS, TABLES, link_tables
from bycatch.store import omitted
from bycatch.store.ledger import AUDIT, LEDGER
from bycatch.store.parquet import read_compactly, read_metadata, read_table, write_parts
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    tables = {name: read_table(job.input.get(name)) for name in TABLES if name != "effort"}
    tables["effort"] = read_compactly([job.input.effort], EFFORT_COLUMNS)
    links, linked = link_tables(tables, job.settings)
    events, captures = linked.events, linked.captures
    job.write("links", links, LINKS)
    write_parts(job.output.events, events.parts(), EVENTS, job.metadata())
    earlier = [omitted.from_metadata(read_metadata(job.input.get(name))) for name in TABLES]
    lost = omitted.to_metadata(omitted.join([*earlier, captures.omitted]))
    job.write("captures", captures.frame, LINKED_CAPTURES, omitted=lost)
    job.write("ledger", pd.concat([events.ledger, linked.observer_ledger, captures.ledger]), LEDGER)
    job.write("audit", pd.concat([events.audit, linked.observer_audit, captures.audit]), AUDIT)


run(main)
