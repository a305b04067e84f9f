"""Each linking rule on a case worked by hand, and the events table that follows."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from raw_tables import (
    SUMMER,
    WINTER,
    YEAR,
    animal,
    at,
    day_form,
    linked,
    links_of,
    longline,
    rules,
    seeded,
    seen,
    table,
    tow,
    values,
)

from bycatch.core.errors import InputError
from bycatch.prepare.extracts.sleds import groom_sleds, link_sleds

NOWHERE = {"start_latitude": None, "start_longitude": None}
MINUTE = 1 / 60
UNLINKED = (None, "unlinked")


def busy(day):
    """Unobserved tows, which keep the rules for a day's only tow from applying."""
    return [tow(98, 18, day), tow(99, 21, day)]


# Reported events; observed events; the event_key and rule of each of those, in time order.
CASES = {
    "same": ([tow(1, 6 + 10 * MINUTE), *busy(WINTER)], [seen(1)], [("1", "same_time")]),
    "start_differs": ([tow(1, 6 + 11 * MINUTE), *busy(WINTER)], [seen(1)], [UNLINKED]),
    "end_differs": ([tow(1, length=2.2), *busy(WINTER)], [seen(1)], [UNLINKED]),
    "no_end": ([tow(1, length=5)], [seen(1, end_datetime=None)], [("1", "same_time")]),
    "other_vessel": ([tow(1, vessel_key="2")], [seen(1)], [UNLINKED]),
    "other_class": ([longline(1)], [seen(1)], [UNLINKED]),
    "same_class": ([tow(1, primary_method="BT")], [seen(1)], [("1", "same_time")]),
    "closest_wins": (
        [tow(1)], [seen(1, 6 - 5 * MINUTE), seen(2, 6 + MINUTE)], [UNLINKED, ("1", "same_time")]
    ),
    "hour_later": ([tow(1, 7, SUMMER)], [seen(1, 6, SUMMER)], [("1", "hour_shift")]),
    "hour_earlier": ([tow(1, 5, start_latitude=-50.26)], [seen(1)], [("1", "hour_shift")]),
    "hour_elsewhere": ([tow(1, 7, start_latitude=-50.27), *busy(WINTER)], [seen(1)], [UNLINKED]),
    "hour_unplaced_summer": (
        [tow(1, 7, SUMMER)], [seen(1, 6, SUMMER, **NOWHERE)], [("1", "hour_shift")]
    ),
    "hour_unplaced_winter": ([tow(1, 7), *busy(WINTER)], [seen(1, **NOWHERE)], [UNLINKED]),
    "similar": (
        [tow(1, 1, SUMMER), tow(2, 6.5, SUMMER), *busy(SUMMER)],
        [seen(1, 1, SUMMER), seen(2, 6, SUMMER)],
        [("1", "same_time"), ("2", "similar_time")],
    ),
    "similar_in_winter": (
        [tow(1, 1), tow(2, 6.5), *busy(WINTER)], [seen(1, 1), seen(2)],
        [("1", "same_time"), UNLINKED],
    ),
    "similar_on_unlinked_trip": (
        [tow(1, 6.5, SUMMER), *busy(SUMMER)], [seen(1, 6, SUMMER)], [UNLINKED]
    ),
    "only_that_day": ([tow(1, 15)], [seen(1)], [("1", "only_event_that_day")]),
    "midnight": ([tow(1, 26)], [seen(1, 22)], [("1", "only_event_across_midnight")]),
    "next_midnight": ([tow(1, 46)], [seen(1, 50)], [("1", "only_event_across_midnight")]),
    "two_days_apart": ([tow(1, 47)], [seen(1, 1)], [UNLINKED]),
    "single_gap": (
        [tow(1, 1), tow(2, 6), tow(3, 12), *busy(WINTER)],
        [seen(1, 1), seen(2, 8), seen(3, 12)],
        [("1", "same_time"), ("2", "single_gap"), ("3", "same_time")],
    ),
    "equal_gap": (
        [tow(1, 1), tow(2, 4), tow(3, 9), tow(4, 15)],
        [seen(1, 1), seen(2, 6), seen(3, 12), seen(4, 15)],
        [("1", "same_time"), ("2", "equal_gap"), ("3", "equal_gap"), ("4", "same_time")],
    ),
    "unequal_gap": (
        [tow(1, 1), tow(2, 4), tow(3, 9), tow(4, 15)],
        [seen(1, 1), seen(2, 6), seen(4, 15)],
        [("1", "same_time"), UNLINKED, ("4", "same_time")],
    ),
    "more_observed_than_reported": (
        [day_form(1, 2)],
        [seen(1, 3), seen(2, 8), seen(3, 14)],
        [("1", "daily_form"), ("1", "daily_form"), UNLINKED],
    ),
    "daily_target": (
        [day_form(1, 1), day_form(2, 1, target_species="HOK")],
        [seen(1, target_species="HOK"), seen(2, 12)],
        [("2", "daily_form"), ("1", "daily_form")],
    ),
    "daily_local_date": (
        [day_form(1, 1, SUMMER), day_form(2, 1, at(24, SUMMER))],
        [seen(1, 23.5, SUMMER)],
        [("2", "daily_form")],
    ),
    "no_effort": ([], [seen(1)], [UNLINKED]),
    "no_observers": ([tow(1)], [], []),
}  # fmt: skip


