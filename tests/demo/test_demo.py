"""The synthetic extracts: repeatable, near the papers' scale, and consistent with their truth."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bycatch.core.coast import on_land
from bycatch.core.positions import great_circle_km
from bycatch.demo.draws import level_in
from bycatch.demo.events import vessel_histories
from bycatch.demo.fisheries import FISHERIES, GROUNDS
from bycatch.demo.write import (
    simulate_year,
    write_fishing_year,
    write_toothfish_season,
    write_vessels,
)

Paths = dict[str, Path]
SEED, SMALL, YEAR = 1, 0.05, 2004
REPEATS = 16
RAW = ("effort", "observer_events", "observer_captures", "sled", "fisher_captures")
STATION = ["trip_number", "station_number"]


def write_year(folder: Path, year: int, scale: float = SMALL, seed: int = SEED) -> Paths:
    paths = {name: folder / name / f"{year}.csv" for name in RAW}
    paths |= {name: folder / name / f"{year}.parquet" for name in ("truth_events", "truth_links")}
    write_fishing_year(year, seed, scale, paths)
    return paths


def read(path: Path) -> pd.DataFrame:
    """Any of the three layouts as text, read independently of the pipeline's own reader."""
    with path.open() as file:
        header, second = file.readline(), file.readline()
    nulls = ["NULL", "[NULL]"]
    if second.startswith("---"):
        edges = np.cumsum([0, *(len(dashes) + 1 for dashes in second.split())]).tolist()
        spans = list(pairwise(edges))
        table = pd.read_fwf(path, colspecs=spans, skiprows=[1], dtype=str, na_values=nulls)
        assert path.read_text().endswith(f"({len(table) - 1} rows affected)\n")
        return table.iloc[:-1]
    return pd.read_csv(path, sep="\t" if "\t" in header else ",", dtype=str, na_values=nulls)


@pytest.fixture(scope="module")
def files(tmp_path_factory: pytest.TempPathFactory) -> Paths:
    return write_year(tmp_path_factory.mktemp("demo"), YEAR, scale=0.5)


@pytest.fixture(scope="module")
def full_year() -> pd.DataFrame:
    return simulate_year(YEAR, SEED, 1)


@pytest.fixture(scope="module")
def full_years() -> pd.DataFrame:
    """One year under several seeds, whose mean is steadier than any one of them."""
    labels = ["method_class", "observed", "large", "target_group"]
    labels += ["fur_seal_area", "sea_lion_stratum"]
    animals = ["sea_lion_interactions", "sea_lion", "fur_seal", "seabird", "albatross"]
    return pd.concat([simulate_year(YEAR, seed, 1)[labels + animals] for seed in range(REPEATS)])


def test_a_year_depends_on_its_seed_and_not_on_other_years(tmp_path: Path) -> None:
    alone = write_year(tmp_path / "alone", 2009)
    earlier = write_year(tmp_path / "together", 2008)
    after_another = write_year(tmp_path / "together", 2009)
    for name, path in alone.items():
        assert path.read_bytes() == after_another[name].read_bytes(), name
    reseeded = write_year(tmp_path / "reseeded", 2009, seed=2)
    assert reseeded["effort"].read_bytes() != alone["effort"].read_bytes()
    for table, key in (("effort", "event_key"), ("observer_events", "trip_number")):
        assert set(read(alone[table])[key]).isdisjoint(read(earlier[table])[key])
    assert read(earlier["fisher_captures"]).empty
    assert not read(alone["fisher_captures"]).empty


@pytest.mark.parametrize("year", [1990, 2100])
def test_a_small_year_has_every_fishery_with_observers(tmp_path: Path, year: int) -> None:
    paths = write_year(tmp_path, year)
    effort = read(paths["effort"]).drop_duplicates("event_key")
    rows = pd.read_parquet(paths["truth_events"]).merge(effort, on="event_key")
    rows["observed"] = rows["event_key"].isin(pd.read_parquet(paths["truth_links"])["event_key"])
    for label, levels in (("sea_lion_stratum", 4), ("fur_seal_area", 10), ("method_class", 3)):
        groups = rows[rows["method_class"] != "other"].groupby(label)
        assert groups.ngroups == levels
        assert groups["observed"].any().all()
        assert groups["vessel_key"].nunique().min() >= 2
    planned = np.average(
        [fishery.coverage * level_in(year, fishery.coverage_trend) for fishery in FISHERIES],
        weights=[fishery.events * level_in(year, fishery.trend) for fishery in FISHERIES],
    )
    # Whole trips are observed, which gives a year this small a standard error of 8%.
    watched = len(pd.read_parquet(paths["truth_links"]))
    assert watched / rows["n_events"].sum() == pytest.approx(planned, rel=4.5 * 0.08)
    start = pd.to_datetime(effort["start_datetime"], format="mixed")
    assert start.between(f"{year - 1}-10-01", f"{year}-09-30 23:59").all()
    assert read(paths["sled"]).empty == (year < 2001)


