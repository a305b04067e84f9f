"""Write synthetic raw extracts, and beside them the truth that they hide."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from bycatch.demo import formats, logbooks, observers, toothfish
from bycatch.demo.animals import list_animals
from bycatch.demo.events import simulate_events
from bycatch.demo.faults import spoil_effort
from bycatch.demo.fleet import vessel_histories
from bycatch.demo.mammals import add_fur_seals, add_sea_lions
from bycatch.demo.seabirds import add_seabirds
from bycatch.demo.sleds import add_sleds, sled_table

CAPTURES = ["sea_lion", "fur_seal", "seabird", "albatross", "sea_lion_interactions"]
# Each table takes these in turn, year by year. Effort is rarely fixed width, which reads slowly.
DELIMITED = (formats.COMMA, formats.TAB, formats.COMMA_WAREHOU, formats.TAB_WAREHOU)
EFFORT_LAYOUTS = (*DELIMITED, *DELIMITED, formats.COMMA, formats.FIXED_WIDTH)
SMALL_TABLE_LAYOUTS = (*DELIMITED, formats.FIXED_WIDTH)


def simulate_year(year: int, seed: int, scale: float) -> pd.DataFrame:
    """Every tow and set, with its paperwork and its true captures."""
    events = simulate_events(year, seed, scale)
    for add in (logbooks.add_paperwork, add_sleds, add_sea_lions, add_fur_seals, add_seabirds):
        add(events, year, seed)
    return events


def write_fishing_year(year: int, seed: int, scale: float, paths: Mapping[str, Path]) -> None:
    """Write the fishing year that ends on 30 September of `year`."""
    events = simulate_year(year, seed, scale)
    rows = logbooks.reported_rows(events, summed=[*CAPTURES, "hooks", "hours", "catch_kg"])
    effort = spoil_effort(logbooks.effort_table(rows, year), year, seed)
    formats.write_raw(effort, paths["effort"], EFFORT_LAYOUTS[year % len(EFFORT_LAYOUTS)])

    seen, animals = observers.watched_events(events, year, seed), list_animals(events, year, seed)
    small_tables = {
        "observer_events": observers.event_table(seen, year, seed),
        "observer_captures": observers.capture_table(seen, animals, year, seed),
        "sled": sled_table(events, year, seed),
        "fisher_captures": logbooks.capture_reports(events, animals, year, seed),
    }
    for turn, (name, table) in enumerate(small_tables.items(), year):
        formats.write_raw(table, paths[name], SMALL_TABLE_LAYOUTS[turn % len(SMALL_TABLE_LAYOUTS)])

    truth = rows.assign(year=year, start_latitude=rows["lat"], start_longitude=rows["lon"])
    labels = ["sea_lion_stratum", "fur_seal_area"]
    columns = ["event_key", "year", "method_class", "n_events", *CAPTURES]
    _write_truth(
        truth[[*columns, "start_latitude", "start_longitude", *labels]],
        paths["truth_events"],
        text=["event_key", "method_class", *labels],
    )
    links = seen[["trip_number", "station_number", "event_key"]].astype("Int64")
    links["event_key"] = links["event_key"].mask(links["event_key"] == 0)
    _write_truth(links, paths["truth_links"], text=list(links.columns))


def write_vessels(seed: int, scale: float, path: Path) -> None:
    """Write the history of every vessel that any fishing year can use."""
    formats.write_raw(vessel_histories(seed, scale), path, formats.FIXED_WIDTH)


def write_toothfish_season(season: int, seed: int, scale: float, paths: Mapping[str, Path]) -> None:
    """Write the season that opens on 1 December before `season`."""
    sets = toothfish.simulate_sets(season, seed, scale)
    layout = (formats.COMMA, formats.TAB)[season % 2]
    formats.write_raw(toothfish.c2_table(sets, season, seed), paths["c2"], layout)
    logs = toothfish.gear_loss_table(sets, season, seed)
    formats.write_raw(logs, paths["gear_loss_logs"], formats.COMMA)
    truth = sets[["c2_id", "season", "hooks_lost", "line_lost_km", "mortality_tonnes"]]
    _write_truth(truth, paths["truth_sets"], text=["c2_id"])


def _write_truth(table: pd.DataFrame, path: Path, text: list[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    columns = {name: pa.array(table[name], from_pandas=True) for name in table.columns}
    columns |= {name: columns[name].cast(pa.string()) for name in text}
    pyarrow.parquet.write_table(pa.table(columns), path)
