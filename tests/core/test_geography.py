"""Areas, distances, clocks, daylight and moonlight."""

import json

import numpy as np
import pandas as pd
import pytest
from raw_tables import SHARED, project

from bycatch.config.extracts import STAT_AREAS, Layer
from bycatch.core.coast import distance_to_shore_km, on_land
from bycatch.core.errors import InputError
from bycatch.core.positions import great_circle_km
from bycatch.prepare.extracts import sky
from bycatch.prepare.extracts.areas import locate, polygons
from bycatch.prepare.extracts.links import local_to_utc, standard_to_local

needs_layers = pytest.mark.skipif(
    not (SHARED / "geo").is_dir(), reason="the reference layers are not in ../shared/data/geo"
)


def names(layer, lon, lat):
    index, labels = locate(layer, np.asarray(lon, float), np.asarray(lat, float))
    return np.array(labels)[index]


def reference(name, key=None, **more):
    return Layer(geojson=str(SHARED / "geo" / f"{name}.geojson"), name_property=key, **more)


def random_positions(west, east, south, north):
    chance = np.random.default_rng(1)
    return chance.uniform(west, east, 40_000), chance.uniform(south, north, 40_000)


@needs_layers
@pytest.mark.parametrize(
    ("ours", "theirs", "key"),
    [
        ("eez", "nz_eez_outer", None),
        ("fma", "nz_fma", "fma"),
        ("fur_seal", "nz_fur_seal_areas_traced", "area"),
    ],
)
def test_our_areas_agree_with_the_reference_inside_the_eez(ours, theirs, key):
    lon, lat = random_positions(160, 190, -57, -25)
    at_sea = (names(reference("nz_eez_outer"), lon, lat) == "inside") & ~on_land(lon, lat)
    lon, lat = lon[at_sea], lat[at_sea]
    same = names(project().layers[ours], lon, lat) == names(reference(theirs, key), lon, lat)
    assert same.mean() >= 0.99


@needs_layers
def test_our_eez_takes_in_little_else():
    lon, lat = random_positions(160, 190, -57, -25)
    ours = names(project().layers["eez"], lon, lat) == "inside"
    assert (names(reference("nz_eez_outer"), lon[ours], lat[ours]) == "inside").mean() >= 0.99


@needs_layers
def test_our_ssrus_agree_with_ccamlr():
    lon, lat = random_positions(150, 255, -80, -60)
    theirs = names(reference("ccamlr_ssru_88", "ssru"), lon, lat)
    assert (names(project().layers["ssru"], lon, lat) == theirs)[theirs != "other"].mean() >= 0.99


@needs_layers
def test_our_statistical_areas_are_the_official_ones():
    official = {name for name, _ in polygons(reference("nz_stat_areas", "stat_area"))}
    assert set(STAT_AREAS) == official


def test_a_boundary_belongs_to_the_area_listed_first():
    found = names(
        project().layers["sea_lion"],
        [167, 167, 165, 164.999, np.nan],
        [-49.5, -49.499, -50, -50, -50],
    )
    assert found.tolist() == [
        "auckland_islands",
        "stewart_snares",
        "auckland_islands",
        "other",
        "unknown",
    ]


def box(west, east, south=-45, north=-40):
    return [[[west, south], [east, south], [east, north], [west, north], [west, south]]]


def layer_of(tmp_path, kind, coordinates, key="n"):
    feature = {"properties": {"n": 4}, "geometry": {"type": kind, "coordinates": coordinates}}
    path = tmp_path / "layer.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}), "utf-8-sig")
    return Layer(geojson=str(path), name_property=key, rename={"4": "rise"})


@pytest.mark.parametrize(
    "parts", [[box(175, 185)], [box(175, -175)], [box(175, 180), box(-180, -175)]]
)
def test_a_users_layer_may_cross_180_in_any_convention(tmp_path, parts):
    found = names(layer_of(tmp_path, "MultiPolygon", parts), [174, 176, 180, 184, 186], [-42] * 5)
    assert found.tolist() == ["other", "rise", "rise", "rise", "other"]


