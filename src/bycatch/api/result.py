"""`bycatch.estimate`, and the object that it returns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
from threadpoolctl import threadpool_limits

from bycatch.answer.decisions.tables import ASSUMPTIONS
from bycatch.answer.describe.tables import observer_tables
from bycatch.answer.stages import find_trends, species_fit
from bycatch.answer.trend.tables import questions_of
from bycatch.api.keywords import Source, checked_question, project_of, with_decisions
from bycatch.api.run import MemoryRun
from bycatch.config.jobs.answer import DescribeSettings, TrendSettings
from bycatch.config.jobs.estimators import FitSettings
from bycatch.config.load import load_project, merge
from bycatch.config.plan import Plan
from bycatch.core.errors import InputError, suggest
from bycatch.core.parquet import as_stored, empty_table
from bycatch.core.workspace import MemoryWorkspace
from bycatch.estimators.stages import fit_folder
from bycatch.estimators.totals import BREAKDOWNS, is_annual
from bycatch.prepare.catch import ALL, Catch
from bycatch.prepare.tables.stages import prepare_fishery
from bycatch.prepare.units import units_schema

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Entries = Mapping[str, Any] | Sequence[Mapping[str, Any]]


@dataclass(frozen=True, repr=False)
class Estimate:
    """The result of `bycatch.estimate`. docs/python.md describes each field and method."""

    estimates: pd.DataFrame  # the rows of estimates.parquet
    warnings: pd.DataFrame
    draws: pd.DataFrame
    diagnostics: pd.DataFrame
    passed: bool  # whether every fit passed its diagnostics
    scores: pd.DataFrame | None  # the candidate models' scores, if there were candidates
    units: pd.DataFrame
    ledger: pd.DataFrame
    breakdowns: pd.DataFrame = field(default_factory=pd.DataFrame)  # as in breakdowns.parquet
    _run: MemoryRun | None = None
    limits: pd.DataFrame = field(default_factory=pd.DataFrame)  # as in limits.parquet
    assumptions: pd.DataFrame = field(default_factory=pd.DataFrame)  # used to work out deaths

    def annual(self, quantity: str = "captures", stratum: str = ALL) -> pd.DataFrame:
        """Return a row for each year, summed over every breakdown.

        `stratum` is a species or a group of species. By default it is all of them together.
        """
        self._require_stratum(stratum)
        rows = self._annual_totals(quantity)
        return rows[rows["stratum"] == stratum].set_index("year").sort_index()

    def by_species(self, year: int | None = None, quantity: str = "captures") -> pd.DataFrame:
        """Return a row for each species, each group and the total, by default in the last year."""
        rows = self._annual_totals(quantity)
        rows = rows[rows["year"] == (year or rows["year"].max())]
        return rows.set_index("stratum").sort_values("mean", ascending=False, kind="stable")

    def trend(self, first_year: int | None = None, last_year: int | None = None) -> pd.DataFrame:
        """Return each stratum's change in capture rate, with the mix of fishing held constant.

        By default the change is over ten years.
        """
        return self._trend_table("trend", first_year=first_year, last_year=last_year)

    def mitigation(self, **measure: Any) -> pd.DataFrame:
        """Return the effect of a mitigation measure on each stratum.

        Give the `factor` and `level` that mark its use, or the `from_year` in which it became law.
        """
        return self._trend_table("mitigation", **measure)

    def plot(
        self,
        kind: Literal["annual", "species", "map", "effects", "estimated_map"] = "annual",
        stratum: str = ALL,
    ) -> "Figure":
        """Draw one of the report's figures.

        The kinds "effects" and "estimated_map" need `estimator="auto"`.
        """
        self._require_stratum(stratum)
        return _figures_module().draw_figure(self._stored_run, kind, stratum)

    def report(self, path: str | PathLike[str] = "report.html", public: bool = False) -> Path:
        """Write the report. Its tables and figures go in the folder <name>_files beside it."""
        page = _page_path(path, "report.html")
        _figures_module().write_report(self._stored_run, page, public)
        return page

    def brief(self, path: str | PathLike[str] = "brief.html", public: bool = False) -> Path:
        """Write the brief for managers, which prints on two pages at most."""
        page = _page_path(path, "brief.html")
        _figures_module().write_run_brief(self._stored_run, page, public)
        return page

    def observer_plan(self, **settings: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Plan observer coverage, and return two tables.

        The first has the effort to observe in each cell under each plan, and the second has each
        plan's error. A keyword is a setting under `observers:`, such as `budget` or `min_coverage`.
        """
        run = self._stored_run
        project, (fishery,) = run.plan.project, run.plan.project.fisheries
        fishery_config = merge(
            fishery.model_dump(mode="json", exclude_unset=True), {"observers": settings}
        )
        config = {"report_year": project.report_year, "analyses": [], "fisheries": [fishery_config]}
        planned = MemoryRun(Plan(load_project([], config)), run.workspace).settings(
            DescribeSettings.of
        )
        tables = observer_tables(run.workspace, planned, {ALL: self.units})
        cells, precision = (as_stored(rows, schema) for schema, rows in tables)
        return cells.dropna(axis="columns", how="all") if len(cells) else cells, precision

    def __repr__(self) -> str:
        columns = ["observed_captures", "mean", "predictive_lower", "predictive_upper", "unit"]
        has_several_species = self.estimates["stratum"].nunique() > 1
        rows = self.by_species() if has_several_species else self.annual()
        kinds = ", ".join(self.warnings["kind"].unique())
        return rows[columns].to_string(max_rows=30, float_format="{:,.1f}".format) + (
            f"\nSee .warnings: {kinds}" if kinds else ""
        )

    def _annual_totals(self, quantity: str) -> pd.DataFrame:
        rows = self.estimates
        return rows[(rows["quantity"] == quantity) & is_annual(rows)].drop(columns=BREAKDOWNS)

    def _require_stratum(self, stratum: str) -> None:
        if stratum not in (strata := self.estimates["stratum"].unique().tolist()):
            raise InputError(f"There is no stratum '{stratum}'. {suggest(stratum, strata)}")

    @property
    def _stored_run(self) -> MemoryRun:
        assert self._run is not None
        return self._run

    def _trend_table(self, table: str, **keywords: Any) -> pd.DataFrame:
        """Return the "trend" or "mitigation" table for the question in `keywords`.

        With no keywords, the table answers every question in the settings.
        """
        run, settings = self._stored_run, self._stored_run.settings(TrendSettings.of)
        questions = questions_of(settings)
        if keywords := {key: value for key, value in keywords.items() if value is not None}:
            questions = [checked_question(run.plan.project, table, keywords)]
        with threadpool_limits(1):
            return find_trends(run.workspace, settings, questions)[table].set_index("stratum")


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
    `vessel`, `latitude` and `longitude` apply to the fleet too. With a prefix, as in `fleet_effort`
    or `catch_where`, a setting applies only to that table. `key`, `species`, `amount`, `fate` and
    `group` describe `catch`.

    `deaths`, `limits` and `season` are the settings of those names, without `analysis`.
    """
    given = {"observed": observed, "fleet": fleet, "catch": catch}
    sources = {role: source for role, source in given.items() if source is not None}
    settings |= {"name": name, "seed": seed, "sampler": sampler}
    workspace = MemoryWorkspace()
    with TemporaryDirectory() as folder, threadpool_limits(1):
        try:
            project = project_of(sources, settings, Path(folder))
            project = with_decisions(project, deaths, limits, season)
            (fishery,), as_of = project.fisheries, project.as_of
            year = project.report_year if as_of or settings.get("report_year") else None
            prepare_fishery(workspace, fishery, year, project.reading, as_of=as_of)
        except InputError as error:
            raise InputError(
                *(_hide_temporary_paths(text, folder) for text in error.problems)
            ) from None
    file = f"group/{fishery.name}/all/units.parquet"
    units = workspace.read(file)
    notes = [
        replace(note, text=_hide_temporary_paths(note.text, folder))
        for note in workspace.notes(file)
    ]
    workspace.write(file, units, units_schema(units), notes)
    # A failed fit is reported in `passed`, and so never stops the call.
    lenient = project.sampler.model_copy(update={"strict": False})
    changes = {"report_year": int(units["year"].max()), "sampler": lenient}
    run = MemoryRun(Plan(project.model_copy(update=changes)), workspace)
    run.estimate()
    return _collect_result(run)


def _figures_module() -> Any:
    """Import `bycatch.api.figures` on demand: Matplotlib is slow to import, and seldom needed."""
    from matplotlib import rc_context

    with rc_context():  # the report's style must not become the notebook's
        from bycatch.api import figures
    return figures


def _page_path(path: str | PathLike[str], name: str) -> Path:
    """Return `path` if it names an HTML file, or else the file `name` in the folder `path`."""
    return Path(path) if Path(path).suffix in (".html", ".htm") else Path(path) / name


def _hide_temporary_paths(text: str, folder: str) -> str:
    """In a message, call a DataFrame by its argument's name instead of its file in `folder`."""
    return re.sub(rf"{re.escape(Path(folder).as_posix())}/(\w+)\.parquet", r"\1", text)