def test_effort_and_coverage_are_near_the_papers(full_years: pd.DataFrame) -> None:
    trawl = full_years[full_years["method_class"] == "trawl"]
    assert len(trawl) / REPEATS == pytest.approx(135_000, rel=0.1)
    assert trawl["observed"].sum() / REPEATS == pytest.approx(7300, rel=0.15)
    assert 0.005 < trawl.loc[~trawl["large"], "observed"].mean() < 0.02
    offshore = trawl[~trawl["target_group"].isin(["inshore", "flatfish"])]
    assert offshore["fur_seal_area"].notna().sum() / REPEATS == pytest.approx(48_379, rel=0.1)
    strata = trawl.groupby("sea_lion_stratum")["observed"]
    assert (strata.size() / REPEATS).tolist() == pytest.approx([2594, 678, 1656, 5097], rel=0.15)
    assert strata.mean().tolist() == pytest.approx([0.30, 0.34, 0.13, 0.21], abs=0.07)
    sets = full_years["method_class"].value_counts() / REPEATS
    assert sets["surface_longline"] == pytest.approx(5578, rel=0.1)
    assert sets["bottom_longline"] == pytest.approx(23_506, rel=0.1)


def test_captures_are_near_the_papers(full_years: pd.DataFrame) -> None:
    squid = full_years[full_years["sea_lion_stratum"] == "auckland_squid"]
    assert squid["sea_lion_interactions"].sum() / REPEATS == pytest.approx(182, rel=0.4)
    assert 0.12 < squid["sea_lion"].sum() / squid["sea_lion_interactions"].sum() < 0.4
    assert 350 < full_years["fur_seal"].sum() / REPEATS < 1100
    excluded = full_years["fur_seal_area"].isna() | (full_years["target_group"] == "flatfish")
    assert full_years.loc[excluded, "fur_seal"].sum() == 0
    large_trawl = full_years[full_years["large"] & (full_years["method_class"] == "trawl")]
    assert large_trawl["seabird"].sum() / REPEATS == pytest.approx(2600, rel=0.3)
    assert (full_years["albatross"] <= full_years["seabird"]).all()


def test_vessels_stay_at_sea_and_have_time_to_steam(full_year: pd.DataFrame) -> None:
    assert not on_land(full_year["lon"], full_year["lat"]).any()
    assert not on_land(full_year["end_lon"], full_year["end_lat"]).any()
    last = full_year.groupby("vessel_key")[["end", "end_lon", "end_lat"]].shift().dropna()
    this = full_year.loc[last.index]
    hours = (this["start"] - last["end"]).dt.total_seconds() / 3600
    km = great_circle_km(last["end_lon"], last["end_lat"], this["lon"], this["lat"])
    assert hours.min() > 0
    assert (km / hours / 1.852).max() < 20


def test_no_ground_crosses_land() -> None:
    for name, ground in GROUNDS.items():
        lon, lat, _ = ground.point_at(np.arange(0, 900, 0.2))
        assert not on_land(lon, lat).any(), name


def test_effort_rows_resolve_to_the_truth(files: Paths) -> None:
    effort, truth = read(files["effort"]), pd.read_parquet(files["truth_events"])
    assert effort.duplicated().any()
    distinct = effort.drop_duplicates()
    assert distinct.duplicated("event_key").any()
    assert not distinct.duplicated(["event_key", "version_seqno"]).any()
    latest = distinct.sort_values("version_seqno").drop_duplicates("event_key", keep="last")
    rows = truth.merge(latest, on="event_key", suffixes=("", "_raw"), validate="one_to_one")
    assert len(rows) == len(truth) == len(latest)
    daily = rows["form_type"] == "CEL"
    right_count = rows["effort_num"].astype(float) == rows["n_events"]
    right_place = rows["start_latitude_raw"].astype(float) == rows["start_latitude"]
    assert 0.98 < right_count[daily].mean() < 1
    assert 0.98 < right_place[~daily].mean() < 1


