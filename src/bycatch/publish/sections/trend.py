"""The trends of an analysis's capture rates, and the effects of mitigation measures on them."""

from dataclasses import dataclass
from textwrap import fill
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from bycatch.answer.trend.tables import (
    ASSOCIATION,
    MITIGATION,
    RECENT,
    STANDARDISED_RATES,
    TREND,
    trend_warnings,
)
from bycatch.core.notes import kinds_in
from bycatch.core.wording import MISSING, capitalised, rounder, span
from bycatch.publish import cautions
from bycatch.publish.estimate_text import NOT_ESTIMATED, WITHHELD, failure_mark
from bycatch.publish.figures.series import (
    AXIS_CHARACTERS,
    cap_outliers,
    plot_estimates,
    set_year_axis,
)
from bycatch.publish.figures.style import VERMILION, panels, start_y_at_zero
from bycatch.publish.results import Part, Results
from bycatch.publish.screen.tables import publishable_trends
from bycatch.publish.section import Finding, Section
from bycatch.publish.sections.limits import percent

MAX_PANELS = 6
MAX_OPEN_ROWS = 12  # a longer table of trends is folded away
CLEAR_TREND = 0.95  # the chance of a rise, or of a fall, below which neither is claimed
TITLE_CHARACTERS = 90  # across a figure


@dataclass(frozen=True)
class TrendTable:
    """A table of trends or of mitigation measures, screened if the report is public.

    If it is by species, the total comes first and then the most caught.
    """

    results: Results
    file: str
    table: pd.DataFrame

    @classmethod
    def read(cls, results: Results, name: str) -> "TrendTable":
        file = f"trend/{results.analysis}/{name}.parquet"
        table = results.read(file).assign(withheld=False)
        if "species" in results.read_metadata(results.estimates_file):
            table = table.sort_values("observed_captures", ascending=False, kind="stable")
        if results.settings.public:
            table = publishable_trends(table, results.estimates)
        return cls(results, file, table.reset_index(drop=True))

    def __iter__(self) -> Any:
        return self.table.itertuples()

    def part(self, row: Any) -> Part:
        """The part that a row describes. A species gets its fishery's part, under its own title."""
        parts = self.results.parts
        species = parts[0].model_copy(update={"title": self.results.name_of(row.stratum)})
        return next((part for part in parts if part.stratum == row.stratum), species)

    def years(self, row: Any, since: Any = None) -> str:
        """The row's span of years as text, starting from `since` if that is given."""
        first, year = row.first_year if pd.isna(since) else since, self.part(row).year
        return MISSING if pd.isna(first) else f"{year(first)} to {year(row.last_year)}"

    def finding(self, kind: Any, row: Any, text: str, anchor: str) -> Finding:
        title = self.part(row).title
        return Finding(
            kind, row.analysis, row.stratum, title, text, anchor, cautions=kinds_in(row.warnings)
        )

    def add_table(
        self, section: Section, name: str, caption: str, row_cells: list[dict[str, str]]
    ) -> None:
        """Add the table. `row_cells` has the cells between each row's title and its cautions."""
        view = pd.DataFrame(
            {"Of": self.part(row).title + failure_mark(not row.diagnostics_passed)}
            | cells
            | {"Cautions": capitalised("; ".join(cautions.labels(row.warnings)))}
            for row, cells in zip(self, row_cells, strict=True)
        )
        view = view.loc[:, (view != "").any()]
        present = {kind for cell in self.table["warnings"] for kind in kinds_in(cell)}
        notes = trend_warnings(present)
        if not self.table["diagnostics_passed"].all():
            notes.append("† The fit failed its diagnostics.")
        if (self.table["quantity"] == "strike_rate").any():
            notes.append("Sea lions' years are compared by strike rate, which counts SLED escapes.")
        if self.table["withheld"].any():
            notes.append("Withheld: it rests on a withheld year, or on fewer than three vessels.")
        section.table(name, caption, self.table, [self.file], view, notes, screened=True)


def build(section: Section, results: Results) -> None:
    if not results.has(f"trend/{results.analysis}/{TREND.name}.parquet"):
        return
    trends, measures = (
        TrendTable.read(results, TREND.name),
        TrendTable.read(results, MITIGATION.name),
    )
    if results.estimates["year"].nunique() > 1:
        _add_trends(section, trends, measures)
    if len(measures.table):
        _add_mitigation(section, measures)


