"""Reasons to treat a stratum's numbers with care, found from its data and its estimates."""

from fnmatch import fnmatchcase

import pandas as pd

from bycatch.predict.totals import BREAKDOWNS
from bycatch.store.notes import Note
from bycatch.store.schema import Column, Schema
from bycatch.years import FIRST_MONTH

NOTES = Schema(
    "notes",
    "Warnings, which the report shows beside the numbers that they affect.",
    (
        Column("analysis", "text", "The analysis."),
        Column("stratum", "text", "The stratum."),
        Column("estimator", "text", "The estimator."),
        Column("year", "integer", "The year affected; null for every year."),
        Column("kind", "text", "The kind of warning."),
        Column("text", "text", "The warning."),
    ),
)
QUIET_DAYS = 21  # the whole fleet is never idle for longer at either end of a year
LARGE_SHARE = 0.1
UNBOUNDED = 100  # times the median


def annual_rows(estimates: pd.DataFrame, quantity: str, scenario: str = "base") -> pd.DataFrame:
    chosen = (estimates["quantity"] == quantity) & (estimates["scenario"] == scenario)
    return estimates[chosen & estimates[BREAKDOWNS].isna().all(axis=1)]


def of_estimates(estimates: pd.DataFrame, min_coverage: float, unit: str) -> list[Note]:
    gear = (estimates["quantity"] == "hooks_lost").any()
    rows = annual_rows(estimates, "hooks_lost" if gear else "captures")
    notes = []
    for row in rows[rows["effort"] > 0].itertuples():
        coverage, year = row.observed_effort / row.effort, int(row.year)
        if coverage == 0:
            text = "No effort was observed, so any estimate rests wholly on other years."
            notes.append(Note("no_observers", text, year))
        elif coverage < min_coverage:
            notes.append(
                Note("low_coverage", f"Only {coverage:.2%} of {unit} were observed.", year)
            )
        if not gear and row.upper > UNBOUNDED * max(row.median, 1):
            text = (
                "The observations put no useful upper limit on the total, which rests on the "
                "priors. Add years, pool thin levels, or narrow the priors."
            )
            notes.append(Note("unbounded", text, year))
        if row.unestimated_effort > 0:
            text = (
                f"{row.unestimated_effort / row.effort:.1%} of {unit} are of kinds with too few "
                "observations to estimate, and the total leaves them out."
            )
            notes.append(Note("unestimated_effort", text, year))
        if coverage > 0 and row.unobserved_share >= LARGE_SHARE:
            text = (
                f"About {row.unobserved_share:.0%} of the estimate comes from areas or fisheries "
                "that had no observer that year."
            )
            notes.append(Note("unobserved_share", text, year))
    effort = rows.set_index("year")["effort"]
    if len(effort) > 1 and effort.iloc[-1] < effort.iloc[-4:-1].min() / 2:
        text = "Effort is under half that of recent years. Check that the year's data are whole."
        notes.append(Note("effort_fell", text, int(effort.index[-1])))
    return notes


def of_links(links: pd.DataFrame, method: str, min_rate: float) -> list[Note]:
    own = links[links["method_class"] == method]
    rates = own["event_key"].notna().groupby(own["fishing_year"]).mean()
    return [
        Note(
            "low_link_rate",
            f"Only {rate:.1%} of observed {method.replace('_', ' ')} events were linked to "
            "reported effort, so effort may be missing and the estimate too low.",
            year,
        )
        for year, rate in rates[rates < min_rate].items()
    ]


def of_unlinked_captures(captures: pd.DataFrame, method: str, species: list[str]) -> list[Note]:
    codes = [
        c for c in captures["species"].unique() if any(fnmatchcase(c, s.upper()) for s in species)
    ]
    own = captures[captures["species"].isin(codes) & (captures["method_class"] == method)]
    total = own.groupby("fishing_year")["count"].sum()
    lost = own[own["status"] == "unlinked_event"].groupby("fishing_year")["count"].sum()
    return [
        Note(
            "unlinked_captures",
            f"{count:,} of the {total[year]:,} captures observed in all {method.replace('_', ' ')} "
            "fisheries were on events with no reported effort, and are in no estimate.",
            year,
        )
        for year, count in lost.items()
        if count >= LARGE_SHARE / 2 * total[year]
    ]


def of_partial_years(events: pd.DataFrame, calendar_years: bool, report_year: int) -> list[Note]:
    """From the first and last reported effort of any method in each year."""
    notes = []
    spans = events.groupby("fishing_year")["start_datetime"].agg(["min", "max"])
    for year, first, last in spans.itertuples():
        opens, closes = (pd.Timestamp(year=y, month=FIRST_MONTH, day=1) for y in (year - 1, year))
        if max((first - opens).days, (closes - last).days) > QUIET_DAYS:
            text = (
                f"A partial year: reported effort runs only from {first.day} {first:%B %Y} to "
                f"{last.day} {last:%B %Y}."
            )
            notes.append(Note("partial_year", text, year))
    if calendar_years:
        text = "This calendar year is counted only to 30 September; the next report has the rest."
        notes.append(Note("calendar_year", text, report_year))
    return notes
