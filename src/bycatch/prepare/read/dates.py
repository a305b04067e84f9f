"""Dates and times, as databases, spreadsheets and people write them."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa

from bycatch.core.errors import InputError
from bycatch.prepare.read.cells import ColumnCells, extract, to_floats

MONTH_NAMES = (
    "JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE", "JULY", "AUGUST", "SEPTEMBER",
    "OCTOBER", "NOVEMBER", "DECEMBER",
)  # fmt: skip
MONTHS = {
    spelling: number
    for number, name in enumerate(MONTH_NAMES, start=1)
    for spelling in (name, name[:3], name[:4])
}
TIME = (
    r"(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:[.,:][0-9]{1,9})?)?"
    r" *(?P<half>[AP]\.?M\.?)? *(?P<zone>Z|UTC|[+-][0-9]{2}(?::?[0-9]{2})?)?"
)
OPTIONAL_TIME = rf"(?:(?:T|,? +){TIME})?"
YEAR = "(?P<year>[0-9]{4}|[0-9]{2})"
DAY = "(?P<day>[0-9]{1,2})(?:ST|ND|RD|TH)?"
MONTH_NAME = r"(?P<month_name>[A-Z]{3,9})\.?"
AMBIGUOUS_ORDER = rf"(?P<first>[0-9]{{1,2}})[-/.](?P<next>[0-9]{{1,2}})[-/.]{YEAR}{OPTIONAL_TIME}"
DATE_FORMATS = (
    rf"(?P<year>[0-9]{{4}})[-/.](?P<month>[0-9]{{1,2}})[-/.]{DAY}{OPTIONAL_TIME}",
    rf"{MONTH_NAME} +{DAY},? +{YEAR}{OPTIONAL_TIME}",
    AMBIGUOUS_ORDER,
    rf"{DAY}[ -]+{MONTH_NAME}[ ,-]+{YEAR}{OPTIONAL_TIME}",
    rf"(?P<year>[0-9]{{4}})(?P<month>[0-9]{{2}})(?P<day>[0-9]{{2}}){OPTIONAL_TIME}",
)
# The commonest format, which Arrow reads several times faster.
PLAIN_ISO = r"(?:19|20)[0-9]{2}-[0-9]{2}-[0-9]{2}(?:[ T](?:[01][0-9]|2[0-3]):[0-5][0-9](?::00)?)?"
EXCEL_SERIAL = r"[0-9]{5}(?:[.,][0-9]+)?"
EXCEL_EPOCH = pd.Timestamp("1899-12-30")
TWO_DIGIT_PIVOT = 69  # as POSIX: 69 is 1969 and 68 is 2068
DAY_SECONDS = 86_400


def infer_date_order(columns: Sequence[ColumnCells], setting: str | None) -> str:
    """Whether the file's dates are "day_first" or "month_first".

    `setting` decides if it is given; otherwise the unambiguous dates do. Dates that conflict, or
    that leave the order in doubt, are refused.
    """
    if setting is not None:
        return setting
    evidence: dict[str, str] = {}
    doubtful = []
    for cells in columns:
        if not cells.matches("[0-9]{1,2}[-/.][0-9].*").any():
            continue
        parts = extract(cells.values.str.upper(), AMBIGUOUS_ORDER)
        first, following = to_floats(parts["first"]), to_floats(parts["next"])
        doubtful.append((cells, first.notna() & (first != following)))
        for order, shows in (("day_first", first > 12), ("month_first", following > 12)):
            if shows.any() and order not in evidence:
                evidence[order] = cells.first_location(shows)
    if len(evidence) == 2:
        raise InputError(
            f"{columns[0].file}: {evidence['day_first']} has the day first, and "
            f"{evidence['month_first']} has the month first. A spreadsheet may have swapped others "
            "too: export the table again, or correct it and set reading.date_order."
        )
    for cells, unclear in [] if evidence else doubtful:
        cells.refuse(
            unclear,
            "could have the day or the month first, and no date in the file settles it. "
            "Set reading.date_order to day_first or month_first.",
        )
    return next(iter(evidence), "day_first")


def time_of_year(times: pd.Series) -> pd.Series:
    """The fraction of the calendar year that has passed at the middle of each time's day."""
    return (times.dt.day_of_year - 0.5) / (365 + times.dt.is_leap_year)


