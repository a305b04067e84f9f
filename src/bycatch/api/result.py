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
from bycatch.api.run import Run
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
        return self._ask("trend", first_year=first_year, last_year=last_year)

    def mitigation(self, **measure: Any) -> pd.DataFrame:
        """A measure's effect on each stratum: give `factor` and `level`, or a law's `from_year`."""
        return self._ask("mitigation", **measure)

    def plot(
        self,
        kind: Literal["annual", "species", "map", "effects", "estimated_map"] = "annual",
        stratum: str = ALL,
    ) -> "Figure":
        """One of the report's figures: a stratum's years, the species, or the maps.

        The last two kinds are of `estimator="auto"`.
        """
        self._require(stratum)
        return _figures().draw_figure(self._stages, kind, stratum)

    def report(self, path: str | PathLike[str] = "report.html", public: bool = False) -> Path:
        """Write the report. Its tables and figures go in the folder <name>_files beside it."""
        page = _page(path, "report.html")
        _figures().write_report(self._stages, page, public)
        return page

    def brief(self, path: str | PathLike[str] = "brief.html", public: bool = False) -> Path:
        """Write the brief for managers, which prints on two pages at most."""
        page = _page(path, "brief.html")
        _figures().write_run_brief(self._stages, page, public)
        return page

    def observer_plan(self, **settings: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each cell's effort to observe under each plan, and each plan's error.

        A keyword is a setting under `observers:`, such as `budget` or `min_coverage`.
        """
        run = self._stages
        project, (fishery,) = run.plan.project, run.plan.project.fisheries
        given = merge(fishery.model_dump(mode="json", exclude_unset=True), {"observers": settings})
        changed = {"report_year": project.report_year, "analyses": [], "fisheries": [given]}
        asked = Run(Plan(load_project([], changed)), run.workspace).settings(DescribeSettings.of)
        tables = observer_tables(run.workspace, asked, {ALL: self.units})
        cells, precision = (as_stored(rows, schema) for schema, rows in tables)
        return cells.dropna(axis="columns", how="all") if len(cells) else cells, precision

    def __repr__(self) -> str:
        shown = ["observed_captures", "mean", "predictive_lower", "predictive_upper", "unit"]
        several = self.estimates["stratum"].nunique() > 1
        rows = self.by_species() if several else self.annual()
        kinds = ", ".join(self.warnings["kind"].unique())
        return rows[shown].to_string(max_rows=30, float_format="{:,.1f}".format) + (
            f"\nSee .warnings: {kinds}" if kinds else ""
        )

    def _totals(self, quantity: str) -> pd.DataFrame:
        rows = self.estimates
        return rows[(rows["quantity"] == quantity) & is_annual(rows)].drop(columns=BREAKDOWNS)

    def _require(self, stratum: str) -> None:
        if stratum not in (strata := self.estimates["stratum"].unique().tolist()):
            raise InputError(f"There is no stratum '{stratum}'. {suggest(stratum, strata)}")

    @property
    def _stages(self) -> Run:
        assert self._run is not None
        return self._run

    def _ask(self, table: str, **given: Any) -> pd.DataFrame:
        """One question's rows of the table trend or mitigation; with none, the whole table."""
        run, settings = self._stages, self._stages.settings(TrendSettings.of)
        questions = questions_of(settings)
        if given := {key: value for key, value in given.items() if value is not None}:
            questions = [checked_question(run.plan.project, table, given)]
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
    `vessel`, `latitude` and `longitude` serve the fleet too. With a prefix, as in `fleet_effort`
    or `catch_where`, a setting is that table's alone. `key`, `species`, `amount`, `fate` and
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
            raise InputError(*(_by_role(text, folder) for text in error.problems)) from None
    file = f"group/{fishery.name}/all/units.parquet"
    units = workspace.read(file)
    notes = [replace(note, text=_by_role(note.text, folder)) for note in workspace.notes(file)]
    workspace.write(file, units, units_schema(units), notes)
    # A failed fit is reported in `passed`, and so never stops the call.
    lenient = project.sampler.model_copy(update={"strict": False})
    changes = {"report_year": int(units["year"].max()), "sampler": lenient}
    run = Run(Plan(project.model_copy(update=changes)), workspace)
    run.estimate()
    return _result(run)


def _figures() -> Any:
    """The module that draws. Matplotlib is slow to import, and most calls never need it."""
    from matplotlib import rc_context

    with rc_context():  # the report's style must not become the notebook's
        from bycatch.api import figures
    return figures


def _page(path: str | PathLike[str], name: str) -> Path:
    """The file itself, or one of this name in the folder."""
    return Path(path) if Path(path).suffix in (".html", ".htm") else Path(path) / name


def _by_role(text: str, folder: str) -> str:
    """A DataFrame is called by its argument's name, not by the file that it was saved in."""
    return re.sub(rf"{re.escape(Path(folder).as_posix())}/(\w+)\.parquet", r"\1", text)


def _result(run: Run) -> Estimate:
    files, catch = run.workspace, Catch.read(run.workspace, run.name)
    fits = _fit_tables(run, catch)
    notes = files.read(f"summarise/{run.name}/notes.parquet")
    named = ["stratum"] if len(catch.species) > 1 else []
    estimates, assumptions = files.read("estimates.parquet"), "decide/assumptions.parquet"
    return Estimate(
        estimates,
        notes[[*named, "year", "kind", "text"]],
        fits["draws"],
        fits["diagnostics"],
        bool(estimates["diagnostics_passed"].all()),
        fits.get("scores"),
        catch.units,
        files.read(f"group/{run.name}/all/ledger.parquet"),
        files.read("breakdowns.parquet"),
        run,
        files.read("limits.parquet"),
        files.read(assumptions) if files.has(assumptions) else empty_table(ASSUMPTIONS),
    )


def _fit_tables(run: Run, catch: Catch) -> dict[str, pd.DataFrame]:
    """Draws, diagnostics and any scores. Several species' are told apart by a first column."""
    settings, files, species = run.settings(FitSettings.of), run.workspace, list(catch.fitted)
    if run.by_species and not run.is_modelled:  # no species' bootstrap is stored
        files, species = MemoryWorkspace(), [ALL]
        with threadpool_limits(1):
            fitted = species_fit(files, settings, ALL, catch.units_of(catch.codes_of(ALL)))
        fitted.write(files, fit_folder(settings))
    found = {}
    for table in ("draws", "diagnostics", "scores"):
        names = {name: f"fit/{fit_folder(settings, name)}/{table}.parquet" for name in species}
        parts = {name: files.read(file) for name, file in names.items() if files.has(file)}
        if list(parts) == [ALL]:
            found[table] = parts[ALL]
        elif parts:
            found[table] = pd.concat(parts, names=["stratum"]).reset_index(0).reset_index(drop=True)
    return found
