"""Many species side by side: one table of them all, their groups, and the most caught."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bycatch.config.questions import SEABIRD_SPECIES
from bycatch.core.wording import MISSING, join_with_and, whole
from bycatch.estimators.totals import breakdown_columns, is_annual
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.figures.series import axis_label, cap_outliers, plot_estimates, set_year_axis
from bycatch.publish.figures.style import BLUE, PALE, panels, plain_ticks, start_y_at_zero
from bycatch.publish.results import Results, ShownPart
from bycatch.publish.section import Section
from bycatch.publish.sections import annual
from bycatch.publish.sections.headlines import add_components

MAX_PANELS, MAX_RANKED, MAX_CELLS = 9, 25, 1000
TITLE_CHARACTERS = 34


@dataclass(frozen=True)
class Assemblage:
    """A total over species, with the names of its species and the members of each group.

    In the estimates, each species and each group is a stratum.
    """

    total: ShownPart
    species: Sequence[str]
    groups: dict[str, list[str]]

    @cached_property
    def captures(self) -> pd.DataFrame:
        rows = self.total.results.estimates
        return rows[(rows["quantity"] == "captures") & (rows["scenario"] == "base")]

    def annual(self, strata: Sequence[str], quantity: str = "captures") -> pd.DataFrame:
        """The annual totals of `quantity` for these species or groups."""
        rows = self.total.results.estimates
        chosen = rows["stratum"].isin(strata) & (rows["quantity"] == quantity)
        return rows[chosen & is_annual(rows)]

    def latest(self, strata: Sequence[str]) -> pd.DataFrame:
        """The report year's totals, largest first."""
        rows = self.annual(strata)
        rows = rows[rows["year"] == self.total.results.report_year]
        order = np.argsort(-np.array(text.point_estimates(rows), float), kind="stable")
        return rows.iloc[order].reset_index(drop=True)

    @cached_property
    def ranked(self) -> list[str]:
        """The species with observed captures, from the most to the fewest over all years."""
        seen = self.annual(self.species).groupby("stratum")["observed_captures"].sum()
        return seen[seen > 0].sort_values(ascending=False, kind="stable").index.tolist()

    def title(self, stratum: str) -> str:
        return self.total.results.name_of(stratum)

    def shown(self, stratum: str, key: str | None = None) -> ShownPart:
        """One species or group as a part of its own. `key` names its fit."""
        title = self.title(stratum)
        changes = {"stratum": stratum, "title": title, "animals": title, "key": key}
        return ShownPart.of(self.total.results, self.total.part.model_copy(update=changes))


def species_table(section: Section, assemblage: Assemblage, opening: bool = False) -> None:
    """Add a table of each species in the report year; with `opening`, at the top of the page."""
    part, rows = assemblage.total.part, assemblage.latest(assemblage.species)
    view, notes = _year_view(assemblage, rows, "Species")
    if assemblage.groups:
        groups = [
            [g for g, members in assemblage.groups.items() if s in members] for s in rows["stratum"]
        ]
        view.insert(1, "Group", ["; ".join(names) for names in groups])
    caption = (
        f"{part.title}, {part.year(assemblage.total.results.report_year)}: captures of each of "
        f"{len(rows):,} species, with {text.interval_level(assemblage.total.estimates)} "
        f"intervals. Rates are {part.rate_unit}. Choose a heading to sort by it. The CSV has "
        "every year."
    )
    data = pd.concat(assemblage.annual(assemblage.species, q) for q in ("captures", "capture_rate"))
    name, sources = f"{assemblage.total.name}_species_estimates", assemblage.total.sources
    section.table(name, caption, text.for_csv(data), sources, view, notes, True, True, opening)


def group_table(section: Section, assemblage: Assemblage) -> None:
    """Add the table of each species group's captures in the report year, if there are groups."""
    part, rows = assemblage.total.part, assemblage.latest(list(assemblage.groups))
    if rows.empty:
        return
    view, notes = _year_view(assemblage, rows, "Group")
    view.insert(1, "Species", [whole(len(assemblage.groups[name])) for name in rows["stratum"]])
    caption = (
        f"{part.title}, {part.year(assemblage.total.results.report_year)}: captures of each group "
        f"of species. Rates are {part.rate_unit}. A group has the warnings of any of its species. "
        "The CSV has every year."
    )
    data = text.for_csv(assemblage.annual(list(assemblage.groups)))
    name = f"{assemblage.total.name}_groups"
    section.table(name, caption, data, assemblage.total.sources, view, notes, screened=True)


