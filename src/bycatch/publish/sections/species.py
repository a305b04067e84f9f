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
from bycatch.core.wording import MISSING, listed, whole
from bycatch.estimators.totals import breakdown_columns, is_annual
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.figures.series import axis_label, cap_outliers, plot_estimates, year_axis
from bycatch.publish.figures.style import BLUE, PALE, from_zero, panels, plain_ticks
from bycatch.publish.results import Results, Shown
from bycatch.publish.section import Section
from bycatch.publish.sections import annual
from bycatch.publish.sections.headlines import add_components

MOST_PANELS, MOST_RANKED, MOST_CELLS = 9, 25, 1000
TITLE_LETTERS = 34


@dataclass(frozen=True)
class Assemblage:
    """A total, and the strata of its species and groups."""

    total: Shown
    species: Sequence[str]
    groups: dict[str, list[str]]

    @cached_property
    def captures(self) -> pd.DataFrame:
        rows = self.total.results.estimates
        return rows[(rows["quantity"] == "captures") & (rows["scenario"] == "base")]

    def annual(self, strata: Sequence[str], quantity: str = "captures") -> pd.DataFrame:
        rows = self.total.results.estimates
        chosen = rows["stratum"].isin(strata) & (rows["quantity"] == quantity)
        return rows[chosen & is_annual(rows)]

    def latest(self, strata: Sequence[str]) -> pd.DataFrame:
        """The report year's totals, largest first."""
        rows = self.annual(strata)
        rows = rows[rows["year"] == self.total.results.report_year]
        order = np.argsort(-np.array(text.centres(rows), float), kind="stable")
        return rows.iloc[order].reset_index(drop=True)

    @cached_property
    def ranked(self) -> list[str]:
        """The species, by their observed captures over all years."""
        seen = self.annual(self.species).groupby("stratum")["observed_captures"].sum()
        return seen[seen > 0].sort_values(ascending=False, kind="stable").index.tolist()

    def title(self, stratum: str) -> str:
        return self.total.results.name_of(stratum)

    def shown(self, stratum: str, key: str | None = None) -> Shown:
        title = self.title(stratum)
        changes = {"stratum": stratum, "title": title, "animals": title, "key": key}
        return Shown.of(self.total.results, self.total.part.model_copy(update=changes))


def species_table(section: Section, found: Assemblage, opening: bool = False) -> None:
    part, rows = found.total.part, found.latest(found.species)
    view, notes = _year_view(found, rows, "Species")
    if found.groups:
        groups = [[g for g, own in found.groups.items() if s in own] for s in rows["stratum"]]
        view.insert(1, "Group", ["; ".join(names) for names in groups])
    caption = (
        f"{part.title}, {part.year(found.total.results.report_year)}: captures of each of "
        f"{len(rows):,} species, with {text.level(found.total.estimates)} intervals. Rates are "
        f"{part.per}. Choose a heading to sort by it. The CSV has every year."
    )
    data = pd.concat(found.annual(found.species, q) for q in ("captures", "capture_rate"))
    name, sources = f"{found.total.name}_species_estimates", found.total.sources
    section.table(name, caption, text.for_csv(data), sources, view, notes, True, True, opening)


def group_table(section: Section, found: Assemblage) -> None:
    part, rows = found.total.part, found.latest(list(found.groups))
    if rows.empty:
        return
    view, notes = _year_view(found, rows, "Group")
    view.insert(1, "Species", [whole(len(found.groups[name])) for name in rows["stratum"]])
    caption = (
        f"{part.title}, {part.year(found.total.results.report_year)}: captures of each group of "
        f"species. Rates are {part.per}. A group has the warnings of any of its species. The CSV "
        "has every year."
    )
    data = text.for_csv(found.annual(list(found.groups)))
    name = f"{found.total.name}_groups"
    section.table(name, caption, data, found.total.sources, view, notes, screened=True)