def _add_trends(section: Section, rows: TrendTable, measures: TrendTable) -> None:
    """Add the text, findings, figure and table for the trends in `rows`.

    `measures` is the mitigation table, used to point out any measure that the trends hold constant.
    """
    section.heading("Trend", "trend")
    held_constant = dict.fromkeys(", ".join(rows.table["held_constant"].dropna()).split(", "))
    section.text(
        "A trend is a steady percentage change in the rate from year to year. Its interval allows "
        "for sampling, and for years that stray from the line. "
        + (
            f"The mix of fishing is held constant in: {', '.join(held_constant).replace('_', ' ')}."
            if any(held_constant)
            else "There are no factors to hold constant, so a shift in where or how the fleet "
            "fishes is counted as part of the trend."
        ),
        screened=True,
    )
    for factor in (factor for factor in held_constant if factor in set(measures.table["factor"])):
        section.text(
            f"As {factor} is held constant, the trend leaves out what its wider use did.",
            screened=True,
        )
    for row in (row for row in rows if row.name == RECENT):
        text = _trend_text(rows, row)
        section.findings.append(rows.finding("trend", row, text, section.anchor("trend")))
    cells = [
        {
            "Years": rows.years(row),
            "Change (%)": _with_limits(row, "change", ""),
            "Each year (%)": _with_limits(row, "annual_change", "annual_"),
            "Chance of a fall": _chance(row.probability_of_fall),
        }
        for row in rows
    ]
    caption = "The change in the rate over each span of years, with 95% intervals."
    _add_figure(section, rows, "rate_trend", "The line is the trend")
    if len(cells) <= MAX_OPEN_ROWS:
        rows.add_table(section, "rate_trends", caption, cells)
        return
    with section.folded("The trend of every species"):
        rows.add_table(section, "rate_trends", caption, cells)


def _trend_text(rows: TrendTable, row: Any) -> str:
    if pd.isna(row.change):
        return f"Trend {WITHHELD if row.withheld else NOT_ESTIMATED}"
    chance_of_fall = row.probability_of_fall
    chance, direction = (chance_of_fall, "fall") if row.change < 0 else (1 - chance_of_fall, "rise")
    unclear = "No clear trend: " if chance < CLEAR_TREND else ""
    return capitalised(
        f"{unclear}{_rate_name(row)} {_change_text(row.change)} "
        f"({_change_text(row.lower)} to {_change_text(row.upper)}) "
        f"from {rows.years(row)}; {_chance(chance)} chance of a {direction}"
    )


def _add_mitigation(section: Section, rows: TrendTable) -> None:
    """Add each mitigation measure's finding, a table of their effects, and any law's figure."""
    section.heading("Mitigation", "mitigation")
    section.text(ASSOCIATION, screened=True)
    cells = []
    for row in rows:
        avoided = _avoided(row, rows.part(row))
        cells.append(
            {
                "Measure": row.name,
                "Years": rows.years(row),
                "Reduction in rate (%)": _with_limits(row, "reduction", ""),
                "Chance of a reduction": _chance(row.probability_of_reduction),
                "Captures avoided": avoided,
            }
        )
        text = f"{row.name}: effect {WITHHELD if row.withheld else NOT_ESTIMATED}"
        if pd.notna(row.reduction):
            middle, least, most = (_change_text(-v) for v in (row.reduction, row.lower, row.upper))
            years = rows.years(row, since=row.from_year)
            quantity = "interactions" if row.quantity == "strike_rate" else "captures"
            text = (
                f"{row.name}: associated with a {_rate_name(row)} {middle} ({most} to {least}), "
                f"and {avoided} {quantity} avoided from {years}"
            )
        section.findings.append(rows.finding("mitigation", row, text, section.anchor("mitigation")))
    caption = (
        "The rate with each measure against the rate without it, for the same fishing, with 95% "
        "intervals. Captures avoided are summed over its years of use; a negative number is an "
        "increase."
    )
    rows.add_table(section, "mitigation", caption, cells)
    _add_figure(section, rows, "law", "The line is the level before and after the law")


