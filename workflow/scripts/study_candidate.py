"""Fit one candidate Bayesian model, unless the report has, and score it."""

from bycatch.arrays import random_stream
from bycatch.config.model import Model
from bycatch.fit.diagnostics import DIAGNOSTICS
from bycatch.fit.draws import Fit, draws_schema
from bycatch.fit.estimators import fit_units
from bycatch.store.notes import from_metadata
from bycatch.store.parquet import read_metadata, read_table
from bycatch.studies.refits import score_candidate
from bycatch.workflow.fit_jobs import sampling_of
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    (settings,) = job.settings["models"].values()
    units, model, fitted = read_table(job.input.units), Model(**settings), job.input.get("draws")
    if fitted:
        about = read_metadata(fitted)
        fit = Fit(read_table(fitted), passed=about["passed"], notes=from_metadata(about))
    else:
        fit = fit_units(units, model, sampling_of(job))
    rng = random_stream(job.settings["seed"], "check", job.settings["stream"])
    found = score_candidate(units, model, fit.draws, fit.passed, rng)
    if not fitted:
        found.tables += [(draws_schema(fit.draws), fit.draws), (DIAGNOSTICS, fit.diagnostics)]
    found.write(job.output.folder, job.metadata(fit.notes, attempts=fit.attempts))


run(main)
