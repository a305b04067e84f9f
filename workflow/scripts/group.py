"""Cut one stratum from the events, and reduce it to units."""

from bycatch.group.stratum import MEMBERS, event_columns, group_stratum
from bycatch.group.units import units_schema
from bycatch.link.sleds import SLED_COLUMNS
from bycatch.stages.group import stratum_definition
from bycatch.store import omitted
from bycatch.store.ledger import LEDGER
from bycatch.store.parquet import read_compactly, read_metadata, read_table
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    cut, definitions = stratum_definition(job.settings)
    events = read_compactly([job.input.events], event_columns(cut, definitions))
    sleds = read_table(job.input.sled) if cut.first_sled_year else None
    captures = read_table(job.input.captures)
    lost = omitted.from_metadata(read_metadata(job.input.captures))
    grouped = group_stratum(events, captures, sleds, cut, definitions, lost)
    job.write("units", grouped.units, units_schema(grouped.units, SLED_COLUMNS), grouped.notes)
    job.write("members", grouped.members, MEMBERS)
    job.write("ledger", grouped.ledger, LEDGER)


run(main)
