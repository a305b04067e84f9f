"""Predict and summarise each species of a fishery, each group, and all."""

from pathlib import Path

import pandas as pd

from bycatch.config.model import Model
from bycatch.species.catch import Catch, file_name
from bycatch.species.fishery import fishery_strata
from bycatch.species.fits import Fitted, fit_stratum
from bycatch.store.notes import from_metadata
from bycatch.store.parquet import read_metadata
from bycatch.workflow.fit_jobs import sampling_of
from bycatch.workflow.job import Job, run
from bycatch.workflow.predict_jobs import refuse_failed_fit
from bycatch.workflow.species_jobs import write_species


def main(job: Job) -> None:
    settings, catch = job.settings, Catch.read(job.input.units, job.input.catch)
    models = {name: Model(**model) for name, model in settings["models"].items()}

    def resample(name: str, units: pd.DataFrame) -> Fitted:
        """A bootstrap is quicker to make than to store."""
        stream = f"{settings['analysis']}/{name}"
        return fit_stratum(units, models, sampling_of(job), settings["seed"], stream)

    def read_fit(name: str, units: pd.DataFrame) -> Fitted:
        fitted = Fitted.read(Path(job.input.fits) / file_name(name))
        if settings["strict"] and not fitted.fit.passed:
            refuse_failed_fit(f"{job.key}, {name}", fitted.fit.attempts)
        return fitted

    fit = read_fit if job.input.fits else resample
    strata = fishery_strata(catch, fit, not job.input.fits, settings["subject"], settings["seed"])
    common = from_metadata(read_metadata(job.input.units))
    write_species(job, catch, strata, common, models={"all": [*settings["models"].values()][0]})


run(main)
