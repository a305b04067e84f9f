"""Check one stratum's estimators on trips that are hidden from them."""

from bycatch.config.jobs.studies import StudySettings
from bycatch.core.arrays import stream_seed
from bycatch.core.parquet import read_table
from bycatch.prepare.catch import ALL, Catch
from bycatch.studies.holdout import check_holdout, species_to_check
from bycatch.workflow.job import Job, run


def main(job: Job, settings: StudySettings) -> None:
    holdout_settings = settings.studies.holdout
    if job.input.get("catch"):
        catch = Catch.read(job, settings.stream.partition("/")[0])
        by_species, notes = species_to_check(catch, holdout_settings.species)
    else:
        by_species, notes = {ALL: read_table(job.input.units)}, []
    seed = stream_seed(settings.seed, "holdout", settings.stream)
    findings = check_holdout(by_species, settings.models, holdout_settings, seed, job.say)
    findings.write(job.output.folder, job.metadata(notes + findings.notes))


run(main, StudySettings)