def _year_view(
    assemblage: Assemblage, rows: pd.DataFrame, heading: str
) -> tuple[pd.DataFrame, list[str]]:
    """The report year's `rows` as a table of text, and the notes to go under it.

    A warning that every row carries is given once, in the notes.
    """
    part, year, records = (
        assemblage.total.part,
        assemblage.total.results.report_year,
        list(rows.itertuples()),
    )
    rates = assemblage.annual(rows["stratum"].tolist(), "capture_rate").query(f"year == {year}")
    rate_of = {row.stratum: text.estimate(row) for row in rates.itertuples()}
    view = {
        heading: [assemblage.title(row.stratum) for row in records],
        "Observed captures": rows["observed_captures"].map(whole),
        annual.HEADINGS["captures"]: [text.estimate(row) for row in records],
        f"{text.interval_level(assemblage.total.estimates)} interval": [
            text.interval(row) for row in records
        ],
        annual.HEADINGS["capture_rate"]: [rate_of.get(row.stratum, MISSING) for row in records],
    }
    if rows["above_last_year"].notna().any():
        view[f"Since {part.year(year - 1)}"] = [_change(row) for row in records]
    row_labels = [cautions.labels(row.warnings) for row in records]
    common = [
        label
        for label in next(iter(row_labels), [])
        if all(label in labels for labels in row_labels)
    ]
    row_cautions = ["; ".join(d for d in labels if d not in common) for labels in row_labels]
    table = pd.DataFrame(view | ({"Caution": row_cautions} if any(row_cautions) else {}))
    notes = [f"Caution, for every row: {'; '.join(common)}."] if common else []
    if (rows["observed_captures"] == 0).any():
        notes.append("None observed does not mean none caught: read the upper limit.")
    return annual.with_units(table, part), notes + text.explain_marks(table)


def _change(row: Any) -> str:
    if pd.isna(row.above_last_year) or pd.isna(row.mean):
        return ""
    if max(row.above_last_year, 1 - row.above_last_year) < annual.CLEAR_CHANGE:
        return "no clear change"
    return "higher" if row.above_last_year > 0.5 else "lower"


def years_table(section: Section, assemblage: Assemblage) -> None:
    """Add a table of each group and species by year, if there is more than one year."""
    part, strata = (
        assemblage.total.part,
        [*assemblage.groups, *assemblage.latest(assemblage.species)["stratum"]],
    )
    rows = assemblage.annual(strata)
    years = sorted(rows["year"].unique(), reverse=True)[: annual.MAX_COLUMNS]
    if len(years) < 2:
        return
    recent = rows[rows["year"].isin(years)]
    cells = recent[["stratum", "year"]].assign(
        cell=list(map(annual.estimate_or_reason, recent.itertuples()))
    )
    view = cells.pivot(index="stratum", columns="year", values="cell").reindex(strata)[years]
    view = (
        view.rename(columns=part.year, index=assemblage.title).rename_axis("Species").reset_index()
    )
    caption = (
        f"{part.title}: estimated captures ({part.capture_unit}) by species and year, with "
        f"{text.interval_level(rows)} intervals. The CSV has every year, and each estimate's "
        "warnings."
    )
    name, notes = f"{assemblage.total.name}_species_by_year", text.explain_marks(view)
    notes = cautions.table_notes(recent, part) + notes
    section.table(
        name, caption, text.for_csv(rows), assemblage.total.sources, view, notes, True, True
    )


def cell_table(section: Section, assemblage: Assemblage, by: list[str]) -> None:
    """Add a table of each species by the breakdowns `by`, only where it was observed.

    Rows with no observed captures would swamp the others.
    """
    part, rows, year = (
        assemblage.total.part,
        assemblage.captures,
        assemblage.total.results.report_year,
    )
    has_level = rows[breakdown_columns(rows)].notna()
    wanted = (has_level == has_level.columns.isin(by)).all(axis=1) & (rows["observed_captures"] > 0)
    all_years = rows[wanted & rows["stratum"].isin(assemblage.species)]
    latest = all_years[all_years["year"] == year].sort_values(
        "mean", ascending=False, kind="stable"
    )
    rows = latest.head(MAX_CELLS)
    if rows.empty:
        return
    view = pd.DataFrame(annual.observed_columns(rows, part.effort_unit, part.rate_per))
    for name in by[::-1]:
        view.insert(0, part.heading(name), rows[name].map(part.level), allow_duplicates=True)
    view.insert(0, "Species", rows["stratum"].map(assemblage.title), allow_duplicates=True)
    view[annual.HEADINGS["captures"]] = [text.with_interval(row) for row in rows.itertuples()]
    sources = assemblage.total.sources_of(by)
    caption = (
        f"{part.title}, {part.year(year)}: each species by {annual.headings_of(part, by)}, "
        f"wherever it was observed{' and can be published' if section.public else ''}, with "
        f"{text.interval_level(rows)} intervals. Rates are {part.rate_unit}. The CSV has every year"
        f"{', and the smaller rows' if len(latest) > MAX_CELLS else ''}."
    )
    notes = cautions.table_notes(rows, part) + text.explain_marks(view)
    name, view = f"species_by_{annual.file_name(by)}", annual.with_units(view, part)
    name = f"{assemblage.total.name}_{name}"
    section.table(name, caption, text.for_csv(all_years), sources, view, notes, True, True)