@pytest.mark.parametrize(("effort", "events", "expected"), CASES.values(), ids=list(CASES))
def test_linking_rule(effort, events, expected):
    links = links_of(effort, events)
    assert list(zip(values(links["event_key"]), links["rule"], strict=True)) == expected


times = st.tuples(st.integers(0, 120).map(lambda n: n / 2), st.sampled_from("112"))


@seeded(12)
@given(
    st.lists(st.tuples(times, st.sampled_from([0, 0, 0, 2])), min_size=3, max_size=12),
    st.lists(times, min_size=3, max_size=12),
    st.randoms(),
)
def test_links_are_one_to_one_and_ignore_order_and_later_years(reported, observed, chance):
    day = pd.Timestamp("2010-09-28")
    effort = [
        day_form(n, tows, at(hour // 24 * 24, day), vessel_key=vessel)
        if tows
        else tow(n, hour, day, 2 + n / 3600, vessel_key=vessel)
        for n, ((hour, vessel), tows) in enumerate(reported)
    ]
    events = [
        seen(n, hour, day, 2 + n / 3600, vessel_key=vessel)
        for n, (hour, vessel) in enumerate(observed)
    ]
    links = links_of(effort, events)
    assert sorted(links["station_number"]) == sorted(event["station_number"] for event in events)
    for key, stations in links.groupby("event_key")["station_number"]:
        assert len(stations) <= effort[int(key)]["effort_num"]
        assert {events[int(n)]["vessel_key"] for n in stations} == {effort[int(key)]["vessel_key"]}
    effort += [tow(100, 72, day), tow(101, 80, day, vessel_key="0")]
    events += [seen(100, 72, day)]
    shuffled = (chance.sample(rows, len(rows)) for rows in (effort, events))
    pd.testing.assert_frame_equal(links_of(*shuffled), links)


def test_a_daily_form_becomes_its_tows_placed_by_observer_then_donor():
    effort = [
        day_form(1, 3, SUMMER, fishing_duration=9, catch_weight=600),
        tow(2, 14, start_latitude=-50.2),
        tow(3, vessel_key="2", start_latitude=-50.3),
    ]
    tables = linked(effort, [seen(1, 6, SUMMER)], [animal(1)])
    day = tables.events.frame.query("event_key == '1'")
    assert day["observed"].tolist() == [True, False, False]
    assert day["position_source"].tolist() == ["observer", *["donor_vessel_area_target"] * 2]
    assert day.iloc[0][["latitude", "start_datetime"]].tolist() == [-50.1, at(7, SUMMER)]
    for _, event in day.iterrows():
        assert (event.latitude, event.start_datetime) in [
            (-50.1, at(7, SUMMER)),
            (-50.2, at(14, SUMMER)),
        ]
        assert (event.duration_h, event.catch_kg) == (3, 200)
    assert tables.captures.frame["event_id"].tolist() == [day["event_id"].iloc[0]]


@pytest.mark.parametrize(
    ("donor", "source"),
    [
        ({"target_species": "HOK"}, "donor_vessel_area"),
        ({"vessel_key": "2"}, "donor_area_target"),
        ({"vessel_key": "2", "target_species": "HOK"}, "donor_area_method"),
        ({"primary_method": "BLL"}, "donor_area"),
        ({"start_stats_area_code": "028"}, "none"),
    ],
)
def test_the_match_to_a_donor_loosens(donor, source):
    events = linked([day_form(1, 1), tow(2, **donor)]).events.frame.set_index("event_key")
    assert events.loc["1", "position_source"] == source


def test_donors_depend_on_the_seed_and_not_on_order():
    effort = [day_form(0, 9), *(tow(n, 24 * n, start_latitude=-50 - n / 50) for n in range(1, 9))]
    first, turned, other = (
        linked(rows, seed=seed).events.frame["latitude"].tolist()
        for rows, seed in ((effort, 1), (effort[::-1], 1), (effort, 2))
    )
    assert first == turned != other and len(set(first[:9])) > 1


def test_captures_off_the_reported_effort_are_kept_apart_and_counted():
    effort = [tow(1), tow(2, 500, start_latitude=-58)]
    events = [seen(1), seen(2, 200), seen(3, 500)]
    tables = linked(effort, events, [animal(1), animal(2, count=2), animal(3, count=4)])
    assert values(tables.captures.frame["event_id"]) == [0, None, None]
    assert rules(tables.captures.ledger, "captures") == {"unlinked_event": 2, "outside_eez": 4}
    assert rules(tables.observer_ledger) == {"unlinked_event": 1, "outside_eez": 1}
    assert rules(tables.events.ledger) == {"outside_eez": 1}


def test_an_event_takes_its_vessels_length_at_the_time():
    vessels = [
        {"vessel_key": "1", "overall_length_metres": length, "history_start_datetime": at(hour)}
        for hour, length in ((0, 20), (100, 30))
    ]
    effort = [tow(1, -50), tow(2, 50), tow(3, 150), tow(4, vessel_key="9")]
    events = linked(effort, vessels=vessels).events
    assert events.frame["vessel_length_m"].tolist() == [20, 20, 30, 20]
    assert rules(events.ledger) == {"vessel_not_listed": 1, "length_from_similar_vessels": 1}


@pytest.mark.parametrize(
    ("hooks_set", "hooks_observed", "share"),
    [(1000, 250, 0.25), (None, 1000, 0.5), (1000, 1200, 1), (1000, None, 1), (1000, 0, 0)],
)
def test_the_share_of_a_set_that_was_observed(hooks_set, hooks_observed, share):
    watched = seen(1, fishing_method="BLL", hooks_set=hooks_set, hooks_observed=hooks_observed)
    event = linked([longline(1)], [watched]).events.frame.iloc[0]
    assert (event.share_observed, event.observed) == (share, share > 0)


def test_a_capture_where_no_hook_was_observed_is_refused():
    with pytest.raises(InputError, match="row 2, column hooks_observed"):
        linked([longline(1)], [seen(1, fishing_method="BLL", hooks_observed=0)], [animal(1)])


def sled(day, tow_number=None, used=True, cover_net=False, approved=True, vessel="1"):
    flags = {"sled_used": used, "cover_net": cover_net, "approved": approved}
    return {"vessel_key": vessel, "date": at(24 * day), "tow_number": tow_number, **flags}


def sled_settings(records, first_sled_year=2003):
    """Of vessel 1's second tow on day 5, which follows one on day 4."""
    starts = pd.Series([at(4 * 24), at(5 * 24 + 12)], dtype="datetime64[us]")
    tows = pd.DataFrame({"vessel_key": "1", "fishing_year": YEAR, "start_datetime": starts})
    sleds = groom_sleds(table("sled", records), YEAR).frame
    found, _, notes = link_sleds(tows.assign(tow_number=[1, 2]), sleds, first_sled_year, "s")
    return tuple(found.iloc[1]), [note.text for note in notes]


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        ([sled(5, 1, used=False), sled(5, 2)], (True, True, "tow_record")),
        ([sled(5, 2, cover_net=True)], (False, False, "tow_record")),
        ([sled(5, 2, approved=False)], (True, False, "tow_record")),
        ([sled(1), sled(9), sled(-365, used=False)], (True, True, "constant_that_year")),
        ([sled(4, used=False), sled(5, 1)], (True, True, "constant_that_day")),
        ([sled(4, 1), sled(9, used=False)], (True, True, "latest_linked_tow")),
        ([sled(5, vessel="2")], (True, True, "fleet_setting")),
        ([], (False, False, "fleet_setting")),
    ],
)
def test_sled_rule(records, expected):
    setting, notes = sled_settings(records)
    assert setting == expected
    assert any("fleet's usual" in note for note in notes) == (expected[2] == "fleet_setting")


def test_no_record_means_no_sled_before_they_came_in():
    assert sled_settings([sled(5, vessel="2")], YEAR + 1) == ((False, False, "before_sleds"), [])


def test_unrecorded_approval_is_noted():
    setting, (note,) = sled_settings([sled(5, 2, approved=None)])
    assert setting == (True, False, "tow_record") and "no discount" in note
