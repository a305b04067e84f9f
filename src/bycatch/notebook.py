"""The estimators on DataFrames, by the same calls and random streams as the workflow's jobs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
from threadpoolctl import threadpool_limits

from bycatch.config.load import load_project, merge
from bycatch.decide.decisions import Decisions, Questions, decide
from bycatch.decide.evidence import of_catch
from bycatch.decide.keywords import with_decisions
from bycatch.decide.public import Screen
from bycatch.errors import InputError, suggest
from bycatch.fit.engine_choice import choose_engine
from bycatch.fit.sampling import Sampling
from bycatch.group.fishery import FisheryUnits, fishery_units
from bycatch.group.units import units_schema
from bycatch.keywords import Source, project_of
from bycatch.predict.totals import BREAKDOWNS, Totals, is_annual, with_own_breakdowns
from bycatch.species.catch import ALL, Catch
from bycatch.species.fishery import fishery_strata
from bycatch.species.fits import Fitted, fit_stratum, for_so_many
from bycatch.species.strata import Estimated
from bycatch.species.summary import summarise_species
from bycatch.store.parquet import as_stored
from bycatch.store.schema import Schema
from bycatch.summarise.estimates import ESTIMATES
from bycatch.summarise.files import apart
from bycatch.tabulate.observer_plan import plan_observers, stocks_of_fishery
from bycatch.trend.in_memory import ask
from bycatch.workflow.plan import Plan
from bycatch.workflow.settings.decisions import decided, questions_of
from bycatch.workflow.settings.observers import for_observers
from bycatch.workflow.settings.summaries import for_summarise

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Entries = Mapping[str, Any] | Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Run:
    """All that the workflow would have left on disk."""

    plan: Plan
    grouped: FisheryUnits
    catch: Catch
    fits: dict[str, Fitted]
    estimates: pd.DataFrame  # with every breakdown
    notes: pd.DataFrame
    annual_draws: dict[str, Totals]  # by stratum; kept only for deaths and limits

    def decisions(self, screen: Screen | None = None) -> Decisions:
        (fitting,) = self.plan.fittings
        model = next(iter(fitting.models.values()))  # candidates are alike in all that is read
        analyses = {
            name: of_catch(name, self.estimates, self.catch, self.annual_draws.__getitem__, model)
            for name in decided(self.plan)
        }
        return decide(analyses, Questions(**questions_of(self.plan)), screen)

    def observer_tables(self, **changes: Any) -> list[tuple[Schema, pd.DataFrame]]:
        """With changes laid over the fishery's `observers` settings."""
        project, (fishery,) = self.plan.project, self.plan.project.fisheries
        given = merge(fishery.model_dump(mode="json", exclude_unset=True), {"observers": changes})
        changed = {"report_year": project.report_year, "analyses": [], "fisheries": [given]}
        plan = for_observers(load_project([], changed), fishery.name)
        assert plan is not None
        stocks = stocks_of_fishery(self.estimates, self.catch.units, self.catch, plan["species"])
        return [(schema, as_stored(rows, schema)) for schema, rows in plan_observers(stocks, plan)]