def parse_datetimes(cells: ColumnCells, order: str, clock: str) -> pd.Series:
    """Clock times as written, even in an hour that daylight saving skips or repeats.

    A time with a UTC offset is converted to the time zone `clock`, unless `clock` is empty.
    """
    values = cells.values.str.upper()
    times = pd.Series(pd.NaT, index=values.index, dtype="datetime64[us]")
    plain = cells.matches(PLAIN_ISO)
    with suppress(pa.ArrowInvalid):  # such as 30 February, which is refused below with its row
        times[plain] = pa.array(values[plain]).cast(pa.timestamp("us")).to_numpy()
    unparsed = values[times.isna()].dropna()
    for pattern in DATE_FORMATS:
        if unparsed.empty:
            break
        parts = extract(unparsed, pattern).dropna(subset="year")
        if len(parts):
            times.loc[parts.index] = _datetimes_from_parts(parts, order, clock)
            unparsed = unparsed.drop(parts.index)
    serials = unparsed[unparsed.str.fullmatch(EXCEL_SERIAL)].str.replace(",", ".")
    if len(serials):
        # A serial printed to five decimals is up to half a second out.
        seconds = (to_floats(serials) * DAY_SECONDS).round()
        times.loc[serials.index] = EXCEL_EPOCH + pd.to_timedelta(seconds, unit="s")
    cells.refuse(
        values.notna() & times.isna(),
        f"is not a real date and time (read with {order}). Write it as 2010-02-09 18:10, "
        "or set reading.date_order.",
    )
    return times


def parse_times_of_day(cells: ColumnCells) -> pd.Series:
    """Seconds since midnight, from 18:10, 6:10 PM, 1810 or a spreadsheet's fraction of a day."""
    values = cells.values.str.upper().str.replace(r"^(?:1899-12-3[01]) ", "", regex=True)
    values = values.str.replace("^1900-01-01 00:00:00$", "24:00", regex=True)
    compact = values.str.fullmatch("[0-9]{1,4}").fillna(False).astype(bool)
    padded = values.str.zfill(4)
    parts = extract(values.mask(compact, padded.str[:2] + ":" + padded.str[2:]), TIME)
    seconds = _seconds_since_midnight(parts).where(parts["zone"] == "")
    fraction = cells.matches(r"0?[.,][0-9]+")
    days = to_floats(values.where(fraction).str.replace(",", "."))
    seconds = seconds.mask(fraction, (days * DAY_SECONDS).round())
    cells.refuse(values.notna() & seconds.isna(), "is not a time of day. Write it as 18:10.")
    if compact.any() and (values[compact].str.len() <= 2).all():
        cells.refuse(compact & (seconds > 0), "could be hours or minutes. Write it as 18:00.")
    return seconds


def _seconds_since_midnight(parts: pd.DataFrame) -> pd.Series:
    hour, minute, second = (to_floats(parts[p]).fillna(0) for p in ("hour", "minute", "second"))
    twelve_hour = parts["half"].fillna("") != ""
    valid = (minute < 60) & (second < 60) & ~(twelve_hour & (hour > 12))
    hour = hour.mask(twelve_hour, hour % 12 + 12 * parts["half"].str.startswith("P"))
    seconds = hour * 3600 + minute * 60 + second
    return seconds.where(valid & (seconds <= DAY_SECONDS))


def _datetimes_from_parts(parts: pd.DataFrame, order: str, clock: str) -> pd.Series:
    """Build times from columns of text (year, month, day and so on), with NaT for impossible ones.

    `order` says whether the day or the month comes first. A time with a UTC offset is converted to
    the time zone `clock`, unless `clock` is empty.
    """
    if "first" in parts:
        names = ("day", "month") if order == "day_first" else ("month", "day")
        parts = parts.rename(columns=dict(zip(("first", "next"), names, strict=True)))
    year = to_floats(parts["year"])
    year = year.mask(
        parts["year"].str.len() == 2, year + np.where(year < TWO_DIGIT_PIVOT, 2000, 1900)
    )
    month = parts["month_name"].map(MONTHS) if "month_name" in parts else to_floats(parts["month"])
    months = ((year - 1970) * 12 + month.fillna(1) - 1).to_numpy(int).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + to_floats(parts["day"]).to_numpy(int) - 1
    real = month.between(1, 12) & (days.astype("datetime64[M]") == months) & (year >= 1700)
    times = pd.Series(days.astype("datetime64[us]"), index=parts.index).where(real)
    times += pd.to_timedelta(_seconds_since_midnight(parts), unit="s").astype("timedelta64[us]")
    zoned = (parts["zone"] != "") & (year < 2200)
    if clock and zoned.any():
        offset = extract(parts["zone"], "(?P<sign>[+-])(?P<h>[0-9]{2}):?(?P<m>[0-9]*)")
        minutes = to_floats(offset["h"]).fillna(0) * 60 + to_floats(offset["m"]).fillna(0)
        utc = times - pd.to_timedelta(minutes * np.where(offset["sign"] == "-", -1, 1), unit="m")
        local = utc[zoned].dt.tz_localize("UTC").dt.tz_convert(clock).dt.tz_localize(None)
        times.loc[zoned] = local.astype("datetime64[us]")
    return times
