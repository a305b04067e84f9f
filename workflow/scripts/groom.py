"""Groom one table."""

from bycatch.ingest.tables import TABLES
from bycatch.stages.groom import SCHEMAS, groom_table
from bycatch.store import omitted
from bycatch.store.ledger import AUDIT, LEDGER
from bycatch.store.parquet import (
    empty_table,
    read_compactly,
    read_metadata,
    read_table,
    read_tables,
)
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    table, others = job.settings["table"], {}
    if table == "observer_captures":
        others = {
            "raw_events": read_tables(job.input.raw_events),
            "events": read_table(job.input.events),
            "events_omitted": omitted.from_metadata(read_metadata(job.input.events)),
        }
    read = read_compactly if table == "effort" else read_tables
    rows = read(job.input.parts) if job.input.parts else empty_table(TABLES[table].schema())
    groomed = groom_table(rows, job.settings, **others)
    job.write(
        "table",
        groomed.frame,
        SCHEMAS[table],
        groomed.notes,
        omitted=omitted.to_metadata(groomed.omitted),
    )
    job.write("ledger", groomed.ledger, LEDGER)
    job.write("audit", groomed.audit, AUDIT)


run(main)
