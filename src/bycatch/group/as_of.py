"""Cutting a fishery's tables at the last day that a report during the season counts."""

from collections.abc import Mapping
from datetime import date, timedelta

import pandas as pd

from bycatch.config.fishery_tables import Role
from bycatch.group.units import LATER_IN_YEAR
from bycatch.store.notes import Note
from bycatch.years import QUIET_DAYS, long_date

DAYS_IN_MONTH = 31


def cut_at(
    given: Mapping[Role, pd.DataFrame | None], report_year: int, as_of: str | None
) -> tuple[dict[Role, pd.DataFrame], list[Note]]:
    """The tables that there are, and what a reader should know of the cut."""
    tables, notes = {role: rows for role, rows in given.items() if rows is not None}, []
    for role in tables if as_of else ():
        tables[role], found = _cut(tables[role], role, report_year, date.fromisoformat(str(as_of)))
        notes += found
    return tables, notes


def later_in_year(times: pd.Series, years: pd.Series, report_year: int, as_of: date) -> pd.Series:
    """Whether each is after the as-of date, were it in the report year. False with no date."""
    moved = times.dt.year + report_year - years
    return moved * 10_000 + times.dt.month * 100 + times.dt.day > int(f"{as_of:%Y%m%d}")


def _cut(
    rows: pd.DataFrame, role: Role, report_year: int, as_of: date
) -> tuple[pd.DataFrame, list[Note]]:
    """Later rows are moved to the next year, and so are set aside just as that year's are."""
    day, last = rows["date"].dt.normalize(), pd.Timestamp(as_of)
    in_year = rows["year"] == report_year
    cut = rows.drop(columns="date").assign(year=rows["year"] + (in_year & (day > last)))
    if role == "catch":  # it follows its sets
        return cut, []
    if role == "observed":
        cut[LATER_IN_YEAR.name] = later_in_year(day, rows["year"], report_year, as_of)
    own, when = day[in_year & rows["selected"]], long_date(as_of)
    doubt = "If any were fished later, leave them out, or they count again as effort to come."
    found = {}
    if (own > last).any():
        found["after_as_of"] = (
            f"The {role} table has {(own > last).sum():,} rows dated after {when}. They are set "
            "aside, with any captures."
        )
    monthly = day.nunique() > 1 and (day.dropna().dt.day == 1).all()
    if own.isna().any():
        found["undated_rows"] = (
            f"The {role} table has no dates, so its rows of the year are all taken to be of "
            f"fishing up to {when}. {doubt}"
        )
    elif monthly and (as_of + timedelta(days=1)).day > 1 and (own == last.replace(day=1)).any():
        found["undated_rows"] = (
            f"The {role} table gives only months, so its rows of {as_of:%B} are all taken to be of "
            f"fishing up to {when}. {doubt}"
        )
    elif role == "fleet" and (last - own.max()).days > QUIET_DAYS + DAYS_IN_MONTH * monthly:
        found["partial_year"] = (
            f"The fleet table ends on {long_date(own.max())}. Any fishing from then to {when} is "
            "left out: if there was some, set season.as_of to the day that the data reach."
        )
    return cut, [Note(kind, text, report_year) for kind, text in found.items()]