def _collect_result(run: MemoryRun) -> Estimate:
    """Gather the tables of a finished in-memory run into an Estimate."""
    workspace, catch = run.workspace, Catch.read(run.workspace, run.name)
    fits = _fit_tables(run, catch)
    notes = workspace.read(f"summarise/{run.name}/notes.parquet")
    stratum_column = ["stratum"] if len(catch.species) > 1 else []
    estimates, assumptions = workspace.read("estimates.parquet"), "decide/assumptions.parquet"
    return Estimate(
        estimates,
        notes[[*stratum_column, "year", "kind", "text"]],
        fits["draws"],
        fits["diagnostics"],
        bool(estimates["diagnostics_passed"].all()),
        fits.get("scores"),
        catch.units,
        workspace.read(f"group/{run.name}/all/ledger.parquet"),
        workspace.read("breakdowns.parquet"),
        run,
        workspace.read("limits.parquet"),
        workspace.read(assumptions) if workspace.has(assumptions) else empty_table(ASSUMPTIONS),
    )


def _fit_tables(run: MemoryRun, catch: Catch) -> dict[str, pd.DataFrame]:
    """Return the draws, diagnostics and any scores, by name.

    If several species were fitted, a first column, `stratum`, tells their rows apart.
    """
    settings, workspace, species = (
        run.settings(FitSettings.of),
        run.workspace,
        list(catch.codes_by_fit),
    )
    if run.by_species and not run.is_modelled:  # the run stores no draws, so fit the total
        workspace, species = MemoryWorkspace(), [ALL]
        with threadpool_limits(1):
            fitted = species_fit(workspace, settings, ALL, catch.units_of(catch.codes_of(ALL)))
        fitted.write(workspace, fit_folder(settings))
    tables = {}
    for table in ("draws", "diagnostics", "scores"):
        files = {name: f"fit/{fit_folder(settings, name)}/{table}.parquet" for name in species}
        parts = {name: workspace.read(file) for name, file in files.items() if workspace.has(file)}
        if list(parts) == [ALL]:
            tables[table] = parts[ALL]
        elif parts:
            tables[table] = (
                pd.concat(parts, names=["stratum"]).reset_index(0).reset_index(drop=True)
            )
    return tables
