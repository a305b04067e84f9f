"""What is set aside or assumed in raw extracts is said, with its amount and its year."""

import numpy as np
import pandas as pd
import pytest
from raw_tables import (
    YEAR,
    animal,
    at,
    day_form,
    groomed_effort,
    groomed_observers,
    grouped,
    linked,
    links_of,
    project,
    rules,
    seen,
    table,
    tow,
    values,
)

from bycatch.config.jobs.prepare import StratumDefinition
from bycatch.core.errors import InputError
from bycatch.prepare.extracts import capture_warnings
from bycatch.prepare.extracts.sleds import groom_sleds, link_sleds
from bycatch.prepare.extracts.toothfish import groom_c2

SQUID = {"sea_lion_area": ["auckland_islands"], "trawl_fishery": ["squid"]}
LATER = {"source_file": "later.csv"}
FAR = {"start_latitude": -41.5, "start_longitude": 174.5}
LAST_DAY = pd.Timestamp("2010-09-30")


def fleet(tows, **changes):
    return [tow(n, 5 * n, **changes) for n in range(tows)]


def said(result):
    return [(note.kind, note.year, note.text) for note in result.notes]


def one(result, *parts):
    """The note that has all of these parts."""
    (note,) = [note for note in result.notes if all(part in note.text for part in parts)]
    return note.kind, note.year


def test_each_assumption_about_effort_is_said_with_its_share():
    effort = [
        *fleet(3),
        tow(11, 20, vessel_key="99"),
        tow(12, 25, target_species=None),
        tow(13, 30, primary_method=None),
        tow(14, 35, form_type="NEW"),
        tow(15, 40, effort_num=3),
        tow(16, 45, start_latitude=None),
        tow(17, 50, fishing_duration=None, end_datetime=None),
    ]
    result = grouped(linked(effort), where=SQUID, covariates=["log_duration"])
    topics = [
        "99 (1)",
        "no target",
        "no primary_method",
        "NEW (1)",
        "effort_num",
        "usable position",
    ]
    for topic in [*topics, "duration"]:
        assert one(result, "In 2009–10, 1 of the 10 tows (10%)", topic)[1] == YEAR
    assert len(result.notes) == 7
    assert len(grouped(linked(effort)).notes) == 4  # it uses no target, position or duration


def test_a_trace_is_judged_against_the_stratum_and_not_the_fleet():
    elsewhere = [tow(1000 + n, 5 * n, vessel_key="2", **FAR) for n in range(150)]
    vessels = [{"vessel_key": key, "overall_length_metres": 60} for key in "12"]
    tables = linked([*fleet(9), *elsewhere, tow(99, 99, primary_method="MWT")], vessels=vessels)
    assert said(grouped(tables)) == []
    assert one(grouped(tables, where=SQUID), "1 of the 10 tows", "MWT (1)")
    assert one(grouped(tables, warnings={"trace_share": 0.005}), "1 of the 160 tows", "(0.6%)")


def test_another_method_is_no_mistake_unless_it_is_on_a_trawl_form():
    others = [day_form(8, 2, primary_method="SN"), day_form(9, 3, primary_method="QQ")]
    lost = groomed_effort([tow(1), tow(2, 9, primary_method="PS"), *others]).omitted
    assert lost.set_index("code")["amount"].to_dict() == {"PS": 1, "QQ": 3}
    assert values(lost["method_class"]) == ["trawl", None]


@pytest.mark.parametrize(
    ("copy", "kept", "rule"),
    [
        (tow(2), 1, "repeated_event"),
        (tow(2, start_latitude=-50.11, target_species="HOK", **LATER), 1, "repeated_event"),
        (tow(2, start_latitude=-50.3), 2, "possible_repeat"),
        (tow(2, length=3), 2, "possible_repeat"),
        (tow(2, vessel_key="2"), 2, None),
    ],
)
def test_a_tow_under_a_second_key(copy, kept, rule):
    staged = groomed_effort([tow(1), copy])
    assert (len(staged.frame), rules(staged.ledger)) == (kept, {rule: 1} if rule else {})


def test_daily_forms_that_are_alike_are_two_in_one_file_and_one_in_two():
    first = [day_form(1, 2), day_form(2, 2), day_form(3, 2, target_species="HOK")]
    again = [day_form(4, 2, **LATER), day_form(5, 2, **LATER), day_form(6, 3, **LATER)]
    staged = groomed_effort([*first, *again])
    assert staged.frame["event_key"].tolist() == ["1", "2", "3", "6"]
    assert rules(staged.ledger, "effort") == {"repeated_event": 4, "possible_repeat": 2}