def test_an_area_across_greenwich_does_not_reach_new_zealand(tmp_path):
    found = names(layer_of(tmp_path, "Polygon", box(-10, 10)), [5, 175, 355], [-42] * 3)
    assert found.tolist() == ["rise", "other", "rise"]


@pytest.mark.parametrize(
    ("kind", "coordinates", "key", "cause"),
    [
        ("Polygon", box(1.5e6, 1.6e6), "n", "WGS84"),
        ("Polygon", box(-45, -40, 170, 175), "n", "WGS84"),
        ("LineString", box(170, 175)[0], "n", "not a polygon"),
        ("Polygon", box(170, 175), "name", "name_property"),
    ],
)
def test_an_unusable_layer_is_refused(tmp_path, kind, coordinates, key, cause):
    with pytest.raises(InputError, match=f"layer.geojson, feature 1.*{cause}"):
        polygons(layer_of(tmp_path, kind, coordinates, key))


def test_distances():
    degree = 6371.0088 * np.pi / 180
    assert great_circle_km(170, -40, 170, -41) == pytest.approx(degree)
    assert great_circle_km(179.5, 0, -179.5, 0) == pytest.approx(degree)
    # Half a degree north of the Snares, which are a few kilometres across.
    found = distance_to_shore_km([166.6, np.nan], [-47.52, -47])
    np.testing.assert_allclose(found, [degree / 2, np.nan], atol=3)
    assert on_land([171.0, 174.5, 183.45], [-44.0, -41.5, -44.03]).tolist() == [True, False, True]


def test_the_two_clocks():
    def times(*texts):
        return pd.Series(pd.to_datetime(texts))

    standard = times("2010-02-09 23:30", "2010-07-09 23:30")
    assert standard_to_local(standard).equals(times("2010-02-10 00:30", "2010-07-09 23:30"))
    local = times("2010-02-09 13:00", "2009-09-27 02:30", "2010-04-04 02:30")
    expected = times("2010-02-09 00:00", "2009-09-26 14:30", "2010-04-03 14:30")
    assert local_to_utc(local).tolist() == expected.tolist()


# From PyEphem 4.2.1, without refraction: UTC, longitude, latitude and hours of a tow; then the
# sun's altitude at its start, its hours with the sun below -6 degrees, and the moon's % lit.
EPHEMERIS = [
    ("2008-02-15 08:10", 166.5, -50.3, 5, 0.290, 4.281, 63.65),
    ("2008-02-15 10:00", 166.5, -50.3, 8, -14.699, 7.397, 64.49),
    ("2005-07-20 04:00", 174.5, -41.4, 6, 10.949, 4.231, 97.26),
    ("1996-12-21 15:00", 183.5, -44.0, 3, -9.060, 0.389, 89.50),
    ("2011-09-10 17:00", 170.5, -52.5, 20, -18.172, 7.514, 97.15),
    ("2020-04-08 02:35", 176, -36, 2, 36.005, 0.000, 99.83),
    ("2015-01-20 13:14", 168, -47, 24, -22.802, 7.514, 0.17),
    ("2030-06-01 19:40", 179.9, -47.7, 1.5, -0.642, 0.000, 0.28),
]


def test_sun_and_moon_agree_with_an_astronomy_library():
    utc, lon, lat, hours, altitude, night, moon = map(np.array, zip(*EPHEMERIS, strict=True))
    days = sky.days_since_j2000(pd.Series(pd.to_datetime(utc)))
    np.testing.assert_allclose(sky.sun_altitude_degrees(days, lon, lat), altitude, atol=0.05)
    np.testing.assert_array_equal(sky.is_daylight(days, lon, lat), altitude > -6)
    np.testing.assert_allclose(sky.night_hours(days, hours, lon, lat), night, atol=2 / 60)
    np.testing.assert_allclose(sky.moon_illumination(days), moon, atol=0.5)
