"""What the jobs that estimate by species have in common."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from bycatch.predict.totals import is_annual
from bycatch.species.catch import Catch, file_name
from bycatch.species.strata import Estimated
from bycatch.species.summary import summarise_species
from bycatch.store.notes import Note
from bycatch.summarise.cautions import NOTES
from bycatch.summarise.estimates import ESTIMATES
from bycatch.summarise.files import write_estimates
from bycatch.workflow.job import Job

SAY_EVERY = 40


def write_species(
    job: Job,
    catch: Catch,
    strata: Iterable[tuple[str, Estimated]],
    common: Sequence[Note],
    **about: Any,
) -> None:
    """Of the draws, only the annual totals' are kept: the rest would run to gigabytes."""

    def stored() -> Iterator[tuple[str, Estimated]]:
        for number, (name, found) in enumerate(strata, start=1):
            if number % SAY_EVERY == 0 and number <= len(catch.species):
                job.say(f"{number} of {len(catch.species)} species")
            annual = found.predictive.where(is_annual(found.predictive.rows))
            path = Path(job.output.totals) / f"{file_name(name)}.parquet"
            annual.write(path, job.metadata(stratum=name, passed=found.passed))
            yield name, found

    subject, min_coverage = job.settings["subject"], job.settings["min_coverage"]
    estimates, notes = summarise_species(stored(), catch, subject, common, min_coverage)
    metadata = job.metadata(**catch.described(), **about)
    write_estimates(job.output.estimates, estimates, ESTIMATES, metadata)
    job.write("notes", notes, NOTES)
