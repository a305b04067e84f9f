"""Under `auto`, units keep where, when and on which trip the effort was."""

import numpy as np
import pandas as pd
import pytest
from fishery_files import group, kinds
from raw_tables import YEAR, grouped, linked, tow

from bycatch.api.keywords import project_of
from bycatch.config.fisheries import Fishery
from bycatch.config.load import load_project
from bycatch.core.errors import InputError
from bycatch.prepare.tables import unobserved
from bycatch.prepare.tables.unobserved import keep_shared_detail

COLUMNS = {"date": "day", "latitude": "lat", "longitude": "lon", "cluster": "trip"}


def logbook(rows=400):
    random = np.random.default_rng(1)
    trip = np.sort(random.integers(0, rows // 10, rows))
    days = pd.to_timedelta(trip * 17 % 700 + random.integers(0, 9, rows), "D")
    return pd.DataFrame(
        {
            "day": pd.Timestamp("2022-01-01") + days,
            "trip": trip,
            "boat": trip % 7,
            "lat": random.uniform(-45, -35, rows).round(2),
            "lon": ((random.uniform(172, 188, rows) + 180) % 360 - 180).round(2),
            "depth": random.integers(50, 500, rows),
            "hooks": random.integers(500, 1500, rows),
            "captures": random.poisson(0.3, rows),
        }
    )


def units_of(folder, seen, fleet, observed=COLUMNS, of_fleet=COLUMNS, **settings):
    tables = (seen.to_csv(index=False), observed), (fleet.to_csv(index=False), of_fleet)
    return group(folder, *tables, **{"estimator": "auto"} | settings)


def test_tables_that_agree_leave_exactly_the_unobserved_rows(tmp_path):
    fleet = logbook()
    seen, rest = fleet[::4], fleet.drop(fleet.index[::4])
    found = units_of(tmp_path, seen, fleet, covariates=["depth"])
    left = found.units.query("not observed")
    rows = zip(left.cluster.astype(int), left.latitude, left.x_depth, left.effort, strict=True)
    assert sorted(rows) == sorted(zip(rest.trip, rest.lat, rest.depth, rest.hooks, strict=True))
    assert sorted(left.longitude) == pytest.approx(sorted(rest.lon % 360))
    assert sorted(left.time_of_year * 365 + 0.5) == pytest.approx(sorted(rest.day.dt.day_of_year))
    assert not found.notes


def test_observed_trips_come_off_their_own_though_positions_and_dates_differ(tmp_path):
    fleet = logbook()
    seen = fleet[fleet.trip % 4 == 0]
    seen = seen.assign(lat=seen.lat + 0.3, day=seen.day + pd.Timedelta(days=1))
    left = units_of(tmp_path, seen, fleet).units.query("not observed")
    expected = fleet[fleet.trip % 4 > 0].groupby("trip").hooks.sum()
    assert left.groupby(left.cluster.astype(int)).effort.sum().to_dict() == expected.to_dict()


def test_sets_come_off_their_own_square_and_month_of_a_coarse_logbook(tmp_path):
    def coarse(rows):
        keys = [rows.day.dt.year.rename("year"), rows.day.dt.month.rename("month")]
        keys += [rows[name] // 1 + 0.5 for name in ("lat", "lon")]
        return rows.groupby(keys).hooks.sum().reset_index()

    fleet = logbook().query("5 < day.dt.day < 25")
    by_month = {"month": "month", "latitude": "lat", "longitude": "lon"}
    left = units_of(tmp_path, fleet[::4], coarse(fleet), of_fleet=by_month).units
    expected = coarse(fleet.drop(fleet.index[::4]))
    assert sorted(left.query("not observed").effort) == pytest.approx(sorted(expected.hooks))


def test_totals_are_the_ratio_estimators_when_nothing_agrees(tmp_path):
    fleet = logbook()
    seen = fleet[::3].assign(trip=lambda r: r.trip + 999, lat=50.0, hooks=lambda r: r.hooks * 2.8)
    auto, ratio = (
        units_of(tmp_path, seen, fleet, estimator=name, factors=["boat"])
        for name in ("auto", "ratio")
    )
    totals = [g.units.groupby(["year", "x_boat", "observed"]).effort.sum() for g in (auto, ratio)]
    pd.testing.assert_series_equal(*totals)
    assert auto.notes == ratio.notes
    assert kinds(auto) == ["observed_exceeds_reported"]
    assert "latitude" not in ratio.units


def test_what_one_table_lacks_is_left_out_with_a_note(tmp_path):
    fleet = logbook()
    yearly = fleet.assign(year=fleet.day.dt.year)
    found = units_of(tmp_path, fleet[::4], yearly, of_fleet={"year": "year"})
    assert not {"latitude", "longitude", "time_of_year"} & set(found.units)
    assert [note.text.split(",")[0] for note in found.notes] == [
        "The fleet table has no positions",
        "The fleet table has no dates within the year",
    ]
    assert not units_of(
        tmp_path, fleet[::4], yearly, of_fleet={"year": "year"}, terms=["years"]
    ).notes


def test_a_season_needs_to_know_the_day_from_the_month(tmp_path):
    sets = ("day,hooks,captures\n01/02/2023,10,0\n03/04/2023,10,1\n", {"date": "day"})
    assert len(group(tmp_path, sets).units) == 3
    with pytest.raises(InputError, match=r"reading\.date_order"):
        group(tmp_path, sets, estimator="auto")


def test_merging_keeps_the_total_of_a_smooth_rate(monkeypatch):
    monkeypatch.setattr(unobserved, "MAX_UNITS", 4500)
    random = np.random.default_rng(2)
    rows = pd.DataFrame(
        {
            "year": 2023,
            "latitude": random.uniform(40, 50, 20_000),
            "longitude": random.uniform(-5, 5, 20_000) % 360,
            "effort": random.gamma(2, size=20_000),
        }
    )

    def total(units):
        east = (units.longitude + 180) % 360 - 180
        return (units.effort * np.exp(np.sin(units.latitude) + east / 3)).sum()

    merged = unobserved.merge_near(rows, [])
    assert len(merged) <= 4500
    assert merged.effort.sum() == pytest.approx(rows.effort.sum())
    assert total(merged) == pytest.approx(total(rows), rel=0.003)


def test_assumed_vessels_share_the_effort_without_multiplying_the_units(tmp_path):
    fleet = logbook()
    units = units_of(tmp_path, fleet[::4], fleet, COLUMNS | {"vessel": "boat"}).units
    shares = units.query("not observed").groupby(["year", "vessel"]).effort.sum()
    assert units.effort.sum() == pytest.approx(fleet.hooks.sum())
    assert shares[2022].to_numpy() == pytest.approx(shares[2022].mean())
    assert len(fleet) < len(units) < len(fleet) + len(shares)


def test_auto_takes_weights_and_terms_and_no_vessel_years_unasked():
    tables = {"observed": {"path": "o", "vessel": "boat"}, "fleet": {"path": "f"}}
    fishery = Fishery(name="f", estimator="auto", measure="weight", terms=["years"], **tables)
    model = fishery.models()["auto"]
    assert (model.measure, model.terms, model.vessel_year_effects) == ("weight", ["years"], False)


@pytest.mark.parametrize(("dropped", "cluster"), [([], "trip"), (["trip"], None)])
def test_in_python_the_fleet_has_trips_if_it_has_their_column(tmp_path, dropped, cluster):
    fleet = logbook().drop(columns=dropped)
    fleet.to_csv(tmp_path / "fleet.csv")
    for source in (fleet, tmp_path / "fleet.csv"):
        sources = {"observed": logbook(), "fleet": source}
        project = project_of(sources, {"name": "f", "estimator": "auto"} | COLUMNS, tmp_path)
        assert project.fisheries[0].fleet.cluster == cluster


def test_a_tow_group_stands_between_its_tows_across_180_degrees_and_new_year():
    eve, places = pd.Timestamp("2009-12-31"), ((-44, 179.9), (-44.2, 180.3))
    tows = linked(
        [
            tow(n, 20 + 12 * n, eve, start_latitude=latitude, start_longitude=longitude)
            for n, (latitude, longitude) in enumerate(places)
        ]
    )
    (unit,) = grouped(tows, unit="tow_group", placed=True).units.itertuples()
    assert (unit.latitude, unit.longitude) == pytest.approx((-44.1, 180.1))
    assert unit.time_of_year == pytest.approx(0.5 / 365)


def test_under_auto_alone_a_cell_keeps_to_one_square_and_month():
    far = {"start_latitude": -48.5, "start_longitude": 167}
    tows = linked([tow(1), tow(2, 12), tow(3, 40 * 24), tow(4, 96, **far)])
    cells = grouped(tows, unit="cell", placed=True).units
    found = zip(cells.events, cells.latitude, (12 * cells.time_of_year).astype(int), strict=True)
    assert sorted(found) == [(1, -50.1, 7), (1, -48.5, 6), (2, -50.1, 6)]
    assert grouped(tows, unit="cell").units["events"].tolist() == [4]


def test_auto_can_be_laid_over_each_of_the_papers_models():
    papers = load_project([], {"report_year": YEAR + 1}).effort_analyses()
    changes = {
        name: {"strata": {key: {"model": {"estimator": "auto"}} for key in analysis.strata}}
        for name, analysis in papers.items()
    }
    changed = load_project([], {"report_year": YEAR + 1} | changes).effort_analyses()
    for analyses, expected in ((papers, False), (changed, True)):
        assert {s.placed for a in analyses.values() for s in a.strata.values()} == {expected}


@pytest.mark.parametrize("coarse", ["latitude", "time_of_year", "x_depth", None])
def test_a_fleets_means_and_wide_squares_are_not_taken_for_points(coarse):
    rng, names = np.random.default_rng(0), ["latitude", "longitude", "time_of_year", "x_depth"]
    # Far from 0°, 0°, which is read as no position.
    sets = pd.DataFrame(rng.uniform([10, 10, 0, 0], [20, 20, 1, 500], (6000, 4)), columns=names)
    sets = sets.assign(year=np.arange(6000) // 2000, effort=1.0)
    # Rounding that loses little does no harm.
    fleet, first = sets.round({"latitude": 1, "longitude": 1, "time_of_year": 2}), sets["year"] < 1
    fleet["x_depth"] = fleet["x_depth"].round(-1)
    if coarse == "latitude":
        fleet.loc[first, names[:2]] = fleet.loc[first, names[:2]] // 5 * 5
    elif coarse:
        fleet.loc[first, coarse] = fleet[coarse].mean()
    observed, fleet, notes = keep_shared_detail(sets[::10], fleet, None)
    assert [(note.kind, note.year) for note in notes] == [("fleet_too_coarse", 0)] * bool(coarse)
    for rows in (observed, fleet):
        blank = rows[["latitude", "time_of_year", "x_depth"]].isna().groupby(rows["year"]).mean()
        assert blank.sum(axis=None) == bool(coarse) and (not coarse or blank.loc[0, coarse] == 1)
