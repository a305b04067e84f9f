"""Positions gathered into squares, and drawn anywhere in the world."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path

from bycatch.answer.describe.effort import grounds_by_square, unplaced_shares
from bycatch.core.coast import shores_in_view
from bycatch.core.positions import square_size, unwrap_longitudes
from bycatch.publish.screen.tables import publishable_squares
from bycatch.publish.sections.grounds import class_breaks, fishery_layers, map_figure


def positions(*rows):
    names = ["table", "longitude", "latitude", "effort", "captures", "vessel", "unit_id"]
    return pd.DataFrame(rows, columns=names)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([175, -178, 179], [175, 182, 179]),
        ([355, 2, 359], [-5, 2, -1]),
        ([236, 240], [-124, -120]),
        ([150, -100, 180], [150, 260, 180]),
    ],
)
def test_longitudes_run_unbroken(given, expected):
    assert unwrap_longitudes(given).tolist() == expected


def test_squares_are_no_finer_than_the_logbook_s():
    longitudes, latitudes = np.meshgrid(np.arange(142.5, 200, 5), np.arange(-12.5, 15, 5))
    assert square_size(longitudes.repeat(9), latitudes.repeat(9)) == 5


def test_squares_by_hand_across_180():
    table = positions(
        ("fleet", 179.5, -40.5, 100, None, "A", None),
        ("fleet", 179.5, -40.5, 60, None, "a", None),
        ("fleet", 180.5, -41.5, 40, None, "B", None),
        ("fleet", None, None, 50, None, "B", None),
        ("observed", 179.5, -40.5, 16, 3, "A", 7),
    )
    catch = pd.DataFrame({"unit_id": 7, "species": ["x", "y"], "amount": [1.0, 2.0]})
    squares = grounds_by_square(table, catch)
    shown = ["stratum", "longitude", "effort", "observed_effort", "captures", "vessels"]
    assert squares[shown].to_numpy().tolist() == [
        ["all", 179.5, 160, 16, 3, 1],
        ["all", 180.5, 40, 0, 0, 1],
        ["x", 179.5, 160, 16, 1, 1],
        ["y", 179.5, 160, 16, 2, 1],
    ]
    assert unplaced_shares(table) == {"fleet": 0.2, "observed": 0}
    layers = fishery_layers(squares[:2], "hooks", "birds")
    assert layers[1].values.tolist() == [10, 0]
    axes = map_figure(layers, squares).axes[0]
    assert 175 < axes.get_xlim()[0] < 179 and 181 < axes.get_xlim()[1] < 185
    assert [axes.xaxis.get_major_formatter()(x) for x in (179, 180, 181)] == [
        "179°E",
        "180°",
        "179°W",
    ]


def test_a_public_map_needs_three_vessels_fishing_and_three_observed():
    rows = [("fleet", 10.5, 0.5, 9, None, name, None) for name in "AB"]
    rows += [("fleet", x, 0.5, 9, None, name, None) for x in (11.5, 12.5) for name in "ABC"]
    rows += [("observed", 11.5, 0.5, 1, 1, name, 0) for name in "AB"]
    rows += [("observed", 12.5, 0.5, 1, 1, name, 0) for name in "ABC"]
    shown = publishable_squares(grounds_by_square(positions(*rows))).set_index("longitude")
    assert shown["captures"].fillna(-1).to_dict() == {11.5: -1, 12.5: 3}
    assert publishable_squares(grounds_by_square(positions(*rows).assign(vessel=None))).empty


@pytest.mark.parametrize(
    ("view", "land", "sea"),
    [
        ((-130, 30, -115, 50), (-122, 45), (-127, 45)),  # Oregon
        ((170, -50, 190, -35), (183.4, -43.8), (180, -44)),  # Chatham Island
        ((-8, 50, 8, 60), (-1.5, 53), (3, 56)),  # England
        ((100, -50, 300, 50), (260, 40), (220, 0)),  # Kansas, from the Pacific
    ],
)
def test_the_land_is_where_it_should_be(view, land, sea):
    rings = [Path(ring) for ring in shores_in_view(view)]
    assert any(ring.contains_point(land) for ring in rings)
    assert not any(ring.contains_point(sea) for ring in rings)


@pytest.mark.parametrize("values", [[1], [100, 100], [0.004, 0.3], [1, 7, 2e7], [3, 9, 480]])
def test_colour_classes_hold_every_value(values):
    breaks = class_breaks(np.array(values, float))
    assert breaks[0] == 0 and breaks[-2] < max(values) <= breaks[-1] and len(breaks) <= 7