def species_figure(assemblage: Assemblage) -> tuple[Figure, str] | None:
    """A figure of the most caught species, and its caption; None if there is nothing to draw.

    It shows them year by year, or ranked if there is only one year.
    """
    level, part = text.interval_level(assemblage.total.estimates), assemblage.total.part
    if assemblage.total.estimates["year"].nunique() > 1 and assemblage.ranked:
        chosen = assemblage.ranked[:MAX_PANELS]
        which = "each species"
        if len(chosen) < len(assemblage.species):
            which = f"the {len(chosen)} species most observed"
        caption = f"{part.title}: estimated captures of {which}, with {level} intervals."
        return _by_year_figure(assemblage, chosen), caption
    rows = assemblage.latest(assemblage.species).query("mean > 0").head(MAX_RANKED)
    caption = (
        f"{part.title}: the {len(rows)} largest estimates, with {level} intervals, on a "
        "logarithmic scale."
    )
    return (_ranking_figure(assemblage, rows), caption) if len(rows) else None


def _by_year_figure(assemblage: Assemblage, chosen: list[str]) -> Figure:
    """A panel of annual estimates and intervals for each species in `chosen`."""
    part, across = assemblage.total.part, 2 if len(chosen) in (2, 4) else 3
    figure, axes = panels(len(chosen), across, height=2.1)
    for index, (panel, stratum) in enumerate(zip(axes, chosen, strict=True)):
        rows = assemblage.annual([stratum]).sort_values("year")
        plot_estimates(panel, rows)
        cap_outliers(panel, rows)
        panel.set(
            title=short_title(assemblage.title(stratum)),
            ylabel="" if index % across else axis_label(part),
        )
        set_year_axis(panel, rows["year"], part, most=3)
        start_y_at_zero(panel, whole=not part.is_weighed)
    return figure


def _ranking_figure(assemblage: Assemblage, rows: pd.DataFrame) -> Figure:
    """Each row's estimate and interval on a log scale, with an open circle if it has warnings."""
    figure, (axes,) = panels(1, height=0.19 * len(rows) + 0.8)
    positions, centres = np.arange(len(rows))[::-1], np.array(text.point_estimates(rows))
    lower, upper = np.array([text.interval_limits(row) for row in rows.itertuples()]).T
    axes.hlines(positions, np.maximum(lower, centres.min() / 1000), upper, BLUE, linewidth=1.6)
    fills = np.where(rows["warnings"].notna(), "white", BLUE)
    axes.scatter(centres, positions, 22, fills, edgecolor=BLUE, zorder=3)
    for warnings in rows["warnings"].dropna():
        axes.figure.cautions += tuple(cautions.labels(warnings))
    axes.set_yticks(
        positions, [short_title(assemblage.title(stratum)) for stratum in rows["stratum"]]
    )
    axes.set(xscale="log", xlabel=axis_label(assemblage.total.part), ylim=(-0.7, len(rows) - 0.3))
    axes.grid(axis="x", color=PALE, linewidth=0.5)
    plain_ticks(axes.xaxis)
    return figure


def short_title(title: str) -> str:
    """Shorten a title to fit a panel or an axis."""
    return shorten(title, TITLE_CHARACTERS, placeholder="…", break_long_words=True)


def add_overview(section: Section, assemblage: Assemblage) -> None:
    """Add the table of groups, and the figure of the most caught species."""
    group_table(section, assemblage)
    if drawn := species_figure(assemblage):
        figure, caption = drawn
        name = f"{assemblage.total.name}_species"
        section.figure(name, caption, figure, screened=True, failed=assemblage.total.failed)


def seabird_species(section: Section, results: Results) -> None:
    """Add the built-in seabird analysis's estimates, shared among species."""
    every_method = {
        "stratum": "all",
        "key": None,
        "title": "Seabirds in all fisheries",
        "animals": "seabirds",
        "effort_unit": "tows and sets",
        "tables": [["by_method"]],
    }
    results = results.of_analysis(SEABIRD_SPECIES, results.parts[0].model_copy(update=every_method))
    metadata = results.read_metadata(results.estimates_file)
    if not metadata["species"]:
        return
    assemblage = Assemblage(
        ShownPart.of(results, results.parts[0]), metadata["species"], metadata["groups"]
    )
    section.heading("By species", "species")
    section.text(
        "Beyond the paper: each species has the birds that were observed, and a share of those "
        "estimated for unobserved effort, in the proportions observed in each method and area. "
        "A species that observers never recorded has no estimate." + unidentified_note(results)
    )
    add_components(section, results)
    species_table(section, assemblage)
    add_overview(section, assemblage)
    with section.folded("Every species, by year and by method"):
        years_table(section, assemblage)
        cell_table(section, assemblage, ["by_method"])


def unidentified_note(results: Results) -> str:
    """Sentences on how unidentified animals are shared among species; empty if there are none."""
    shared = results.read_metadata(results.estimates_file).get("unidentified", {})
    if not shared:
        return ""
    codes = join_with_and(
        [
            f"{code} among {'all species' if group == 'all' else group}"
            for code, group in shared.items()
        ]
    )
    return (
        f" Unidentified animals are shared in the proportions identified: {codes}. A species' "
        "estimate includes its share; its observed captures do not."
    )