def _year_view(
    found: Assemblage, rows: pd.DataFrame, heading: str
) -> tuple[pd.DataFrame, list[str]]:
    """A warning that every row carries is given once, under the table."""
    part, year, each = found.total.part, found.total.results.report_year, list(rows.itertuples())
    rates = found.annual(rows["stratum"].tolist(), "capture_rate").query(f"year == {year}")
    rate_of = {row.stratum: text.estimate(row) for row in rates.itertuples()}
    view = {
        heading: [found.title(row.stratum) for row in each],
        "Observed captures": rows["observed_captures"].map(whole),
        annual.HEADINGS["captures"]: [text.estimate(row) for row in each],
        f"{text.level(found.total.estimates)} interval": [text.interval(row) for row in each],
        annual.HEADINGS["capture_rate"]: [rate_of.get(row.stratum, MISSING) for row in each],
    }
    if rows["above_last_year"].notna().any():
        view[f"Since {part.year(year - 1)}"] = [_change(row) for row in each]
    doubts = [cautions.labels(row.warnings) for row in each]
    common = [doubt for doubt in next(iter(doubts), []) if all(doubt in own for own in doubts)]
    own_doubts = ["; ".join(d for d in own if d not in common) for own in doubts]
    table = pd.DataFrame(view | ({"Caution": own_doubts} if any(own_doubts) else {}))
    notes = [f"Caution, for every row: {'; '.join(common)}."] * bool(common)
    if (rows["observed_captures"] == 0).any():
        notes.append("None observed does not mean none caught: read the upper limit.")
    return annual.with_units(table, part), notes + text.explain_marks(table)


def _change(row: Any) -> str:
    if pd.isna(row.above_last_year) or pd.isna(row.mean):
        return ""
    if max(row.above_last_year, 1 - row.above_last_year) < annual.CLEAR_CHANGE:
        return "no clear change"
    return "higher" if row.above_last_year > 0.5 else "lower"


def years_table(section: Section, found: Assemblage) -> None:
    part, strata = found.total.part, [*found.groups, *found.latest(found.species)["stratum"]]
    rows = found.annual(strata)
    years = sorted(rows["year"].unique(), reverse=True)[: annual.MOST_COLUMNS]
    if len(years) < 2:
        return
    recent = rows[rows["year"].isin(years)]
    cells = recent[["stratum", "year"]].assign(cell=list(map(annual.in_words, recent.itertuples())))
    view = cells.pivot(index="stratum", columns="year", values="cell").reindex(strata)[years]
    view = view.rename(columns=part.year, index=found.title).rename_axis("Species").reset_index()
    caption = (
        f"{part.title}: estimated captures ({part.amount}) by species and year, with "
        f"{text.level(rows)} intervals. The CSV has every year, and each estimate's warnings."
    )
    name, notes = f"{found.total.name}_species_by_year", text.explain_marks(view)
    notes = cautions.under(recent, part) + notes
    section.table(name, caption, text.for_csv(rows), found.total.sources, view, notes, True, True)


def cell_table(section: Section, found: Assemblage, by: list[str]) -> None:
    """Each species where it was seen. Rows with none observed would swamp these."""
    part, rows, year = found.total.part, found.captures, found.total.results.report_year
    given = rows[breakdown_columns(rows)].notna()
    wanted = (given == given.columns.isin(by)).all(axis=1) & (rows["observed_captures"] > 0)
    every = rows[wanted & rows["stratum"].isin(found.species)]
    latest = every[every["year"] == year].sort_values("mean", ascending=False, kind="stable")
    rows = latest.head(MOST_CELLS)
    if rows.empty:
        return
    view = pd.DataFrame(annual.basis_view(rows, part.effort_unit, part.rate_per))
    for name in by[::-1]:
        view.insert(0, part.heading(name), rows[name].map(part.level), allow_duplicates=True)
    view.insert(0, "Species", rows["stratum"].map(found.title), allow_duplicates=True)
    view[annual.HEADINGS["captures"]] = [text.with_interval(row) for row in rows.itertuples()]
    sources = found.total.sources_of(by)
    caption = (
        f"{part.title}, {part.year(year)}: each species by {annual.headings_of(part, by)}, "
        f"wherever it was observed{' and can be published' * section.public}, with "
        f"{text.level(rows)} intervals. Rates are {part.per}. The CSV has every year"
        f"{', and the smaller rows' * (len(latest) > MOST_CELLS)}."
    )
    notes = cautions.under(rows, part) + text.explain_marks(view)
    name, view = f"species_by_{annual.file_name(by)}", annual.with_units(view, part)
    name = f"{found.total.name}_{name}"
    section.table(name, caption, text.for_csv(every), sources, view, notes, True, True)


