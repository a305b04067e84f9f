"""A stratum's summary of the report year, its annual table, and its tables of breakdowns."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from bycatch.core.wording import MISSING, capitalised, figures, join_with_and, percent, whole
from bycatch.estimators.totals import CUSTOM_BREAKDOWN_PREFIX
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.results import Part, ShownPart
from bycatch.publish.section import Section

CLEAR_CHANGE = 0.95  # the probability at which a year is called higher or lower than the last
HEADINGS = {
    "captures": "Estimated captures",
    "capture_rate": "Estimated rate",
    "interactions": "Interactions",
    "strike_rate": "Strike rate",
    "mean_strike_rate": "Mean strike rate",
    "mean_capture_rate": "Mean rate",
}
MAX_COLUMNS, MAX_ROWS = 10, 200
SORTABLE_ABOVE_ROWS = 25  # a table with more rows can be sorted and searched


def _row_of(rows: pd.DataFrame, year: int) -> Any:
    return next(rows[rows["year"] == year].itertuples(), None)


def change_from_last_year(shown: ShownPart, rows: pd.DataFrame) -> str:
    """A clause that compares the report year with the year before; empty if it cannot."""
    year = shown.results.report_year
    now, before = _row_of(rows, year), _row_of(rows, year - 1)
    if now is None or before is None or pd.isna(now.above_last_year) or pd.isna(before.mean):
        return ""
    verdict = "not clearly different from"
    if max(now.above_last_year, 1 - now.above_last_year) >= CLEAR_CHANGE:
        verdict = "higher than" if now.above_last_year > 0.5 else "lower than"
    compared = f"{verdict} the {text.estimate(before)} of {shown.part.year(year - 1)}"
    earlier_cautions = [
        label
        for label in cautions.labels(before.warnings)
        if label not in cautions.labels(now.warnings)
    ]
    return (
        f"{compared} (that year: {'; '.join(earlier_cautions)})" if earlier_cautions else compared
    )


def is_shown_as_one(row: Any) -> bool:
    return text.estimate(row).rstrip("*†‡") == "1"


def _caught_phrase(part: Part, row: Any) -> str:
    """The words that follow an estimate, such as "sea lions were caught"."""
    if part.is_weighed:
        of_animals = f" of {part.animals}" if part.animals != "animals" else ""
        return f"{part.unit}{of_animals} was caught"
    if not is_shown_as_one(row):
        return f"{part.animals} were caught"
    # A name from the data may be Latin, whose last s is no plural.
    plural = part.columns is None or part.animals.islower()
    return f"{re.sub('(?<=ss)es$|s$', '', part.animals) if plural else part.animals} was caught"


def report_year_summary(shown: ShownPart, quantity: str = "captures", predicate: str = "") -> str:
    """A few sentences on the report year's estimate, and on the observations behind it.

    If `predicate` is given, it follows the estimate in place of words such as "birds were caught".
    """
    rows, part, year = shown.rows(quantity), shown.part, shown.results.report_year
    row, label = _row_of(rows, year), part.year(year)
    if row.withheld:
        return f"The figures for {label} are withheld, to protect individual vessels."
    if row.effort == 0:
        return f"There was no effort in {label}."
    basis = (
        f"Observers saw {percent(row.observed_effort / row.effort)}% of {whole(row.effort)} "
        f"{part.effort_unit}, and recorded {whole(row.observed_captures)}"
        f"{f' {part.unit}' if part.is_weighed else ''} caught."
    )
    if quantity == "mortality_tonnes":
        basis = (
            f"Losses were reported for {percent(row.observed_effort / row.effort)}% of"
            f" {whole(row.effort)} hooks."
        )
    if pd.isna(row.mean):
        return f"No estimate can be made for {label}. {basis}"
    compared = change_from_last_year(shown, rows)
    when = "So far in" if cautions.is_provisional(row) else "In"
    return (
        f"{when} {label} an estimated {text.estimate(row)} {predicate or _caught_phrase(part, row)}"
        f" ({text.interval_level(rows)} interval {text.interval(row)})"
        f"{', ' if compared else ''}{compared}. {basis}"
    )


def observed_columns(rows: pd.DataFrame, unit: str, rate_per: float = 100) -> dict[str, Any]:
    """The columns of text for effort, coverage, observed captures and the observed rate."""
    observed_effort = rows["observed_effort"]
    return {
        capitalised(unit): rows["effort"].map(whole),
        "Observed (%)": (observed_effort / rows["effort"].where(rows["effort"] > 0)).map(percent),
        "Observed captures": rows["observed_captures"].map(whole),
        "Observed rate": (
            rate_per * rows["observed_captures"] / observed_effort.where(observed_effort > 0)
        ).map(figures),
    }


def with_units(view: pd.DataFrame, part: Part) -> pd.DataFrame:
    """Add the unit to the headings of captures, if captures are weights."""
    weights = ("Observed captures", HEADINGS["captures"]) if part.is_weighed else ()
    return view.rename(columns={name: f"{name} ({part.unit})" for name in weights})


def estimate_or_reason(row: Any) -> str:
    """An estimate with its interval, or the reason that there is none."""
    unknown = pd.isna(row.mean) and not row.withheld and row.effort > 0
    return text.NOT_ESTIMATED if unknown else text.with_interval(row)


def annual_table(
    section: Section, shown: ShownPart, extra_quantities: Sequence[str] = ("capture_rate",)
) -> None:
    """Add the table of every year's captures, with a column for each of `extra_quantities`."""
    part, rows = shown.part, shown.rows("captures")[::-1].reset_index(drop=True)
    records = list(rows.itertuples())
    view = {
        "Year": rows["year"].map(part.year),
        **observed_columns(rows, part.effort_unit, part.rate_per),
    }
    view[HEADINGS["captures"]] = [text.estimate(row) for row in records]
    view[f"{text.interval_level(rows)} interval"] = [text.interval(row) for row in records]
    tables = [rows]
    for quantity in extra_quantities:
        other = shown.rows(quantity)
        text_by_year = {row.year: text.with_interval(row) for row in other.itertuples()}
        if text_by_year:
            view[HEADINGS[quantity]] = [text_by_year.get(row.year, MISSING) for row in records]
            tables.append(other)
    letters, notes = cautions.notes_by_year(shown, rows["year"].tolist())
    if len(rows) == 1:  # its warnings are given in full just above
        notes = cautions.table_notes(rows, part)
    elif notes:
        view["Note"] = letters
    table = with_units(pd.DataFrame(view), part)
    statistic = f"Estimates are {text.statistic(rows)}. " if shown.traits.is_model else ""
    caption = (
        f"{part.title}: effort, observer coverage, and observed and estimated captures of "
        f"{part.animals}, by {shown.traits.title}, with {text.interval_level(rows)} intervals. "
        f"{statistic}Rates are {part.rate_unit}."
    )
    if "mean_strike_rate" in extra_quantities and "strike_rate" in extra_quantities:
        notes.append(
            "The strike rate is the year's interactions per 100 tows. The mean strike rate is the "
            "model's expected value of it, without that year's chance variation."
        )
    notes += cautions.remarks(shown) + text.explain_marks(table)
    data = text.for_csv(pd.concat(tables))
    section.table(f"{shown.name}_annual", caption, data, shown.sources, table, notes, screened=True)


