"""Fishing years. Each is known by the calendar year in which it ends."""

import re
from datetime import date, timedelta

EARLIEST_YEAR = 1900
LATEST_YEAR = 2200
FIRST_MONTH = 10  # a New Zealand fishing year starts on 1 October
TOOTHFISH_FIRST_MONTH = 12  # and a CCAMLR season on 1 December
QUIET_DAYS = 21  # a whole fleet is seldom idle for longer

_YEAR = re.compile(r"(\d{4})(?:\.0+)?(?:\s*[-–—−/]\s*(\d{2}|\d{4}))?", re.ASCII)


def parse_year(text: object) -> int:
    """2009, 2008-09, 2008–09, 2008/09 and 2008/2009 are all 2009."""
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
    """Its first and last days."""
    first = date(year - (first_month > 1), first_month, 1)
    return first, first.replace(year=first.year + 1) - timedelta(days=1)


def year_of(day: date, first_month: int) -> int:
    return day.year + (1 < first_month <= day.month)


def long_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
