"""Fishing years. Each is known by the calendar year in which it ends."""

import re
from datetime import date, timedelta

EARLIEST_YEAR = 1900
LATEST_YEAR = 2200
FIRST_MONTH = 10  # a New Zealand fishing year starts on 1 October
TOOTHFISH_FIRST_MONTH = 12  # and a CCAMLR season on 1 December
MAX_IDLE_DAYS = 21  # a longer spell with no effort at either end of a year suggests missing data

_YEAR = re.compile(r"(\d{4})(?:\.0+)?(?:\s*[-–—−/]\s*(\d{2}|\d{4}))?", re.ASCII)


def parse_year(text: object) -> int:
    """Parse a year or a fishing year: 2009, 2008-09, 2008–09, 2008/09 and 2008/2009 give 2009."""
    match = _YEAR.fullmatch(str(text).strip())
    if match is None:
        raise ValueError("write a year as 2011, 2010-11 or 2010/11")
    year = int(match[1])
    if match[2] is not None:
        year += 1
        if int(match[2]) != (year if len(match[2]) == 4 else year % 100):
            raise ValueError("the two halves of a fishing year must be consecutive, as in 2010-11")
    if not EARLIEST_YEAR <= year <= LATEST_YEAR:
        raise ValueError(f"a year must lie between {EARLIEST_YEAR} and {LATEST_YEAR}")
    return year


def fishing_year_label(year: int) -> str:
    return f"{year - 1}–{year % 100:02d}"


def year_span(year: int, first_month: int) -> tuple[date, date]:
    """Return the first and last days of `year`, when years start in `first_month`."""
    first = date(year - (first_month > 1), first_month, 1)
    return first, first.replace(year=first.year + 1) - timedelta(days=1)


def year_of(day: date, first_month: int) -> int:
    """Return the year that `day` falls in, when years start in `first_month`."""
    return day.year + (1 < first_month <= day.month)


def long_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
