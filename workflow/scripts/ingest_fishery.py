"""Read one of a fishery's tables."""

from bycatch.prepare.tables.columns import FisheryColumns
from bycatch.prepare.tables.stages import ingest_table
from bycatch.workflow.job import run

run(ingest_table, FisheryColumns)
