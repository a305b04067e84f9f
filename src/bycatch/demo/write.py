"""Writing the synthetic extracts in the layouts of real ones, and the truth beside them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from bycatch.demo import records, toothfish
from bycatch.demo.captures import add_fur_seals, add_sea_lions, add_seabirds, list_animals
from bycatch.demo.events import simulate_events, vessel_histories
from bycatch.demo.records import with_effort_errors
from bycatch.demo.sleds import add_sleds, sled_table

# Writing a table in one of the layouts that real extracts arrive in.


MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# The formats of a date and of a time of day. Warehou is the ministry's catch and effort database.
DATE_FORMATS = {
    "iso": ("{year}-{month:02}-{day:02}", " {hour:02}:{minute:02}:00"),
    "warehou": ("{name} {day} {year}", " {hour12}:{minute:02}{half}"),
    "warehou_long": ("{name} {day:2} {year}", " {hour12:2}:{minute:02}:00:000{half}"),
}


@dataclass(frozen=True)
class FileLayout:
    separator: str | None  # None is fixed width
    null: str  # the text of a missing value
    dates: str  # a key of DATE_FORMATS


COMMA = FileLayout(",", "", "iso")
COMMA_WAREHOU = FileLayout(",", "NULL", "warehou")
TAB = FileLayout("\t", "[NULL]", "iso")
TAB_WAREHOU = FileLayout("\t", "NULL", "warehou_long")
FIXED_WIDTH = FileLayout(None, "NULL", "warehou_long")


def write_raw(table: pd.DataFrame, path: Path, layout: FileLayout) -> None:
    """Write `table` as delimited or fixed-width text, with the nulls and dates of `layout`."""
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


def _as_text(column: pd.Series, layout: FileLayout) -> pa.Array:
    if column.dtype.kind == "M":
        return _format_dates(column, layout.dates)
    return pc.cast(pa.array(column, from_pandas=True), pa.string())


def _format_dates(column: pd.Series, date_format: str) -> pa.Array:
    """Format each distinct day and minute once, since formatting every row is slow."""
    day_pattern, time_pattern = DATE_FORMATS[date_format]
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
    if date_format == "iso":
        time_texts[0] = ""  # midnight is written as a bare date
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


# Simulating and writing each year's extracts, and the tables of true values.


CAPTURES = ["sea_lion", "fur_seal", "seabird", "albatross", "sea_lion_interactions"]
# Each table cycles through its layouts by year. Fixed width is slow to read, so it is rare
# for the large effort table.
DELIMITED = (COMMA, TAB, COMMA_WAREHOU, TAB_WAREHOU)
EFFORT_LAYOUTS = (*DELIMITED, *DELIMITED, COMMA, FIXED_WIDTH)
SMALL_TABLE_LAYOUTS = (*DELIMITED, FIXED_WIDTH)


def simulate_year(year: int, seed: int, scale: float) -> pd.DataFrame:
    """Every tow and set, with how it is reported and its true captures."""
    events = simulate_events(year, seed, scale)
    for add in (records.add_form_details, add_sleds, add_sea_lions, add_fur_seals, add_seabirds):
        add(events, year, seed)
    return events


def write_fishing_year(year: int, seed: int, scale: float, paths: Mapping[str, Path]) -> None:
    """Write the fishing year that ends on 30 September of `year`."""
    events = simulate_year(year, seed, scale)
    rows = records.reported_rows(events, summed=[*CAPTURES, "hooks", "hours", "catch_kg"])
    effort = with_effort_errors(records.effort_table(rows, year), year, seed)
    write_raw(effort, paths["effort"], EFFORT_LAYOUTS[year % len(EFFORT_LAYOUTS)])

    seen, animals = records.watched_events(events, year, seed), list_animals(events, year, seed)
    small_tables = {
        "observer_events": records.observer_event_table(seen, year, seed),
        "observer_captures": records.observer_capture_table(seen, animals, year, seed),
        "sled": sled_table(events, year, seed),
        "fisher_captures": records.fisher_capture_table(events, animals, year, seed),
    }
    for layout_index, (name, table) in enumerate(small_tables.items(), year):
        write_raw(table, paths[name], SMALL_TABLE_LAYOUTS[layout_index % len(SMALL_TABLE_LAYOUTS)])

    truth = rows.assign(year=year, start_latitude=rows["lat"], start_longitude=rows["lon"])
    labels = ["sea_lion_stratum", "fur_seal_area"]
    columns = ["event_key", "year", "method_class", "n_events", *CAPTURES]
    _write_truth(
        truth[[*columns, "start_latitude", "start_longitude", *labels]],
        paths["truth_events"],
        text_columns=["event_key", "method_class", *labels],
    )
    links = seen[["trip_number", "station_number", "event_key"]].astype("Int64")
    links["event_key"] = links["event_key"].mask(links["event_key"] == 0)
    _write_truth(links, paths["truth_links"], text_columns=list(links.columns))


def write_vessels(seed: int, scale: float, path: Path) -> None:
    """Write the history of every vessel that any fishing year can use."""
    write_raw(vessel_histories(seed, scale), path, FIXED_WIDTH)


def write_toothfish_season(season: int, seed: int, scale: float, paths: Mapping[str, Path]) -> None:
    """Write the season that opens on 1 December before `season`."""
    sets = toothfish.simulate_sets(season, seed, scale)
    layout = (COMMA, TAB)[season % 2]
    write_raw(toothfish.c2_table(sets, season, seed), paths["c2"], layout)
    logs = toothfish.gear_loss_table(sets, season, seed)
    write_raw(logs, paths["gear_loss_logs"], COMMA)
    truth = sets[["c2_id", "season", "hooks_lost", "line_lost_km", "mortality_tonnes"]]
    _write_truth(truth, paths["truth_sets"], text_columns=["c2_id"])


def _write_truth(table: pd.DataFrame, path: Path, text_columns: list[str]) -> None:
    """Write `table` as Parquet, with the columns named in `text_columns` cast to strings."""
    path.parent.mkdir(parents=True, exist_ok=True)
    columns = {name: pa.array(table[name], from_pandas=True) for name in table.columns}
    columns |= {name: columns[name].cast(pa.string()) for name in text_columns}
    pyarrow.parquet.write_table(pa.table(columns), path)