@dataclass(frozen=True, repr=False)
class Estimate:
    estimates: pd.DataFrame  # as estimates.parquet
    warnings: pd.DataFrame
    draws: pd.DataFrame
    diagnostics: pd.DataFrame
    passed: bool
    scores: pd.DataFrame | None  # of the candidates, if there were any
    units: pd.DataFrame
    ledger: pd.DataFrame
    breakdowns: pd.DataFrame = field(default_factory=pd.DataFrame)  # as breakdowns.parquet
    _run: Run | None = None
    limits: pd.DataFrame = field(default_factory=pd.DataFrame)  # as limits.parquet
    assumptions: pd.DataFrame = field(default_factory=pd.DataFrame)  # behind the deaths

    def annual(self, quantity: str = "captures", stratum: str = ALL) -> pd.DataFrame:
        """A row for each year, summed over every breakdown. A stratum is a species or a group."""
        self._require(stratum)
        rows = self._totals(quantity)
        return rows[rows["stratum"] == stratum].set_index("year").sort_index()

    def by_species(self, year: int | None = None, quantity: str = "captures") -> pd.DataFrame:
        """A row for each species and group, and for all; by default in the last year."""
        rows = self._totals(quantity)
        rows = rows[rows["year"] == (year or rows["year"].max())]
        return rows.set_index("stratum").sort_values("mean", ascending=False, kind="stable")

    def trend(self, first_year: int | None = None, last_year: int | None = None) -> pd.DataFrame:
        """Each stratum's change in rate at a constant mix of fishing; by default over ten years."""
        assert self._run is not None
        return ask(self._run, "trend", first_year=first_year, last_year=last_year)

    def mitigation(self, **measure: Any) -> pd.DataFrame:
        """A measure's effect on each stratum: give `factor` and `level`, or a law's `from_year`."""
        assert self._run is not None
        return ask(self._run, "mitigation", **measure)

    def plot(
        self,
        kind: Literal["annual", "species", "map", "effects", "estimated_map"] = "annual",
        stratum: str = ALL,
    ) -> "Figure":
        """One of the report's figures: a stratum's years, the species, or the maps.

        The last two kinds are of `estimator="auto"`.
        """
        self._require(stratum)
        return self._reporter().figure(kind, stratum)

    def report(self, path: str | PathLike[str] = "report.html", public: bool = False) -> Path:
        """Write the report. Its tables and figures go in the folder <name>_files beside it."""
        page = _page(path, "report.html")
        self._reporter(public).write(page)
        return page

    def brief(self, path: str | PathLike[str] = "brief.html", public: bool = False) -> Path:
        """Write the brief for managers, which prints on two pages at most."""
        page = _page(path, "brief.html")
        self._reporter(public).write_brief(page)
        return page

    def observer_plan(self, **settings: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each cell's effort to observe under each plan, and each plan's error.

        A keyword is a setting under `observers:`, such as `budget` or `min_coverage`.
        """
        assert self._run is not None
        (_, cells), (_, precision) = self._run.observer_tables(**settings)
        return cells.dropna(axis="columns", how="all") if len(cells) else cells, precision

    def __repr__(self) -> str:
        shown = ["observed_captures", "mean", "predictive_lower", "predictive_upper", "unit"]
        several = self.estimates["stratum"].nunique() > 1
        rows = self.by_species() if several else self.annual()
        kinds = ", ".join(self.warnings["kind"].unique())
        return rows[shown].to_string(
            max_rows=30, float_format="{:,.1f}".format
        ) + f"\nSee .warnings: {kinds}" * bool(kinds)

    def _totals(self, quantity: str) -> pd.DataFrame:
        rows = self.estimates
        return rows[(rows["quantity"] == quantity) & is_annual(rows)].drop(columns=BREAKDOWNS)

    def _require(self, stratum: str) -> None:
        if stratum not in (strata := self.estimates["stratum"].unique().tolist()):
            raise InputError(f"There is no stratum '{stratum}'. {suggest(stratum, strata)}")

    def _reporter(self, public: bool = False) -> Any:
        from matplotlib import rc_context

        with rc_context():  # the report's style must not become the notebook's
            from bycatch.report.in_memory import Reporter

        assert self._run is not None
        return Reporter(self._run, public)


def estimate(
    observed: Source,
    fleet: Source | None = None,
    catch: Source | None = None,
    *,
    name: str = "fishery",
    seed: int = 1,
    sampler: Mapping[str, Any] | None = None,
    deaths: Entries | None = None,
    limits: Entries | float | None = None,
    season: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Estimate:
    """Estimate a fleet's captures from the part of its effort that was observed.

    Each table is a DataFrame or a path. `fleet` holds all effort, the observed included.

    A keyword is a setting of an entry in `fisheries:` (`estimator`, `factors`, `measure`), or of
    its `observed` table (`captures`, `date`, `where`). The columns `year`, `date`, `effort`,
    `vessel`, `latitude` and `longitude` serve the fleet too. With a prefix, as in `fleet_effort`
    or `catch_where`, a setting is that table's alone. `key`, `species`, `amount`, `fate` and
    `group` describe `catch`.

    `deaths`, `limits` and `season` are the settings of those names, without `analysis`.
    """
    given = {"observed": observed, "fleet": fleet, "catch": catch}
    sources = {role: source for role, source in given.items() if source is not None}
    settings |= {"name": name, "seed": seed, "sampler": sampler}
    with TemporaryDirectory() as folder, threadpool_limits(1):
        try:
            project = project_of(sources, settings, Path(folder))
            project = with_decisions(project, deaths, limits, season)
            (fishery,), as_of = project.fisheries, project.as_of
            year = project.report_year if as_of else settings.get("report_year")
            grouped = fishery_units(fishery, year, project.reading, as_of=as_of)
        except InputError as error:
            raise InputError(*(_by_role(text, folder) for text in error.problems)) from None
        grouped.notes = [replace(n, text=_by_role(n.text, folder)) for n in grouped.notes]
        last_year = int(grouped.units["year"].max())
        return _result(_run(Plan(project.model_copy(update={"report_year": last_year})), grouped))


def _page(path: str | PathLike[str], name: str) -> Path:
    """The file itself, or one of this name in the folder."""
    return Path(path) if Path(path).suffix in (".html", ".htm") else Path(path) / name


def _by_role(text: str, folder: str) -> str:
    """A DataFrame is called by its argument's name, not by the file that it was saved in."""
    return re.sub(rf"{re.escape(Path(folder).as_posix())}/(\w+)\.parquet", r"\1", text)


def _run(plan: Plan, grouped: FisheryUnits) -> Run:
    project, (fitting,) = plan.project, plan.fittings
    units = as_stored(grouped.units, units_schema(grouped.units))
    catch = Catch.of(units, grouped.catch, grouped.species)
    engine = choose_engine(project.sampler.engine if fitting.programs else "stanli")
    how, fits = for_so_many(len(catch.fitted), Sampling(project.sampler, engine, project.seed)), {}

    def fit(name: str, own: pd.DataFrame) -> Fitted:
        fitted = fit_stratum(own, fitting.models, how, project.seed, f"{fitting.analysis}/{name}")
        if fitting.programs or name == ALL:  # every species' bootstrap would fill the memory
            fits[name] = fitted
        return fitted

    (subject,) = for_summarise(plan, fitting.analysis)["subjects"]
    strata = fishery_strata(catch, fit, not fitting.programs, subject, project.seed)
    annual_draws: dict[str, Totals] = {}

    def kept() -> Iterator[tuple[str, Estimated]]:
        for name, found in strata:
            if decided(plan):
                annual_draws[name] = found.predictive.where(is_annual(found.predictive.rows))
            yield name, found

    estimates, notes = summarise_species(
        kept(), catch, subject, grouped.notes, project.warnings.min_coverage
    )
    estimates = as_stored(estimates, with_own_breakdowns(ESTIMATES, estimates))
    return Run(plan, grouped, catch, fits, estimates, notes, annual_draws)


def _result(run: Run) -> Estimate:
    def stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
        """Several species' tables are told apart by a first column."""
        if list(tables) == [ALL]:
            return tables[ALL]
        return pd.concat(tables, names=["stratum"]).reset_index(0).reset_index(drop=True)

    fits, (estimates, breakdowns) = run.fits.items(), apart(run.estimates)
    scores = {name: fitted.scores for name, fitted in fits if fitted.scores is not None}
    decisions = run.decisions()
    if len(decisions.deaths):
        estimates = pd.concat([estimates, decisions.deaths[ESTIMATES.names]], ignore_index=True)
    named = ["stratum"] * (len(run.catch.species) > 1)
    return Estimate(
        estimates,
        run.notes[[*named, "year", "kind", "text"]],
        stacked({name: fitted.fit.draws for name, fitted in fits}),
        stacked({name: fitted.fit.diagnostics for name, fitted in fits}),
        all(fitted.fit.passed for _, fitted in fits),
        stacked(scores) if scores else None,
        run.catch.units,
        run.grouped.ledger,
        breakdowns,
        run,
        decisions.limits,
        decisions.assumptions,
    )
