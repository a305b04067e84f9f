"""Draws the figures, and writes the report and the brief, of a run that is held in memory."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from bycatch.api.run import MemoryRun
from bycatch.config.jobs.estimators import FitIdentity
from bycatch.config.jobs.publish import PageSettings, SectionSettings
from bycatch.core.errors import InputError
from bycatch.estimators.stages import fit_folder
from bycatch.prepare.catch import ALL, Catch
from bycatch.publish import stages
from bycatch.publish.figures.series import annual_figure
from bycatch.publish.figures.style import STYLE, add_footer
from bycatch.publish.pages.brief import write_brief
from bycatch.publish.pages.page import TITLE, write_page
from bycatch.publish.results import Results, ShownPart
from bycatch.publish.section import Block, walk
from bycatch.publish.sections import auto, fishery, grounds, species

# What each kind of figure needs, for the error message when it cannot be drawn.
NEEDS = {
    "species": "captures of several species",
    "map": "latitude and longitude",
    "effects": "estimator='auto', observed captures, and something to vary by",
    "estimated_map": "estimator='auto', observed captures, and both tables' positions",
}


def draw_figure(run: MemoryRun, kind: str, stratum: str) -> Figure:
    """Draw the figure for `Estimate.plot`, or raise an InputError that says what it needs."""
    if kind not in ("annual", *NEEDS):
        raise InputError(f"plot: '{kind}' is not annual, species, map, effects or estimated_map.")
    run = run.edition(public=False)
    total = fishery.total_of(Results(run.workspace, run.settings(SectionSettings.of_analysis)))
    assemblage = fishery.assemblage_of(total)
    # None unless one species or group was asked for, in a fishery that has several.
    chosen_from = assemblage if stratum != ALL else None
    with rc_context(STYLE):
        if kind == "annual":
            figure: Figure | None = annual_figure(
                chosen_from.shown(stratum) if chosen_from else total
            )
        elif kind == "species":
            figure = (
                drawn[0] if assemblage and (drawn := species.species_figure(assemblage)) else None
            )
        elif kind == "map":
            figure = _observed_map(total, chosen_from, stratum)
        else:
            members = chosen_from.groups.get(stratum, [stratum]) if chosen_from else []
            figure = _auto_figure(run, kind, total, members)
        if figure is None:
            raise InputError(f"plot: {kind} needs {NEEDS[kind]}.")
        add_footer(figure, "† failed diagnostics" if total.failed else "")
    return figure


def write_report(run: MemoryRun, page: Path, public: bool) -> None:
    run, files_folder = run.edition(public), page.with_name(f"{page.stem}_files")
    files = (files_folder / name for name in ("tables", "figures", "tables.xlsx"))
    write_page(_build_sections(run), TITLE, PageSettings.of(run.plan), page, *files)


def write_run_brief(run: MemoryRun, page: Path, public: bool) -> None:
    run = run.edition(public)
    write_brief(_build_sections(run), PageSettings.of(run.plan), page)


def _build_sections(run: MemoryRun) -> list[Block]:
    """Run the stages that the report still needs, and return its sections that have content."""
    run.describe()
    with rc_context(STYLE):
        run.stage(stages.section, SectionSettings.of_analysis)
        run.stage(
            stages.describe_run,
            lambda plan, _: SectionSettings.of_run(plan).model_copy(update={"previous": None}),
        )
    sections = [run.workspace.read_json(name) for name in run.workspace.names_under("sections")]
    for block in walk(sections):
        block["sources"] = []  # there is no Parquet to link to
    return [section for section in sections if section["blocks"]]


def _observed_map(
    total: ShownPart, assemblage: species.Assemblage | None, stratum: str
) -> Figure | None:
    """Map the effort and observed catch. With an `assemblage`, map only `stratum`'s catch."""
    if (squares := grounds.squares_of(total)) is None:
        return None
    all_species, part = squares[squares["stratum"] == ALL], total.part
    layers = grounds.fishery_layers(all_species, part.effort_unit, part.capture_unit)
    if assemblage:
        members = assemblage.groups.get(stratum, [stratum])
        layers = [
            grounds.species_layer(squares, members, assemblage.title(stratum), part.capture_unit)
        ]
    return grounds.map_figure(layers, all_species)


def _auto_figure(
    run: MemoryRun, kind: str, total: ShownPart, members: Sequence[str]
) -> Figure | None:
    """Draw the `auto` model's effects or its map, for the species in `members` (all, if empty)."""
    members = members or list(Catch.read(run.workspace, run.name).codes_by_fit)
    if kind == "effects" and len(members) > 1 and run.is_modelled:
        raise InputError("plot: each species has its own effects. Name one as stratum.")
    run.check_fits(members)
    keys = [fit_folder(run.settings(FitIdentity.of), name) for name in members]
    if kind == "effects":
        effects = auto.read_check_table(total.results, keys[0], kind)
        return None if effects is None else auto.effects_figure(effects, total.part)
    squares = auto.squares_of(total.results, keys)
    return None if squares is None else auto.surface_figure(squares, total.part)
