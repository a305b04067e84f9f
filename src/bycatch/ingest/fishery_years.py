"""Placing the rows of a fishery's table in years, from dates or months."""

from contextlib import suppress

import numpy as np
import pandas as pd

from bycatch.errors import InputError
from bycatch.ingest import dates
from bycatch.ingest.cells import Cells
from bycatch.ingest.fishery_columns import TIME_OF_YEAR, FisheryColumns
from bycatch.years import EARLIEST_YEAR, LATEST_YEAR

WHOLE_DATE = r"(?:\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}|(?:19|20)\d{6})(?:[ T].*)?"


def holds_dates(cells: Cells) -> bool:
    given = cells.values.notna().to_numpy()
    return bool(given.any() and cells.matches(WHOLE_DATE)[given].all())


def any_order_that_reads(cells: Cells) -> str:
    """A calendar year is the same whether the day or the month comes first."""
    with suppress(InputError):
        return dates.settle_date_order([cells], None)
    return "day_first"


def with_years(
    frame: pd.DataFrame, cells: dict[str, Cells], columns: FisheryColumns
) -> pd.DataFrame:
    if "date" in frame:
        source, times = cells["date"], frame.pop("date")
        year, month = times.dt.year.astype(float), times.dt.month
        # Totals for months are often dated on the first.
        time = (
            _mid_month(month) if (times.dropna().dt.day == 1).all() else dates.time_of_year(times)
        )
        strange = np.zeros(len(source.values), bool)
        strange[source.index[(year < EARLIEST_YEAR) | (year > LATEST_YEAR)]] = True
        source.refuse(strange, f"is not between {EARLIEST_YEAR} and {LATEST_YEAR}. Correct it.")
    elif "month" in frame:
        source, year = cells["month"], frame["year"]
        month = source.spread(source.parse_each(_parse_month)).astype(float)
        time = _mid_month(month)
        times = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": 1}))
        cells["year"].refuse(
            cells["year"].matches(r"\d{4}\s*[-–—−/].*"),
            f"already names a fishing year. Take out {columns.role}.month.",
        )
    else:
        return frame
    if columns.year_starts is None:
        raise InputError(
            f"{source.file}, column {source.column}: to place a date in a fishing year, set "
            f"year_starts (fishery {columns.name}) to the month in which that year starts."
        )
    if columns.seasonal:
        frame[TIME_OF_YEAR.name] = time
    if columns.dated:
        frame["date"] = times
    ends_next_year = (month >= columns.year_starts) & (columns.year_starts > 1)
    return frame.drop(columns="month", errors="ignore").assign(year=year + ends_next_year)


def _mid_month(month: pd.Series) -> pd.Series:
    return (month - 0.5) / 12


def _parse_month(text: str) -> int:
    plain = text.upper().removesuffix(".0").removesuffix(".")
    month = int(plain) if plain.isdecimal() else dates.MONTHS.get(plain, 0)
    if not 1 <= month <= 12:
        raise ValueError("write a month as 1 to 12, or by its English name")
    return month