def test_observers_records_that_are_set_aside_are_said_with_their_captures():
    events = [
        seen(1, 0),
        seen(1, 0, trip_number="8"),
        seen(2, 5, fishing_method="MWT"),
        seen(3, 10, fishing_method="SN"),
    ]
    animals = [animal(1), animal(1, trip_number="8"), animal(2, count=2), animal(3, count=4)]
    animals.append(animal(1, trip_number="404", count=8, **LATER))
    result = grouped(linked(fleet(3), events, animals), where=SQUID)
    assert result.units["captures"].sum() == 1 and len(result.notes) == 5
    assert one(result, "1 of the 2 observed tows", "repeat") == ("repeated_records", YEAR)
    assert one(result, "1 of the 2 observed tows", "MWT (1)") == ("effort_set_aside", YEAR)
    assert one(result, "copies: HSL (1)") == ("captures_set_aside", YEAR)
    assert one(result, "MWT", "HSL (2)") == ("captures_set_aside", YEAR)
    assert one(result, "HSL (8)", "later.csv") == ("captures_set_aside", None)


def test_observed_effort_that_nobody_reported_is_said():
    events = [seen(1, 0), *(seen(n, 100 + 5 * n) for n in (2, 3, 4))]
    result = grouped(linked(fleet(1), events, [animal(1)]))
    assert one(result, "3 of the 4 observed tows", "no reported effort")[0] == "unlinked_events"


def test_a_lost_station_of_next_years_trip_is_next_years():
    _, captures = groomed_observers([seen(1, 48, LAST_DAY)], [animal(2)])
    assert rules(captures.ledger) == {"after_report_year": 1} and captures.omitted.empty


def test_words_for_an_animals_fate():
    animals = [
        animal(1, life_status="rotten"),
        animal(1, life_status="deck_strike"),
        animal(1, capture_method="climbed_onboard"),
        animal(1, life_status="released_alive", capture_method="net"),
        animal(1, life_status="killed", capture_method="i", count=2),
    ]
    tables = linked([tow(1)], [seen(1)], animals)
    assert tables.captures.frame["life_status"].tolist() == ["alive", "dead"]
    ((kind, year, text),) = said(grouped(tables))
    assert (kind, year) == ("unknown_code", YEAR) and "capture_method" in text and "i (2)" in text


def specimen(species, **changes):
    return animal(1, species, specimen_number="1", **changes)


@pytest.mark.parametrize(
    ("animals", "species", "doubted"),
    [
        ([specimen("FUR"), specimen("HSL")], ["FUR", "HSL"], 0),
        ([specimen("FUR"), specimen("HSL"), specimen("HSL", **LATER)], ["FUR", "HSL"], 0),
        ([specimen("FUR"), specimen("XWM", species_identified="XWM", **LATER)], ["FUR", "XWM"], 0),
        ([specimen("XAL", species_identified="XWM"), specimen("XWM", **LATER)], ["XWM"], 0),
        ([specimen("HSL"), animal(1, **LATER)], ["HSL", "HSL"], 2),
        ([animal(1, "FUR"), animal(1, **LATER)], ["FUR", "HSL"], 2),
    ],
)
def test_two_files_accounts_of_one_events_animals(animals, species, doubted):
    frame = groomed_observers([seen(1)], animals)[1].frame
    assert (sorted(frame["species"]), frame["possible_repeat"].sum()) == (species, doubted)


def test_a_specimen_that_files_disagree_on_is_refused():
    with pytest.raises(InputError, match="later.csv, row 3 and .*row 2.*specimen 1.* HSL and FUR"):
        groomed_observers([seen(1)], [specimen("FUR"), specimen("HSL", **LATER)])


@pytest.mark.parametrize(
    ("effort", "events", "keys"),
    [
        # Its own tow is the one just after midnight, whose end is wrong.
        ([tow(1, 8), tow(2, 24.5, length=6)], [seen(1, 23.8)], [None]),
        ([day_form(1, 2, LAST_DAY)], [seen(1, 8, LAST_DAY), seen(2, 23.5, LAST_DAY)], ["1", None]),
        ([tow(1, 23.5, LAST_DAY)], [seen(1, 23.5, LAST_DAY)], ["1"]),
        ([tow(1, 26)], [seen(1, 22, **FAR)], [None]),
        ([tow(1, 6)], [seen(1, 6, **FAR)], ["1"]),
        (
            [tow(1, 1), tow(2, 100), tow(3, 300)],
            [seen(1, 1), seen(2, 150, **FAR), seen(3, 300)],
            ["1", None, "3"],
        ),
    ],
)
def test_loose_rules_link_only_what_could_be_one_event(effort, events, keys):
    assert values(links_of(effort, events)["event_key"]) == keys


