"""Make the ratio estimates, rate models and coverage plan of Manly, Seyb & Fletcher (2002)."""

from bycatch.group.stratum import event_columns
from bycatch.stages.group import stratum_definition
from bycatch.store.parquet import read_compactly, read_table
from bycatch.studies.ratio_study import cut_tows, ratio_study
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    cut, definitions = stratum_definition(job.settings)
    events = read_compactly([job.input.events], event_columns(cut, definitions))
    tows = cut_tows(events, read_table(job.input.captures), cut, definitions)
    found = ratio_study(tows, job.settings)
    found.write(job.output.folder, job.metadata(found.notes))


run(main)
