"""A stratum's year in a sentence, its annual table, and its breakdowns."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from bycatch.core.wording import MISSING, capitalised, figures, listed, percent, whole
from bycatch.estimators.totals import OWN_BREAKDOWN
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.results import Part, Shown
from bycatch.publish.section import Section

CLEAR_CHANGE = 0.95
HEADINGS = {
    "captures": "Estimated captures",
    "capture_rate": "Estimated rate",
    "interactions": "Interactions",
    "strike_rate": "Strike rate",
    "mean_strike_rate": "Mean strike rate",
    "mean_capture_rate": "Mean rate",
}
MOST_COLUMNS, MOST_ROWS = 10, 200
LONG_TABLE = 25  # rows; a longer one can be sorted and searched


def _row_of(rows: pd.DataFrame, year: int) -> Any:
    return next(rows[rows["year"] == year].itertuples(), None)


def change(shown: Shown, rows: pd.DataFrame) -> str:
    year = shown.results.report_year
    now, before = _row_of(rows, year), _row_of(rows, year - 1)
    if now is None or before is None or pd.isna(now.above_last_year) or pd.isna(before.mean):
        return ""
    verdict = "not clearly different from"
    if max(now.above_last_year, 1 - now.above_last_year) >= CLEAR_CHANGE:
        verdict = "higher than" if now.above_last_year > 0.5 else "lower than"
    compared = f"{verdict} the {text.estimate(before)} of {shown.part.year(year - 1)}"
    doubts = [
        doubt
        for doubt in cautions.labels(before.warnings)
        if doubt not in cautions.labels(now.warnings)
    ]
    return compared + f" (that year: {'; '.join(doubts)})" * bool(doubts)


def is_one(row: Any) -> bool:
    return text.estimate(row).rstrip("*†‡") == "1"


def _caught(part: Part, row: Any) -> str:
    if part.weighed:
        return f"{part.unit}{f' of {part.animals}' * (part.animals != 'animals')} was caught"
    if not is_one(row):
        return f"{part.animals} were caught"
    # A name from the data may be Latin, whose last s is no plural.
    plural = part.columns is None or part.animals.islower()
    return f"{re.sub('(?<=ss)es$|s$', '', part.animals) if plural else part.animals} was caught"


def sentence(shown: Shown, quantity: str = "captures", what: str = "") -> str:
    rows, part, year = shown.rows(quantity), shown.part, shown.results.report_year
    row, label = _row_of(rows, year), part.year(year)
    if row.withheld:
        return f"The figures for {label} are withheld, to protect individual vessels."
    if row.effort == 0:
        return f"There was no effort in {label}."
    basis = (
        f"Observers saw {percent(row.observed_effort / row.effort)}% of {whole(row.effort)} "
        f"{part.effort_unit}, and recorded {whole(row.observed_captures)}"
        f"{f' {part.unit}' * part.weighed} caught."
    )
    if quantity == "mortality_tonnes":
        basis = (
            f"Losses were reported for {percent(row.observed_effort / row.effort)}% of"
            f" {whole(row.effort)} hooks."
        )
    if pd.isna(row.mean):
        return f"No estimate can be made for {label}. {basis}"
    compared = change(shown, rows)
    when = "So far in" if cautions.is_provisional(row) else "In"
    return (
        f"{when} {label} an estimated {text.estimate(row)} {what or _caught(part, row)}"
        f" ({text.level(rows)} interval {text.interval(row)}){', ' * bool(compared)}{compared}."
        f" {basis}"
    )


def basis_view(rows: pd.DataFrame, unit: str, rate_per: float = 100) -> dict[str, Any]:
    seen = rows["observed_effort"]
    return {
        capitalised(unit): rows["effort"].map(whole),
        "Observed (%)": (seen / rows["effort"].where(rows["effort"] > 0)).map(percent),
        "Observed captures": rows["observed_captures"].map(whole),
        "Observed rate": (rate_per * rows["observed_captures"] / seen.where(seen > 0)).map(figures),
    }


def with_units(view: pd.DataFrame, part: Part) -> pd.DataFrame:
    """Weights say so in their headings."""
    weights = ("Observed captures", HEADINGS["captures"]) if part.weighed else ()
    return view.rename(columns={name: f"{name} ({part.unit})" for name in weights})


def in_words(row: Any) -> str:
    """An estimate with its interval, or why there is none."""
    unknown = pd.isna(row.mean) and not row.withheld and row.effort > 0
    return text.NOT_ESTIMATED if unknown else text.with_interval(row)


def annual_table(section: Section, shown: Shown, more: Sequence[str] = ("capture_rate",)) -> None:
    part, rows = shown.part, shown.rows("captures")[::-1].reset_index(drop=True)
    each = list(rows.itertuples())
    view = {
        "Year": rows["year"].map(part.year),
        **basis_view(rows, part.effort_unit, part.rate_per),
    }
    view[HEADINGS["captures"]] = [text.estimate(row) for row in each]
    view[f"{text.level(rows)} interval"] = [text.interval(row) for row in each]
    tables = [rows]
    for quantity in more:
        other = shown.rows(quantity)
        found = {row.year: text.with_interval(row) for row in other.itertuples()}
        if found:
            view[HEADINGS[quantity]] = [found.get(row.year, MISSING) for row in each]
            tables.append(other)
    letters, notes = cautions.by_year(shown, rows["year"].tolist())
    if len(rows) == 1:  # its warnings are given in full just above
        notes = cautions.under(rows, part)
    elif notes:
        view["Note"] = letters
    table = with_units(pd.DataFrame(view), part)
    statistic = f"Estimates are {text.statistic(rows)}. " * shown.traits.is_model
    caption = (
        f"{part.title}: effort, observer coverage, and observed and estimated captures of "
        f"{part.animals}, by {shown.traits.title}, with {text.level(rows)} intervals. "
        f"{statistic}Rates are {part.per}."
    )
    if "mean_strike_rate" in more and "strike_rate" in more:
        notes.append(
            "The strike rate is the year's interactions per 100 tows. The mean strike rate is the "
            "model's expected value of it, without that year's chance variation."
        )
    notes += cautions.remarks(shown) + text.explain_marks(table)
    data = text.for_csv(pd.concat(tables))
    section.table(f"{shown.name}_annual", caption, data, shown.sources, table, notes, screened=True)


def latest_breakdown(section: Section, shown: Shown, by: list[str], scenario: str = "base") -> None:
    """The report year in full, with every year in the CSV."""
    part, every = shown.part, shown.rows("captures", by, scenario)
    rates = shown.rows("capture_rate", by, scenario)
    latest = every["year"] == shown.results.report_year
    order = every[latest].sort_values("median", ascending=False, kind="stable").index
    if order.empty:
        return
    rows = every.loc[order[:MOST_ROWS]]
    view = pd.DataFrame(basis_view(rows, part.effort_unit, part.rate_per))
    for place, name in enumerate(by):
        view.insert(place, part.heading(name), rows[name].map(part.level), allow_duplicates=True)
    view[HEADINGS["captures"]] = [in_words(row) for row in rows.itertuples()]
    view[HEADINGS["capture_rate"]] = [
        text.with_interval(row) for row in rates.loc[rows.index].itertuples()
    ]
    if (rows["unestimated_effort"] > 0).any():
        view[f"Unestimated {part.effort_unit}"] = rows["unestimated_effort"].map(whole)
    names = headings_of(part, by)
    caption = (
        f"{part.title}, {part.year(shown.results.report_year)}, by {names}: {text.statistic(rows)} "
        f"with {text.level(rows)} intervals, of {part.amount} and {part.per}. "
        f"The CSV has every {'row and ' * (len(order) > MOST_ROWS)}year."
    )
    data, name = text.for_csv(pd.concat([every, rates])), f"{shown.name}_by_{file_name(by)}"
    notes = cautions.under(rows, part) + text.explain_marks(view)
    view, sortable = with_units(view, part), len(view) > LONG_TABLE
    section.table(name, caption, data, shown.sources_of(by), view, notes, True, sortable)


def file_name(by: list[str]) -> str:
    return "_".join(name.removeprefix(OWN_BREAKDOWN) for name in by)


def headings_of(part: Part, by: list[str]) -> str:
    """For the middle of a sentence."""
    return listed([h.lower() if h[1:].islower() else h for h in map(part.heading, by)])


def across_years(
    section: Section,
    shown: Shown,
    by: str,
    quantity: str = "captures",
    within: tuple[str, str] | None = None,
) -> None:
    """Levels down the side, and the latest years across."""
    rows = shown.rows(quantity, [by] + ([within[0]] if within else []))
    rows = rows[rows[within[0]] == within[1]] if within else rows
    if rows.empty:
        return
    cells = rows[[by, "year"]].assign(cell=[text.with_interval(row) for row in rows.itertuples()])
    view = cells.pivot(index=by, columns="year", values="cell").fillna(MISSING)
    heading, cut = shown.part.heading(by), len(view) > MOST_ROWS
    view = view[view.columns[::-1][:MOST_COLUMNS]].head(MOST_ROWS)
    view = view.rename(columns=shown.part.year, index=shown.part.level)
    view = view.rename_axis(heading).reset_index()
    unit = shown.part.amount if quantity == "captures" else shown.part.per
    caption = (
        f"{shown.part.title}{f', {within[1]} vessels' if within else ''}:"
        f" {HEADINGS[quantity].lower()} ({unit}) by {headings_of(shown.part, [by])} and year, as"
        f" {text.statistic(rows)} with {text.level(rows)} intervals."
        f"{' The CSV has every row.' * cut}"
    )
    name = file_name([shown.name, quantity, by, *(within[1:] if within else ())]) + "_by_year"
    notes = cautions.under(rows, shown.part) + text.explain_marks(view)
    data, sortable = text.for_csv(rows), len(view) > LONG_TABLE
    section.table(name, caption, data, shown.sources_of([by]), view, notes, True, sortable)