def test_a_daily_form_is_placed_by_its_vessel_only_where_no_area_is_given():
    tables = linked([row | {"start_stats_area_code": None} for row in (day_form(1, 3), tow(2))])
    assert set(tables.events.frame["position_source"]) == {"fisher", "donor_vessel_target"}
    assert one(grouped(tables, where=SQUID), "3 of the 4 tows", "neither a position")


def test_days_with_no_sled_record_are_said_where_the_setting_varied():
    starts = pd.Series([at(24 * day) for day in range(4)], dtype="datetime64[us]")
    tows = pd.DataFrame({"vessel_key": "1", "fishing_year": YEAR, "start_datetime": starts})
    usual = {"vessel_key": "1", "approved": True}
    records = [usual | {"date": at(24 * day), "sled_used": bool(day)} for day in (0, 1)]
    sleds = groom_sleds(table("sled", records), YEAR).frame
    (note,) = link_sleds(tows.assign(tow_number=1), sleds, 2003, "s")[2]
    assert note.year == YEAR and "2 of 4 tows have no SLED record that day" in note.text


def test_toothfish_sets_that_are_repeated_or_filled_in_are_said():
    usual = {"vessel_key": "1", "season_ccamlr": YEAR, "hooks_set": 5000, "ssru": "881H"}
    usual |= {"greenweight_caught_kg": 100}
    timed = {"datetime_set_start": at(3), "datetime_haul_start": at(20)}
    changes = [timed, timed, {}, {}, {"hooks_set": None}]
    sets = table("c2", [usual | {"c2_id": str(n)} | change for n, change in enumerate(changes)])
    staged = groom_c2(sets, YEAR, 2012, project().layers)
    assert len(staged.frame) == 4
    assert one(staged, "1 of the 5 sets repeat") == ("repeated_records", YEAR)
    assert one(staged, "1 of the 5 sets have no usable hooks_set") == ("effort_assumed", YEAR)


THREE_YEARS = StratumDefinition(
    name="a/b", method="trawl", species=["FUR"], first_year=2008, report_year=2010
)


def steady(per_day):
    days = pd.Series(pd.date_range("2007-10-01", "2010-09-30", unit="us")).repeat(per_day)
    events = pd.DataFrame({"start_datetime": days.to_numpy(), "observed": True})
    years = days.dt.year + (days.dt.month >= 10)
    return events.assign(event_id=events.index, fishing_year=years.to_numpy())


def test_a_missing_file_of_effort_is_said():
    starts = steady(5)["start_datetime"]
    assert capture_warnings.missing_effort_notes(starts, THREE_YEARS) == []
    (note,) = capture_warnings.missing_effort_notes(
        starts[~starts.between("2009-02-01", "2009-03-31")], THREE_YEARS
    )
    assert note.year == 2009 and "February 2009 to March 2009, there are 0" in note.text
    assert "at least 295" in note.text  # 59 days
    one_form_of_five = (np.arange(len(starts)) % 5 == 0) | ~starts.between("2008-10", "2009-09-30")
    (note,) = capture_warnings.missing_effort_notes(starts[one_form_of_five], THREE_YEARS)
    assert note.year == 2009 and "there are 365" in note.text and "at least 1,825" in note.text


@pytest.mark.parametrize(
    ("missing", "phrase"),
    [
        ("fishing_year == 2009", "1,825 events were observed here"),
        ("'2008-10-09' < start_datetime < '2009-10-01'", "November 2008 to September 2009"),
        ("fishing_year == 2009 and species == 'FUR'", "this stratum's species"),
        ("'2009-01-01' <= start_datetime < '2009-02-01'", None),  # as chance might leave it
    ],
)
def test_a_missing_file_of_captures_is_said(missing, phrase):
    events = steady(5)
    captures = events[::10].assign(species=lambda rows: np.resize(["FUR", "XWM"], len(rows)))
    notes = capture_warnings.missing_observation_notes(
        events, events, captures.query(f"not ({missing})"), THREE_YEARS
    )
    assert [(n.kind, n.year, phrase in n.text) for n in notes] == [
        ("no_capture_records", 2009, True)
    ] * bool(phrase)


def test_a_missing_year_of_observer_events_is_said():
    events = steady(1).eval("observed = fishing_year != 2009")
    observed = events[events["observed"]]
    (note,) = capture_warnings.missing_observation_notes(
        observed, events, observed.assign(species="FUR"), THREE_YEARS
    )
    assert (note.kind, note.year) == ("missing_records", 2009) and "observer_events" in note.text
