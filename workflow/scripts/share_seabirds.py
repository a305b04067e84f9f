"""Share the seabird estimates among species."""

from bycatch.arrays import random_stream
from bycatch.species.seabirds import Method, notes_of_methods, seabird_catch, seabird_strata
from bycatch.store.parquet import read_table
from bycatch.summarise.analysis import read_result
from bycatch.workflow.job import Job, run
from bycatch.workflow.species_jobs import write_species


def main(job: Job) -> None:
    settings, files = job.settings, job.input
    parts = zip(settings["methods"], files.units, files.totals, files.predictive, strict=True)
    methods = [
        Method(read_result(*part)[0], read_table(part[1]), read_table(members))
        for part, members in zip(parts, files.members, strict=True)
    ]
    grouping = (settings[name] for name in ("patterns", "groups", "unidentified"))
    catch = seabird_catch(methods, read_table(files.captures), *grouping)
    strata = seabird_strata(methods, catch, random_stream(settings["seed"], "share", "seabird"))
    write_species(job, catch, strata, notes_of_methods(methods, read_table(files.notes)))


run(main)