def _add_figure(section: Section, rows: TrendTable, name: str, line_caption: str) -> None:
    """Add a figure of each year's standardised rate. `line_caption` says what its line is.

    A year's rate is an exact sum over strata that may be withheld, so the figure is never public.
    """
    if not section.would_keep():
        return
    rates = rows.results.read(f"trend/{rows.results.analysis}/{STANDARDISED_RATES.name}.parquet")
    series = dict(iter(rates.groupby(["stratum", "name"])))
    drawn = [row for row in rows if (row.stratum, row.name) in series][:MAX_PANELS]
    if not drawn:
        return
    caption = (
        f"Each observed year's rate at a constant mix of fishing, with its 95% interval. "
        f"{line_caption}, with its own interval. A triangle marks an interval that runs off the "
        "top."
    )
    figure = _panels(rows, drawn, [series[row.stratum, row.name] for row in drawn])
    section.figure(name, caption, figure, failed=not all(row.diagnostics_passed for row in drawn))


def _panels(rows: TrendTable, drawn: list[Any], series: list[pd.DataFrame]) -> Figure:
    """A figure with a panel for each row in `drawn`, whose annual rates are in `series`."""
    across = min(len(drawn), 2 if len(drawn) == 4 else 3)
    figure, all_axes = panels(len(drawn), across, height=2.2)
    for axes, row, rates in zip(all_axes, drawn, series, strict=True):
        part = rows.part(row)
        law_year = getattr(row, "from_year", None)
        for _, side in rates.groupby(rates["year"] >= (law_year or 0)):
            years = side["year"].to_numpy(float, copy=True)
            if law_year:  # a level is a line even if it is one year's
                side, years = side.iloc[[0, -1]], years[[0, -1]] + [-0.4, 0.4]
            limits = (side["line_lower"], side["line_upper"])
            axes.fill_between(years, *limits, color=VERMILION, alpha=0.15, linewidth=0)
            axes.plot(years, side["line"], color=VERMILION)
        points = rates.assign(mean=rates["rate"], median=rates["rate"], estimator=row.estimator)
        points = points.assign(predictive_lower=rates["lower"], predictive_upper=rates["upper"])
        plot_estimates(axes, points)
        cap_outliers(axes, points)
        start_y_at_zero(axes)
        set_year_axis(axes, rates["year"], part, most=3)
        title = (
            part.title
            if row.name == RECENT
            else f"{part.title}: {row.name if law_year else rows.years(row)}"
        )
        axes.set_title(fill(title, TITLE_CHARACTERS // across))
        axes.set_ylabel(fill(capitalised(part.rate_unit), AXIS_CHARACTERS))
    return figure


def _rate_name(row: Any) -> str:
    return "strike rate" if row.quantity == "strike_rate" else "rate"


def _percentage(share: float) -> str:
    """A share as a percentage, with no sign. A share below 1 is never rounded up to 100."""
    if 0.995 <= share < 1:
        return f"{min(100 * share, 99.9):.1f}"
    return f"{100 * share:.1f}" if share < 0.0995 else f"{float(f'{100 * share:.2g}'):,.0f}"


def _change_text(change: float) -> str:
    """A proportional change in words, such as "down 12%"."""
    return f"{'down' if change < 0 else 'up'} {_percentage(abs(change))}%"


def _with_limits(row: Any, name: str, prefix: str) -> str:
    """The percentage in the column `name`, with its interval.

    The limits are in the columns `lower` and `upper`, with `prefix` before their names.
    """
    values = [getattr(row, column) for column in (name, f"{prefix}lower", f"{prefix}upper")]
    if pd.isna(values[0]):
        return WITHHELD if row.withheld else NOT_ESTIMATED
    return "{} ({} to {})".format(*(("−" if v < 0 else "") + _percentage(abs(v)) for v in values))


def _avoided(row: Any, part: Part) -> str:
    """The captures that a measure avoided, with their interval, as text."""
    if pd.isna(row.avoided):
        return MISSING
    rounded = rounder(row.avoided_lower, row.avoided_upper, part.unit)
    limits = span(row.avoided_lower, row.avoided_upper, rounded)
    return f"{rounded(row.avoided)}{f' {part.unit}' if part.is_weighed else ''} ({limits})"


def _chance(probability: float) -> str:
    return MISSING if pd.isna(probability) else percent(probability)
