"""The estimators on DataFrames, by the same calls and random streams as the workflow's jobs."""

from collections.abc import Mapping
from dataclasses import dataclass
from tempfile import TemporaryDirectory
from typing import Any, cast

import pandas as pd
from threadpoolctl import threadpool_limits

from bycatch.arrays import random_stream, stream_seed
from bycatch.check.choice import choose_model
from bycatch.config.fishery_tables import Role
from bycatch.config.load import load_project
from bycatch.config.project import Project
from bycatch.errors import InputError
from bycatch.fit.engine_choice import choose_engine
from bycatch.fit.estimators import fit_units
from bycatch.fit.sampling import Sampling
from bycatch.group.fishery import FisheryColumns, FisheryUnits, group_fishery, read_fishery_table
from bycatch.group.units import units_schema
from bycatch.predict.estimators import predict_units
from bycatch.store.parquet import as_stored
from bycatch.summarise.analysis import summarise_analysis
from bycatch.summarise.estimates import ESTIMATES
from bycatch.summarise.strata import Result, Subject
from bycatch.workflow.plan import Plan
from bycatch.workflow.settings.summaries import for_summarise
from bycatch.years import LATEST_YEAR


@dataclass(frozen=True)
class Estimate:
    estimates: pd.DataFrame  # as estimates.parquet
    warnings: pd.DataFrame
    draws: pd.DataFrame
    diagnostics: pd.DataFrame
    passed: bool
    scores: pd.DataFrame | None  # of the candidates, if there were any
    units: pd.DataFrame
    ledger: pd.DataFrame

    def annual(self, quantity: str = "captures") -> pd.DataFrame:
        """A row for each year, summed over every breakdown."""
        rows, breakdowns = self.estimates, ["area", "target", "vessel_class", "season"]
        chosen = (rows["quantity"] == quantity) & rows[breakdowns].isna().all(axis=1)
        return rows[chosen].drop(columns=breakdowns).set_index("year").sort_index()


def estimate(
    observed: pd.DataFrame,
    fleet: pd.DataFrame,
    *,
    year: str = "year",
    captures: str = "captures",
    effort: str | None = None,
    fleet_effort: str | None = None,
    cluster: str | None = None,
    vessel: str | None = None,
    frequency: str | None = None,
    name: str = "fishery",
    seed: int = 1,
    sampler: Mapping[str, Any] | None = None,
    **model: Any,
) -> Estimate:
    """Estimate a fleet's captures from the part of its effort that was observed.

    The keywords up to `frequency` name columns. `fleet` holds all effort, the observed included;
    its effort column is `fleet_effort`, or else `effort`. Any other keyword is a setting of an
    entry in `fisheries:`, such as `estimator`, `factors` or `candidates`.
    """
    frames = {"observed": observed, "fleet": fleet}
    columns = {
        "observed": {"captures": captures, "effort": effort, "vessel": vessel}
        | {"cluster": cluster, "frequency": frequency},
        "fleet": {"effort": fleet_effort or effort, "vessel": vessel if vessel in fleet else None},
    }
    with TemporaryDirectory() as folder, threadpool_limits(1):
        tables = {
            role: {"path": f"{folder}/{role}.parquet", "year": year, **columns[role]}
            for role in frames
        }
        chosen = {"report_year": LATEST_YEAR, "analyses": [], "seed": seed, "sampler": sampler}
        project = load_project([], chosen | {"fisheries": [{"name": name, **model, **tables}]})
        try:
            grouped = _group(project, frames)
        except InputError as error:
            found = (p.replace(f"{folder}/", "").replace(".parquet", "") for p in error.problems)
            raise InputError(*found) from None
        return _estimate(project, grouped)


def _group(project: Project, frames: Mapping[str, pd.DataFrame]) -> FisheryUnits:
    """By way of files, so that the one reader checks every cell."""
    (fishery,), tables = project.fisheries, []
    for role, frame in frames.items():
        columns = FisheryColumns(**fishery.table_settings(cast(Role, role), project.reading))
        mixed = dict.fromkeys(frame.columns[frame.dtypes == "object"], "str")
        frame.astype(mixed).rename(columns=str).to_parquet(columns.table.path, index=False)
        tables.append(as_stored(read_fishery_table(columns).frame, columns.raw_table().schema()))
    years = tables[1]["year"]
    chosen = fishery.group_settings(int(years.max()) if len(years) else LATEST_YEAR)
    return group_fishery(tables[0], tables[1], **chosen)


def _estimate(project: Project, grouped: FisheryUnits) -> Estimate:
    plan, seed = Plan(project), project.seed
    (fitting,) = plan.fittings
    units = as_stored(grouped.units, units_schema(grouped.units))
    engine = choose_engine(project.sampler.engine if fitting.programs else "stanli")
    how = Sampling(project.sampler, engine, stream_seed(seed, "fit", fitting.key))
    if len(fitting.models) > 1:
        choice = choose_model(units, fitting.models, how)
        model, fit, scores = fitting.models[choice.name], choice.fit, choice.scores
    else:
        (model,) = fitting.models.values()
        fit, scores = fit_units(units, model, how), None
    rng = random_stream(seed, "predict", fitting.key)
    totals = predict_units(units, model, fit.draws, rng, [], fitting.tables, [])
    summary = for_summarise(plan, fitting.analysis)
    subject = Subject(**summary["subjects"][0], estimator=model.estimator, draws=len(fit.draws))
    result = Result(subject, totals.totals, totals.predictive, fit.passed)
    notes = grouped.notes + fit.notes + totals.notes
    estimates, warnings = summarise_analysis([(result, notes)], None, summary)
    return Estimate(
        as_stored(estimates, ESTIMATES),
        warnings[["year", "kind", "text"]],
        fit.draws,
        fit.diagnostics,
        fit.passed,
        scores,
        units,
        grouped.ledger,
    )
