"""Check one stratum's estimators on trips that are hidden from them."""

from bycatch.config.jobs.studies import StudySettings
from bycatch.core.arrays import stream_seed
from bycatch.core.parquet import read_table
from bycatch.prepare.catch import ALL, Catch
from bycatch.studies.holdout import check_holdout, species_to_check
from bycatch.workflow.job import Job, run


def main(job: Job, settings: StudySettings) -> None:
    how = settings.studies.holdout
    if job.input.get("catch"):
        catch = Catch.read(job, settings.stream.partition("/")[0])
        by_species, notes = species_to_check(catch, how.species)
    else:
        by_species, notes = {ALL: read_table(job.input.units)}, []
    seed = stream_seed(settings.seed, "holdout", settings.stream)
    found = check_holdout(by_species, settings.models, how, seed, job.say)
    found.write(job.output.folder, job.metadata(notes + found.notes))


run(main, StudySettings)
