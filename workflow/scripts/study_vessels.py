"""Refit one stratum with its vessel-year effects switched, and compare the intervals."""

from bycatch.arrays import random_stream
from bycatch.config.model import Model
from bycatch.fit.diagnostics import DIAGNOSTICS
from bycatch.fit.draws import draws_schema
from bycatch.fit.estimators import fit_units
from bycatch.predict.estimators import predict_units
from bycatch.predict.totals import Totals
from bycatch.store.parquet import read_metadata, read_table
from bycatch.studies.refits import INTERVALS, compare_intervals, vessel_spread
from bycatch.studies.tables import Findings
from bycatch.workflow.fit_jobs import sampling_of
from bycatch.workflow.job import Job, run


def main(job: Job) -> None:
    (settings,) = job.settings["models"].values()
    units, model = read_table(job.input.units), Model(**settings)
    fit = fit_units(units, model, sampling_of(job))
    rng = random_stream(job.settings["seed"], "predict", job.settings["stream"])
    refitted, annual = (
        predict_units(units, model, fit.draws, rng).totals,
        Totals.read(job.input.totals),
    )
    if model.vessel_year_effects:
        table, draws = compare_intervals(units, annual, refitted), fit.draws
    else:
        table, draws = compare_intervals(units, refitted, annual), read_table(job.input.draws)
    found = Findings(
        [(INTERVALS, table), (draws_schema(fit.draws), fit.draws), (DIAGNOSTICS, fit.diagnostics)]
    )
    found.about = {
        "passed": fit.passed and read_metadata(job.input.draws)["passed"],
        "attempts": fit.attempts,
        "vessel_sd": vessel_spread(draws),
    }
    found.write(job.output.folder, job.metadata(fit.notes))


run(main)
