"""Refit one stratum with vessel-year effects added or removed, and compare the intervals."""

from bycatch.config.jobs.estimators import FitSettings
from bycatch.core.arrays import random_stream
from bycatch.core.parquet import read_metadata, read_table
from bycatch.estimators.interface import draws_schema, predict_units
from bycatch.estimators.stages import fit_stratum, sampling_of
from bycatch.estimators.stan.diagnostics import DIAGNOSTICS
from bycatch.estimators.totals import Totals
from bycatch.studies.findings import Findings
from bycatch.studies.refits import INTERVALS, compare_intervals, vessel_spread
from bycatch.workflow.job import Job, run


def main(job: Job, settings: FitSettings) -> None:
    units, (model,) = read_table(job.input.units), settings.models.values()
    fit = fit_stratum(units, settings, sampling_of(job, settings)).fit
    rng = random_stream(settings.seed, "predict", settings.key)
    refitted, annual = (
        predict_units(units, model, fit.draws, rng).totals,
        Totals.read(job.input.totals),
    )
    if model.vessel_year_effects:
        table, draws = compare_intervals(units, annual, refitted), fit.draws
    else:
        table, draws = compare_intervals(units, refitted, annual), read_table(job.input.draws)
    findings = Findings(
        [(INTERVALS, table), (draws_schema(fit.draws), fit.draws), (DIAGNOSTICS, fit.diagnostics)]
    )
    findings.metadata = {
        "passed": fit.passed and read_metadata(job.input.draws)["passed"],
        "attempts": fit.attempts,
        "vessel_sd": vessel_spread(draws),
    }
    findings.write(job.output.folder, job.metadata(fit.notes))


run(main, FitSettings)
