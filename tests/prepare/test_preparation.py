"""The stages from ingest to group together, on the synthetic demo."""

from types import SimpleNamespace

import pandas as pd
import pytest
from raw_tables import YEAR, grouped, project

from bycatch.config.raw_tables import TABLES, TableReading
from bycatch.core.errors import InputError
from bycatch.core.parquet import read_table, write_table
from bycatch.demo import write
from bycatch.prepare.extracts.captures import groom_captures
from bycatch.prepare.extracts.effort import groom_effort
from bycatch.prepare.extracts.events import EVENTS, LINKED_CAPTURES, build_events
from bycatch.prepare.extracts.links import link_observers
from bycatch.prepare.extracts.sleds import groom_sleds
from bycatch.prepare.extracts.small_tables import (
    groom_fisher_captures,
    groom_observer_events,
    groom_vessels,
)
from bycatch.prepare.extracts.toothfish import groom_c2, groom_gear_loss_logs, group_toothfish
from bycatch.prepare.read.reader import read_raw

SCALE = 0.1


def write_demo(folder, scale):
    paths = {n: folder / n for n in [*TABLES, "truth_events", "truth_links", "truth_sets"]}
    write.write_fishing_year(YEAR, 1, scale, paths)
    write.write_toothfish_season(YEAR, 1, scale, paths)
    write.write_vessels(1, scale, paths["vessels"])
    return paths


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    return write_demo(tmp_path_factory.mktemp("demo"), SCALE)


def stored(frame, schema, folder):
    write_table(folder / "stage.parquet", frame, schema)
    return read_table(folder / "stage.parquet")


def prepare(paths, folder, edit=lambda name, frame: frame):
    raw = {}
    for name, table in TABLES.items():
        frame = read_raw(paths[name], table, TableReading()).frame
        edit(name, frame).to_csv(folder / name, index=False)
        frame = read_raw(folder / name, table, TableReading()).frame
        raw[name] = stored(frame, table.schema(), folder)
    settings = project()
    effort = groom_effort(raw["effort"], YEAR, settings.grooming).frame
    observed = groom_observer_events(raw["observer_events"], YEAR, settings.grooming).frame
    captures = groom_captures(
        raw["observer_captures"], raw["observer_events"], observed, YEAR, settings.counting
    ).frame
    vessels = groom_vessels(raw["vessels"], YEAR).frame
    links = link_observers(observed, effort, settings.linking)
    tables = build_events(effort, vessels, observed, captures, links, settings.layers["eez"], 1)
    tables.events.frame = stored(tables.events.frame, EVENTS, folder)
    tables.captures.frame = stored(tables.captures.frame, LINKED_CAPTURES, folder)
    return SimpleNamespace(
        links=links,
        tables=tables,
        sleds=groom_sleds(raw["sled"], YEAR).frame,
        c2=groom_c2(raw["c2"], YEAR, 2012, settings.layers).frame,
        reports=groom_fisher_captures(raw["fisher_captures"], YEAR).frame,
        logs=groom_gear_loss_logs(raw["gear_loss_logs"], YEAR).frame,
    )


def stratum(prepared, analysis, name):
    chosen = getattr(project(), analysis).strata[name]
    return grouped(
        prepared.tables,
        prepared.sleds,
        **chosen.model_dump(
            include={"method", "where", "where_not", "scenarios", "unit", "labels"}
        ),
        species=project().species_groups[chosen.species],
        covariates=chosen.model.variables(),
        first_sled_year=2003 if chosen.model.sled_retention else None,
    )


def test_the_demos_links_and_effort_are_recovered(tmp_path, tmp_path_factory):
    paths = write_demo(tmp_path_factory.mktemp("demo"), 0.7)  # enough links to show 99%
    prepared = prepare(paths, tmp_path)
    truth = pd.read_parquet(paths["truth_links"])
    both = prepared.links.merge(truth, on=["trip_number", "station_number"], validate="1:1")
    assert (both["event_key_x"].fillna("") == both["event_key_y"].fillna("")).mean() >= 0.99
    events = pd.read_parquet(paths["truth_events"])
    squid = events.loc[events["sea_lion_stratum"] == "auckland_squid", "n_events"].sum()
    units = stratum(prepared, "sea_lion", "auckland_squid").units
    assert units["effort"].sum() == pytest.approx(squid, rel=0.01)


def test_an_extract_with_only_the_required_columns(paths, tmp_path):
    def required(name, frame):
        if name == "vessels":
            frame = frame.drop_duplicates("vessel_key")
        if name == "effort":
            frame = frame.sort_values("version_seqno").drop_duplicates("event_key", keep="last")
        return frame[[c.name for c in TABLES[name].columns if c.need != "optional"]]

    prepared = prepare(paths, tmp_path, required)
    birds = stratum(prepared, "seabird", "trawl")
    assert (
        birds.units["effort"].sum() == (prepared.tables.events.frame.method_class == "trawl").sum()
    )
    assert prepared.links["event_key"].notna().mean() >= project().warnings.min_link_rate
    with pytest.raises(InputError, match="start_latitude"):
        stratum(prepared, "sea_lion", "auckland_squid")
    settings = project().toothfish.model_copy(update={"first_year": YEAR})
    sets, notes = group_toothfish(prepared.c2, settings, YEAR)
    assert set(sets.frame["area"]) == {"other"} and "unknown_code" in [n.kind for n in notes]


def test_header_only_files_beside_real_effort(paths, tmp_path):
    prepared = prepare(paths, tmp_path, lambda name, frame: frame[: 3000 * (name == "effort")])
    assert prepared.reports.empty and prepared.logs.empty and prepared.c2.empty
    for name in project().sea_lion.strata:
        assert not stratum(prepared, "sea_lion", name).units["observed"].any()
    assert stratum(prepared, "fur_seal", "trawl").units["effort"].sum() > 0


def test_header_only_effort_is_a_year_with_no_effort(paths, tmp_path):
    prepared = prepare(
        paths, tmp_path, lambda name, frame: frame[:0] if name == "effort" else frame
    )
    with pytest.raises(InputError, match="no trawl effort in 2010"):
        stratum(prepared, "fur_seal", "trawl")
