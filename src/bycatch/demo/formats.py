"""Writing a table in one of the layouts that real extracts arrive in."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# The spelling of a day, and of a time of day.
DATE_SPELLINGS = {
    "iso": ("{year}-{month:02}-{day:02}", " {hour:02}:{minute:02}:00"),
    "warehou": ("{name} {day} {year}", " {hour12}:{minute:02}{half}"),
    "warehou_long": ("{name} {day:2} {year}", " {hour12:2}:{minute:02}:00:000{half}"),
}


@dataclass(frozen=True)
class Layout:
    separator: str | None  # None is fixed width
    null: str
    dates: str


COMMA = Layout(",", "", "iso")
COMMA_WAREHOU = Layout(",", "NULL", "warehou")
TAB = Layout("\t", "[NULL]", "iso")
TAB_WAREHOU = Layout("\t", "NULL", "warehou_long")
FIXED_WIDTH = Layout(None, "NULL", "warehou_long")


def write_raw(table: pd.DataFrame, path: Path, layout: Layout) -> None:
    text = {
        name: pc.fill_null(_as_text(table[name], layout), layout.null) for name in table.columns
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    if layout.separator is None and len(table):
        path.write_bytes(_fixed_width(text).encode())
        return
    separator = layout.separator or ","
    options = pyarrow.csv.WriteOptions(
        include_header=False, delimiter=separator, quoting_style="none"
    )
    with path.open("wb") as file:
        file.write(f"{separator.join(text)}\n".encode())
        pyarrow.csv.write_csv(pa.table(text), file, options)


def _as_text(column: pd.Series, layout: Layout) -> pa.Array:
    if column.dtype.kind == "M":
        return _spell_dates(column, layout.dates)
    return pc.cast(pa.array(column, from_pandas=True), pa.string())


def _spell_dates(column: pd.Series, spelling: str) -> pa.Array:
    """Spell each distinct day and minute once, since formatting every row is slow."""
    day_pattern, time_pattern = DATE_SPELLINGS[spelling]
    day_index, days = pd.factorize(column.dt.normalize())
    day_texts = [
        day_pattern.format(year=day.year, month=day.month, day=day.day, name=MONTHS[day.month - 1])
        for day in days
    ]
    time_texts = [
        time_pattern.format(
            hour=hour, hour12=hour % 12 or 12, minute=minute, half="AM" if hour < 12 else "PM"
        )
        for hour in range(24)
        for minute in range(60)
    ]
    if spelling == "iso":
        time_texts[0] = ""  # bare dates mix with full times
    minutes = column.to_numpy().astype("datetime64[m]").astype(np.int64) % 1440
    day_part = pa.array(day_texts, pa.string()).take(pa.array(day_index, mask=day_index < 0))
    return pc.binary_join_element_wise(day_part, pa.array(time_texts).take(minutes), "")


def _fixed_width(text: dict[str, pa.Array]) -> str:
    widths = {name: max(len(name), pc.max(pc.utf8_length(text[name])).as_py()) for name in text}
    padded = [pc.ascii_rpad(text[name], width) for name, width in widths.items()]
    rows = pc.binary_join_element_wise(*padded, " ").to_pylist()
    header = " ".join(name.ljust(width) for name, width in widths.items())
    dashes = " ".join("-" * width for width in widths.values())
    return "\n".join([header, dashes, *rows, "", f"({len(rows)} rows affected)", ""])