def species_figure(found: Assemblage) -> tuple[Figure, str] | None:
    """The most caught, with a caption: year by year, or ranked if there is only one year."""
    level, part = text.level(found.total.estimates), found.total.part
    if found.total.estimates["year"].nunique() > 1 and found.ranked:
        chosen = found.ranked[:MOST_PANELS]
        which = "each species"
        if len(chosen) < len(found.species):
            which = f"the {len(chosen)} species most observed"
        caption = f"{part.title}: estimated captures of {which}, with {level} intervals."
        return _by_year(found, chosen), caption
    rows = found.latest(found.species).query("mean > 0").head(MOST_RANKED)
    caption = (
        f"{part.title}: the {len(rows)} largest estimates, with {level} intervals, on a "
        "logarithmic scale."
    )
    return (_ranking(found, rows), caption) if len(rows) else None


def _by_year(found: Assemblage, chosen: list[str]) -> Figure:
    part, across = found.total.part, 2 if len(chosen) in (2, 4) else 3
    figure, axes = panels(len(chosen), across, height=2.1)
    for place, (panel, stratum) in enumerate(zip(axes, chosen, strict=True)):
        rows = found.annual([stratum]).sort_values("year")
        plot_estimates(panel, rows)
        cap_outliers(panel, rows)
        panel.set(title=brief(found.title(stratum)), ylabel=axis_label(part) * (not place % across))
        year_axis(panel, rows["year"], part, most=3)
        from_zero(panel, whole=not part.weighed)
    return figure


def _ranking(found: Assemblage, rows: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(1, height=0.19 * len(rows) + 0.8)
    places, centres = np.arange(len(rows))[::-1], np.array(text.centres(rows))
    lower, upper = np.array([text.limits(row) for row in rows.itertuples()]).T
    axes.hlines(places, np.maximum(lower, centres.min() / 1000), upper, BLUE, linewidth=1.6)
    fills = np.where(rows["warnings"].notna(), "white", BLUE)
    axes.scatter(centres, places, 22, fills, edgecolor=BLUE, zorder=3)
    for warnings in rows["warnings"].dropna():
        axes.figure.cautions += tuple(cautions.labels(warnings))
    axes.set_yticks(places, [brief(found.title(stratum)) for stratum in rows["stratum"]])
    axes.set(xscale="log", xlabel=axis_label(found.total.part), ylim=(-0.7, len(rows) - 0.3))
    axes.grid(axis="x", color=PALE, linewidth=0.5)
    plain_ticks(axes.xaxis)
    return figure


def brief(title: str) -> str:
    return shorten(title, TITLE_LETTERS, placeholder="…", break_long_words=True)


def overview(section: Section, found: Assemblage) -> None:
    group_table(section, found)
    if drawn := species_figure(found):
        name = f"{found.total.name}_species"
        section.figure(name, drawn[1], drawn[0], screened=True, failed=found.total.failed)


def seabird_species(section: Section, results: Results) -> None:
    """The built-in analysis's estimates, shared among species."""
    every_method = {
        "stratum": "all",
        "key": None,
        "title": "Seabirds in all fisheries",
        "animals": "seabirds",
        "effort_unit": "tows and sets",
        "tables": [["by_method"]],
    }
    results = results.of_analysis(SEABIRD_SPECIES, results.parts[0].model_copy(update=every_method))
    about = results.about(results.estimates_file)
    if not about["species"]:
        return
    found = Assemblage(Shown.of(results, results.parts[0]), about["species"], about["groups"])
    section.heading("By species", "species")
    section.text(
        "Beyond the paper: each species has the birds that were observed, and a share of those "
        "estimated for unobserved effort, in the proportions observed in each method and area. "
        "A species that observers never recorded has no estimate." + sharing_note(results)
    )
    add_components(section, results)
    species_table(section, found)
    overview(section, found)
    with section.folded("Every species, by year and by method"):
        years_table(section, found)
        cell_table(section, found, ["by_method"])


def sharing_note(results: Results) -> str:
    shared = results.about(results.estimates_file).get("unidentified", {})
    codes = listed(
        [
            f"{code} among {'all species' if group == 'all' else group}"
            for code, group in shared.items()
        ]
    )
    return (
        f" Unidentified animals are shared in the proportions identified: {codes}. A species' "
        "estimate includes its share; its observed captures do not."
    ) * bool(shared)