def test_observers_see_exactly_the_true_captures(files: Paths) -> None:
    truth = pd.read_parquet(files["truth_events"]).set_index("event_key")
    links, captures = pd.read_parquet(files["truth_links"]), read(files["observer_captures"])
    assert links[STATION].equals(read(files["observer_events"])[STATION])
    assert 0 < links["event_key"].isna().mean() < 0.02
    counts = (captures["life_status"] != "decomposing") & ~captures["capture_method"].isin(
        ["deck_strike", "climbed_aboard"]
    )
    assert not counts.all()
    caught = captures[counts].merge(links, on=STATION)
    species = caught["species_identified"].fillna(caught["species_observed"])
    assert (species != caught["species_observed"]).any()
    watched = links["event_key"].value_counts()
    wholly_watched = watched.index[watched == truth.loc[watched.index, "n_events"]]
    for column, prefix in (("sea_lion", "HSL"), ("fur_seal", "FUR"), ("seabird", "X")):
        seen = caught["count"].astype(int) * species.str.startswith(prefix)
        by_event = seen.groupby(caught["event_key"]).sum().reindex(wholly_watched, fill_value=0)
        assert by_event.sum() > 0
        assert by_event.tolist() == truth.loc[wholly_watched, column].tolist()


def test_sled_records_point_at_auckland_squid_tows(files: Paths) -> None:
    tows = read(files["effort"]).drop_duplicates("event_key")
    tows["start"] = pd.to_datetime(tows["start_datetime"], format="mixed")
    tows = tows.sort_values("start").assign(date=tows["start"].dt.normalize())
    tows["tow_number"] = (tows.groupby(["vessel_key", "date"]).cumcount() + 1).astype(str)
    tows = tows.merge(pd.read_parquet(files["truth_events"]), on="event_key")
    records = read(files["sled"]).dropna(subset="tow_number")
    records["date"] = pd.to_datetime(records["date"], format="mixed")
    matched = records.merge(tows, how="left", on=["vessel_key", "date", "tow_number"])
    assert len(matched) > 300
    assert (matched["sea_lion_stratum"] == "auckland_squid").all()


def test_every_vessel_has_an_unbroken_history(tmp_path: Path, files: Paths) -> None:
    write_vessels(SEED, 0.5, tmp_path / "vessels.csv")
    vessels = read(tmp_path / "vessels.csv")
    assert set(read(files["effort"])["vessel_key"]) <= set(vessels["vessel_key"])
    history = vessel_histories(SEED, 0.5)
    last_end = history.groupby("vessel_key")["history_end_datetime"].shift()
    gaps = (history["history_start_datetime"] - last_end).dropna()
    assert set(gaps) == {pd.Timedelta(minutes=1)}
    large = history["overall_length_metres"] > 28
    assert large.groupby(history["vessel_key"]).nunique().max() == 1


@pytest.mark.parametrize(("season", "northern_882"), [(2010, "882E"), (2013, "882H")])
def test_toothfish_losses_are_partly_reported(
    tmp_path: Path, season: int, northern_882: str
) -> None:
    paths = {name: tmp_path / name for name in ("c2", "gear_loss_logs", "truth_sets")}
    seasons = []
    for seed in range(REPEATS):  # which vessels report differs much among seasons
        write_toothfish_season(season, seed, 1, paths)
        seasons.append(read(paths["c2"]).merge(pd.read_parquet(paths["truth_sets"]), on="c2_id"))
    sets = pd.concat(seasons, ignore_index=True)
    reported, hooks = sets["hooks_lost_attached"].astype(float), sets["hooks_set"].astype(float)
    assert 1500 < len(sets) / len(seasons) < 2000
    assert 0.08 < (sets["hooks_lost"] > 0).mean() < 0.25
    assert (sets["hooks_lost"] / hooks).max() == 1
    assert 0.25 < hooks[reported.isna()].sum() / hooks.sum() < 0.65
    assert (reported == sets["hooks_lost"])[reported > 0].all()
    assert ((reported == 0) & (sets["hooks_lost"] > 0)).any()
    assert set(sets["ssru"]) & {"882E", "882H"} == {northern_882}
    assert set(np.sign(sets["longitude_set_start"].astype(float))) == {-1, 1}
