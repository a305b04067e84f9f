"""Cut one stratum afresh, with the covariates that its studies try."""

from bycatch.group.stratum import event_columns, group_stratum
from bycatch.group.units import units_schema
from bycatch.link.sleds import SLED_COLUMNS
from bycatch.stages.group import stratum_definition
from bycatch.store.parquet import read_compactly, read_table
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    cut, definitions = stratum_definition(job.settings)
    events = read_compactly([job.input.events], event_columns(cut, definitions))
    sleds = read_table(job.input.sled) if cut.first_sled_year else None
    grouped = group_stratum(events, read_table(job.input.captures), sleds, cut, definitions)
    job.write("units", grouped.units, units_schema(grouped.units, SLED_COLUMNS), grouped.notes)


run(main)
