"""The report, and its figures, from a run that is held in memory."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from bycatch.arrays import random_stream
from bycatch.check.tables import check_tables
from bycatch.decide.public import Screen
from bycatch.errors import InputError
from bycatch.group.units import units_schema
from bycatch.report import auto, fishery, grounds, species
from bycatch.report.blocks import Block, walk
from bycatch.report.brief import write_brief
from bycatch.report.data import data_section
from bycatch.report.decided import file_of
from bycatch.report.page import TITLE, write_page
from bycatch.report.results import Results, Shown
from bycatch.report.sections import analysis_section
from bycatch.report.series import annual_figure
from bycatch.report.style import STYLE, add_foot
from bycatch.species.catch import ALL, file_name
from bycatch.species.public import screen_fishery
from bycatch.store.parquet import as_stored, write_table
from bycatch.summarise.confidential import knows_vessels
from bycatch.tabulate.analyses import tabulate
from bycatch.tabulate.grounds import by_square, unplaced_shares
from bycatch.trend.in_memory import tables_of
from bycatch.workflow.settings.report import for_data_section, for_page, for_section
from bycatch.workflow.settings.summaries import for_tabulate

if TYPE_CHECKING:
    from bycatch.notebook import Run

# A table and its metadata, by the path that the workflow would give it.
Tables = dict[str, tuple[pd.DataFrame, dict[str, Any]]]


class InMemoryResults(Results):
    def __init__(self, tables: Tables, settings: dict[str, Any]) -> None:
        self.tables, self.settings, self._files = tables, settings, set(tables)

    def read(self, name: str, **options: Any) -> pd.DataFrame:
        table = self.tables[name][0]
        return table[options.get("columns", table.columns)]

    def about(self, name: str) -> dict[str, Any]:
        return self.tables[name][1]


class Reporter:
    def __init__(self, run: "Run", public: bool) -> None:
        self.run, (self.analysis,), self.public = run, run.plan.analyses, {"public": public}
        self.settings = for_section(run.plan, self.analysis) | self.public
        self.tables = dict(self._estimates())

    def figure(self, kind: str, stratum: str) -> Figure:
        total = fishery.total_of(InMemoryResults(self.tables, self.settings))
        many, part = fishery.assemblage_of(total), total.part
        with rc_context(STYLE):
            if kind == "annual":
                shown = many.shown(stratum) if many and stratum != ALL else total
                figure = annual_figure(shown)
            elif kind == "species" and many and (drawn := species.species_figure(many)):
                figure = drawn[0]
            elif kind == "map" and (squares := grounds.squares_of(total)) is not None:
                every = squares[squares["stratum"] == ALL]
                layers = grounds.fishery_layers(every, part.effort_unit, part.amount)
                if many and stratum != ALL:
                    members = many.groups.get(stratum, [stratum])
                    title = many.title(stratum)
                    layers = [grounds.species_layer(squares, members, title, part.amount)]
                figure = grounds.map_figure(layers, every)
            elif kind in ("effects", "estimated_map"):
                figure = self._of_auto(kind, total, stratum)
            else:
                needs = {"species": "captures of several species", "map": "latitude and longitude"}
                raise InputError(
                    f"plot: {kind} needs {needs[kind]}."
                    if kind in needs
                    else f"plot: '{kind}' is not annual, species, map, effects or estimated_map."
                )
            add_foot(figure, "† failed diagnostics" * total.failed)
        return figure

    def _of_auto(self, kind: str, total: Shown, stratum: str) -> Figure:
        many = fishery.assemblage_of(total)
        strata = many.groups.get(stratum, [stratum]) if many and stratum != ALL else self.run.fits
        if kind == "effects" and len(strata) > 1:
            raise InputError("plot: each species has its own effects. Name one as stratum.")
        results = InMemoryResults(dict(self._fits(strata)), self.settings)
        keys = [self._key(name) for name in strata]
        if kind == "effects" and (effects := auto.table_of(results, keys[0], kind)) is not None:
            return auto.effects_figure(effects, total.part)
        if kind == "estimated_map" and (squares := auto.squares_of(results, keys)) is not None:
            return auto.surface_figure(squares, total.part)
        needs = "something to vary by" if kind == "effects" else "both tables' positions"
        raise InputError(f"plot: {kind} needs estimator='auto', observed captures, and {needs}.")

    def write(self, page: Path) -> None:
        beside = page.with_name(f"{page.stem}_files")
        files = (beside / name for name in ("tables", "figures", "tables.xlsx"))
        write_page(self._sections(), TITLE, for_page(self.run.plan) | self.public, page, *files)

    def write_brief(self, page: Path) -> None:
        write_brief(self._sections(), for_page(self.run.plan) | self.public, page)

    def _sections(self) -> list[Block]:
        tables = self.tables | dict(self._checks())
        checked = for_data_section(self.run.plan) | self.public | {"previous": None}
        with rc_context(STYLE):
            made = [
                analysis_section(InMemoryResults(tables, self.settings), synthetic=False),
                data_section(InMemoryResults(tables, checked), synthetic=False),
            ]
        sections = [json.loads(section.as_json()) for section in made if section.blocks]
        for block in walk(sections):
            block["sources"] = []  # there is no Parquet to link to
        return sections

    def _estimates(self) -> Iterator[tuple[str, tuple[pd.DataFrame, dict[str, Any]]]]:
        run, name, (fitting,) = self.run, self.analysis, self.run.plan.fittings
        catch = run.catch if name in run.plan.by_species else None
        about = run.catch.described() if catch else {}
        yield f"summarise/{name}/estimates.parquet", (run.estimates, about)
        yield f"summarise/{name}/notes.parquet", (run.notes, {})
        screen = None
        if self.public["public"]:
            model = run.fits[ALL].model if ALL in run.fits else next(iter(fitting.models.values()))
            rows, about = screen_fishery(run.estimates, model, run.catch.units, catch)
            about["by_vessel"] = knows_vessels(run.catch.units)
            yield f"screen/{name}/estimates.parquet", (rows, about)
            screen = Screen([rows])
        for schema, table in run.decisions(screen).tables():
            yield file_of(schema), (table, {})
        positions = run.grouped.positions
        squares = by_square(positions, run.grouped.catch)
        yield f"map/{name}/grounds.parquet", (squares, {"unplaced": unplaced_shares(positions)})

    def _checks(self) -> Iterator[tuple[str, tuple[pd.DataFrame, dict[str, Any]]]]:
        run, name, plan = self.run, self.analysis, self.run.plan
        yield "ledger.parquet", (run.grouped.ledger.reset_index(drop=True), {})
        with TemporaryDirectory() as folder:
            units = f"{folder}/units.parquet"
            write_table(units, run.catch.units, units_schema(run.catch.units))
            described = tabulate({"units": [units]}, for_tabulate(plan, name))
            for schema, table in [*described, *run.observer_tables()]:
                yield f"tabulate/{name}/{schema.name}.parquet", (table[schema.names], {})
        for kind, table in tables_of(run).items():
            yield f"trend/{name}/{kind}.parquet", (table, {})
        yield from self._fits(run.fits)

    def _key(self, stratum: str) -> str:
        folder = "species/" * (self.analysis in self.run.plan.by_species)
        return f"{self.analysis}/{folder}{file_name(stratum)}"

    def _fits(
        self, strata: Iterable[str]
    ) -> Iterator[tuple[str, tuple[pd.DataFrame, dict[str, Any]]]]:
        run, name, plan = self.run, self.analysis, self.run.plan
        for stratum in strata if plan.fittings[0].programs else ():
            key, fitted = self._key(stratum), run.fits[stratum]
            for schema, table, about in fitted.tables():
                yield f"fit/{key}/{schema.name}.parquet", (table, about)
            own = run.catch.units_of(run.catch.fitted[stratum])
            rng = random_stream(plan.project.seed, "check", f"{name}/{stratum}")
            for schema, table in check_tables(own, fitted.model, fitted.fit.draws, rng):
                yield f"check/{key}/{schema.name}.parquet", (as_stored(table, schema), {})
