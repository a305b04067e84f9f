"""Strata, tow groups, covariates and toothfish sets as units."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from raw_tables import (
    YEAR,
    animal,
    at,
    day_form,
    grouped,
    linked,
    longline,
    project,
    rules,
    seeded,
    seen,
    table,
    tow,
)

from bycatch.config.analyses import TowGroups
from bycatch.config.extracts import Layer
from bycatch.core.errors import InputError
from bycatch.prepare.extracts.sleds import groom_sleds
from bycatch.prepare.extracts.stratum import number_groups
from bycatch.prepare.extracts.toothfish import groom_c2, group_toothfish

SQUID = {"sea_lion_area": ["auckland_islands"], "trawl_fishery": ["squid"]}
NOWHERE = {"start_latitude": None, "start_longitude": None}


def texts(result, kind):
    return [note.text for note in result.notes if note.kind == kind]


def test_a_stratum_takes_its_own_tows_and_species():
    effort = [
        tow(1), tow(2, 12), tow(3, 18, target_species="SCI"), longline(4),
        tow(5, 200, start_latitude=-48.5), tow(6, -365 * 24),
    ]  # fmt: skip
    animals = [animal(1, count=2), animal(1, "FUR"), animal(3)]
    result = grouped(linked(effort, [seen(1), seen(3, 18)], animals), where=SQUID)
    assert result.units[["observed", "captures"]].to_numpy().tolist() == [[True, 2], [False, 0]]
    assert rules(result.ledger) == {
        "other_method": 1, "before_first_year": 1, "other_sea_lion_area": 1,
        "other_trawl_fishery": 1,
    }  # fmt: skip
    assert result.notes == []


def test_a_wider_scenario_adds_only_what_the_base_leaves():
    effort = [tow(n, 5 * n, target_species=code) for n, code in enumerate(["HOK", "SNA", "FLA"])]
    result = grouped(
        linked(effort),
        where_not={"trawl_fishery": ["inshore", "flatfish"]},
        scenarios={"with_inshore": {"where_not": {"trawl_fishery": ["flatfish"]}}},
    )
    assert result.units["scenario"].tolist() == ["base", "with_inshore"]


def test_calendar_years_keep_a_season_together():
    tables = linked(
        [
            tow(n, 6, pd.Timestamp(day))
            for n, day in enumerate(["2009-09-25", "2009-10-05", "2010-09-05"])
        ]
    )
    assert grouped(tables, first_year=2009).units["year"].tolist() == [2009, 2010, 2010]
    by_calendar = grouped(tables, first_year=2009, calendar_years=True)
    assert by_calendar.units["year"].tolist() == [2009, 2009, 2010]


def test_unknown_targets_are_named_where_they_could_matter():
    codes = ["SQU", "SNA", "SQX", "SQX", "ZZZ"]
    effort = [tow(n, 5 * n, target_species=code) for n, code in enumerate(codes)]
    effort.append(tow(9, 500, target_species="FAR", start_latitude=-48.5))
    (text,) = texts(grouped(linked(effort), where=SQUID), "unknown_code")
    assert "taken as inshore: SQX (2), ZZZ (1). " in text and "variables.trawl_fishery" in text


def test_unknown_species_are_named_with_their_fate():
    tables = linked([tow(1)], [seen(1)], [animal(1, "XZZ", count=3), animal(1, "SEAL")])
    result = grouped(tables, species=["X*"])
    counted, left = texts(result, "unknown_species")
    assert "are counted here: XZZ (3)" in counted and "not counted here: SEAL (1)" in left
    assert result.units["captures"].tolist() == [3]


def test_an_observed_year_with_no_capture_records_is_noted():
    (note,) = grouped(linked([tow(1)], [seen(1)])).notes
    assert (note.kind, note.year) == ("no_capture_records", YEAR)


def test_events_without_a_position_are_noted_only_where_they_could_belong():
    lost = NOWHERE | {"vessel_key": "2", "start_stats_area_code": "028"}
    tables = linked([tow(1), tow(2, target_species="HOK", **lost)])
    assert grouped(tables, where=SQUID).notes == []
    (text,) = texts(grouped(tables, where={"fma": ["FMA6"]}), "no_position")
    assert "1 of the 2 tows" in text and "missing" in text
    (text,) = texts(grouped(tables, labels={"area": "trawl_area"}), "no_position")
    assert "no known area" in text


def test_what_cannot_be_grouped_is_refused():
    tables = linked([tow(1)])
    with pytest.raises(InputError, match="no trawl effort in 2009.*first_year to 2010"):
        grouped(tables, first_year=2009)
    with pytest.raises(InputError, match="covariate catch_kg has no value"):
        grouped(tables, covariates=["catch_kg"])
    renamed = Layer(areas=[{"name": "SQU6T", "box": [165, 168, -51.5, -49.5]}])
    with pytest.raises(InputError, match="layers.sea_lion: no area is named 'auckland_islands'"):
        grouped(tables, layers={"sea_lion": renamed}, where=SQUID)
    with pytest.raises(InputError, match="start_latitude and start_longitude"):
        grouped(linked([tow(1, **NOWHERE)]), where=SQUID)


def test_a_partly_observed_set_is_split():
    watched = seen(1, fishing_method="BLL", hooks_set=2000, hooks_observed=500)
    tables = linked([longline(1), longline(2, 12)], [watched], [animal(1, "XWM", count=300)])
    units = grouped(tables, method="bottom_longline", species=["X*"], unit="cell").units
    totals = units.groupby("observed")[["effort", "captures"]].sum()
    assert totals.to_numpy().tolist() == [[1.75, 0], [0.25, 300]]


def test_covariates_of_a_tow():
    start = {"start_longitude": 166.28, "start_latitude": -50.0}
    names = ["log_distance_to_colony", "log_duration", "sub_area", "seabird_season"]
    names += ["length_class", "daylight_at_start", "night_hours"]
    unit = grouped(linked([tow(1, 1, **start)]), covariates=names).units.iloc[0]
    expected = [np.log(55.5975), np.log(2), "north_west", "winter", "large", 0, 2]
    assert [unit[f"x_{name}"] for name in names] == pytest.approx(expected, abs=1e-5)


def test_sled_tow_numbers_count_the_days_other_tows():
    tables = linked([tow(1, 3, target_species="SCI"), tow(2, 8), tow(3, 14)])
    day = {"vessel_key": "1", "date": at(0), "approved": True}
    records = [day | {"tow_number": n, "sled_used": n == 3} for n in (1, 2, 3)]
    sleds = groom_sleds(table("sled", records), YEAR).frame
    units = grouped(tables, sleds, where=SQUID, first_sled_year=2003).units
    assert units["open_net"].tolist() == [False, True]


def three(**middle):
    return [tow(1, 0), tow(2, 5, **middle), tow(3, 10)]


@pytest.mark.parametrize(
    ("effort", "events", "sizes"),
    [
        (three(), [], [3]),
        (three(vessel_key="2"), [], [2, 1]),
        (three(target_species="HOK"), [], [1, 1, 1]),
        (three(start_stats_area_code="028"), [], [1, 1, 1]),
        (three(target_species="FLA"), [], [1, 1]),
        (three(), [seen(2, 5), seen(3, 10)], [1, 2]),
        ([tow(n, 2 * n) for n in range(45)], [], [20, 20, 5]),
        ([tow(n, 24 * n) for n in range(8)], [], [6, 2]),
        ([tow(1, -24), day_form(2, 4)], [], [5]),
    ],
)
def test_tow_groups(effort, events, sizes):
    not_flatfish = {"trawl_fishery": ["flatfish"]}
    units = grouped(linked(effort, events), unit="tow_group", where_not=not_flatfish).units
    assert units["effort"].tolist() == sizes


def test_a_group_across_new_year_has_the_day_of_its_mean_time():
    eve = pd.Timestamp("2009-12-31")
    tables = linked([tow(1, 12, eve), tow(2, 60, eve)])
    units = grouped(tables, unit="tow_group", covariates=["day_of_year"]).units
    assert units["x_day_of_year"].tolist() == [1]


@seeded(100)
@given(st.lists(st.tuples(st.booleans(), st.integers(0, 40)), min_size=1, max_size=30))
def test_groups_are_those_of_a_plain_loop(steps):
    run, hours = np.cumsum(steps, axis=0).T
    expected, first = [0], 0
    for row in range(1, len(run)):
        if run[row] != run[first] or row - first == 3 or hours[row] - hours[first] > 48:
            first = row
        expected.append(expected[-1] + (first == row))
    limits = TowGroups(max_tows=3, max_days=2)
    assert number_groups(run, pd.Series(map(at, hours)), limits).tolist() == expected


@seeded(6)
@given(
    st.lists(
        st.tuples(
            st.sampled_from("12"), st.sampled_from(["SQU", "HOK"]), st.none() | st.integers(0, 3)
        ),
        min_size=6,
        max_size=15,
    )
)
def test_every_kind_of_unit_conserves_tows_and_captures(tows):
    effort, events, animals = [], [], []
    for n, (vessel, target, caught) in enumerate(tows):
        effort.append(tow(n, 20 * n, vessel_key=vessel, target_species=target))
        events += [] if caught is None else [seen(n, 20 * n, vessel_key=vessel)]
        animals += [animal(n)] * (caught or 0)
    tables = linked(effort, events, animals)
    for unit in ("event", "tow_group", "cell"):
        result = grouped(tables, unit=unit, labels={"target": "trawl_fishery"})
        units = result.units
        assert units["effort"].sum() == len(effort)
        assert units.loc[units["target"] == "hoki", "effort"].sum() == sum(
            t[1] == "HOK" for t in tows
        )
        watched = units[units["observed"]]
        assert (watched["effort"].sum(), watched["captures"].sum()) == (len(events), len(animals))
        assert result.members.groupby("unit_id").size().tolist() == units["events"].tolist()


def toothfish(reports, **settings):
    usual = {"season_ccamlr": YEAR, "hooks_set": 5000, "greenweight_caught_kg": 2000}
    rows = [
        usual | {"c2_id": str(n), "vessel_key": vessel, "hooks_lost_attached": lost, "ssru": ssru}
        for n, (vessel, lost, ssru) in enumerate(reports)
    ]
    sets = groom_c2(table("c2", rows), YEAR, 2012, project().layers).frame
    chosen = project().toothfish.model_copy(update={"first_year": YEAR} | settings)
    return group_toothfish(sets, chosen, YEAR)


def test_toothfish_sets_are_observed_where_a_reporting_vessel_reported():
    reports = [("1", 9000, "881H"), ("1", 0, "882E"), ("1", None, "882H"), ("2", 0, "881Z")]
    staged, notes = toothfish([*reports, ("3", 10, "881B"), ("3", None, "881B")])
    units = staged.frame
    assert units["observed"].tolist() == [True, True, False, False, True, False]
    assert units["hooks_lost"].tolist() == [5000, 0, 0, 0, 10, 0]
    assert units["area"].tolist()[:4] == ["881_slope", "882_north", "other", "other"]
    assert units["only_losses_reported"].tolist() == [False] * 4 + [True] * 2
    assert [note.kind for note in notes] == [
        "selective_reporting",
        "unknown_code",
        "missing_covariate",
    ]
    assert "881Z (1), 882H (1)" in notes[1].text


def test_a_missing_toothfish_season_is_refused():
    with pytest.raises(InputError, match="no effort in 2009"):
        toothfish([("1", 0, "881H")], first_year=2009)