def latest_breakdown(
    section: Section, shown: ShownPart, by: list[str], scenario: str = "base"
) -> None:
    """Add a table of the report year broken down by the columns `by`. Its CSV has every year."""
    part, all_years = shown.part, shown.rows("captures", by, scenario)
    rates = shown.rows("capture_rate", by, scenario)
    latest = all_years["year"] == shown.results.report_year
    order = all_years[latest].sort_values("median", ascending=False, kind="stable").index
    if order.empty:
        return
    rows = all_years.loc[order[:MAX_ROWS]]
    view = pd.DataFrame(observed_columns(rows, part.effort_unit, part.rate_per))
    for position, name in enumerate(by):
        view.insert(position, part.heading(name), rows[name].map(part.level), allow_duplicates=True)
    view[HEADINGS["captures"]] = [estimate_or_reason(row) for row in rows.itertuples()]
    view[HEADINGS["capture_rate"]] = [
        text.with_interval(row) for row in rates.loc[rows.index].itertuples()
    ]
    if (rows["unestimated_effort"] > 0).any():
        view[f"Unestimated {part.effort_unit}"] = rows["unestimated_effort"].map(whole)
    names = headings_of(part, by)
    caption = (
        f"{part.title}, {part.year(shown.results.report_year)}, by {names}: {text.statistic(rows)} "
        f"with {text.interval_level(rows)} intervals, of {part.capture_unit} and {part.rate_unit}. "
        f"The CSV has every {'row and ' if len(order) > MAX_ROWS else ''}year."
    )
    data, name = text.for_csv(pd.concat([all_years, rates])), f"{shown.name}_by_{file_name(by)}"
    notes = cautions.table_notes(rows, part) + text.explain_marks(view)
    view, sortable = with_units(view, part), len(view) > SORTABLE_ABOVE_ROWS
    section.table(name, caption, data, shown.sources_of(by), view, notes, True, sortable)


def file_name(by: list[str]) -> str:
    """The breakdowns `by`, as part of a file's name."""
    return "_".join(name.removeprefix(CUSTOM_BREAKDOWN_PREFIX) for name in by)


def headings_of(part: Part, by: list[str]) -> str:
    """The headings of the breakdowns `by`, listed as for the middle of a sentence."""
    return join_with_and([h.lower() if h[1:].islower() else h for h in map(part.heading, by)])


def breakdown_by_year(
    section: Section,
    shown: ShownPart,
    by: str,
    quantity: str = "captures",
    within: tuple[str, str] | None = None,
) -> None:
    """Add a table with the levels of `by` down the side, and the latest years across the top.

    `within` names a second breakdown, and the one level of it to show.
    """
    rows = shown.rows(quantity, [by] + ([within[0]] if within else []))
    rows = rows[rows[within[0]] == within[1]] if within else rows
    if rows.empty:
        return
    cells = rows[[by, "year"]].assign(cell=[text.with_interval(row) for row in rows.itertuples()])
    view = cells.pivot(index=by, columns="year", values="cell").fillna(MISSING)
    heading, is_truncated = shown.part.heading(by), len(view) > MAX_ROWS
    view = view[view.columns[::-1][:MAX_COLUMNS]].head(MAX_ROWS)
    view = view.rename(columns=shown.part.year, index=shown.part.level)
    view = view.rename_axis(heading).reset_index()
    unit = shown.part.capture_unit if quantity == "captures" else shown.part.rate_unit
    caption = (
        f"{shown.part.title}{f', {within[1]} vessels' if within else ''}:"
        f" {HEADINGS[quantity].lower()} ({unit}) by {headings_of(shown.part, [by])} and year, as"
        f" {text.statistic(rows)} with {text.interval_level(rows)} intervals."
        f"{' The CSV has every row.' if is_truncated else ''}"
    )
    name = file_name([shown.name, quantity, by, *(within[1:] if within else ())]) + "_by_year"
    notes = cautions.table_notes(rows, shown.part) + text.explain_marks(view)
    data, sortable = text.for_csv(rows), len(view) > SORTABLE_ABOVE_ROWS
    section.table(name, caption, data, shown.sources_of([by]), view, notes, True, sortable)
