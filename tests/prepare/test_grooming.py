"""Each grooming rule, on a case worked by hand."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from raw_tables import (
    YEAR,
    animal,
    at,
    day_form,
    groomed_effort,
    groomed_observers,
    longline,
    project,
    rules,
    seeded,
    seen,
    table,
    tow,
    values,
)

from bycatch.core.errors import InputError
from bycatch.prepare.extracts.sleds import groom_sleds
from bycatch.prepare.extracts.small_tables import groom_fisher_captures, groom_vessels
from bycatch.prepare.extracts.toothfish import groom_c2, groom_gear_loss_logs

NEXT_YEAR = pd.Timestamp("2010-10-01")
NOWHERE = {"start_latitude": None, "start_longitude": None}
WEEK = 7 * 24

# Rows; a column, and the value in it that event 1 ends with; the rules that are entered.
EFFORT_CASES = {
    "clean": ([tow(1)], "effort_num", 1, ""),
    "copy": ([tow(1), tow(1, source_file="b.csv")], "effort_num", 1, "identical_repeat"),
    "version": (
        [tow(1, version_seqno=2, target_species="HOK"), tow(1, version_seqno=1)],
        "target_species", "HOK", "superseded_version",
    ),
    "year_end": (
        [tow(1, -0.01, NEXT_YEAR), tow(2, 0, NEXT_YEAR), tow(2, 5, NEXT_YEAR)],
        "fishing_year", 2010, "after_report_year",
    ),
    "year_start": ([tow(1, 0, pd.Timestamp("2009-10-01"))], "fishing_year", 2010, ""),
    "pots": ([tow(1), tow(2, primary_method="CP")], "method_class", "trawl", "other_method"),
    "no_method": (
        [tow(1, primary_method=None), longline(2, 9)],
        "method_class", "bottom_longline",
        "primary_method_from_neighbour total_hook_num_from_neighbour",
    ),
    "no_start": ([tow(1, start_datetime=None)], "start_datetime", at(6), "start_from_end"),
    "single_form": ([tow(1, effort_num=3)], "effort_num", 1, "single_event_form"),
    "unknown_form": ([day_form(1, 3, form_type="NEW")], "daily", True, "unknown_form"),
    "nine_tows": ([day_form(1, 9)], "effort_num", 9, ""),
    "ten_tows": (
        [day_form(1, 10), day_form(2, 3, at(24))],
        "effort_num", 3, "implausible_effort_num effort_num_from_neighbour",
    ),
    "ten_sets": ([day_form(1, 10, primary_method="BLL")], "effort_num", 10, ""),
    "eleven_sets": (
        [day_form(1, 11, primary_method="BLL")],
        "effort_num", 1, "implausible_effort_num effort_num_assumed_one",
    ),
    "swapped": (
        [day_form(1, 1500, primary_method="BLL", total_hook_num=2)],
        "effort_num", 2, "sets_and_hooks_swapped",
    ),
    "hooks_per_set": (
        [day_form(1, 3, primary_method="BLL", total_hook_num=99), longline(2)],
        "total_hook_num", 6000, "implausible_hooks total_hook_num_from_neighbour",
    ),
    "bottom_limit": ([longline(1, total_hook_num=50_000)], "total_hook_num", 50_000, ""),
    "bottom_hooks": (
        [longline(1, total_hook_num=50_001)], "total_hook_num", None, "implausible_hooks"
    ),
    "surface_hooks": (
        [longline(1, primary_method="SLL", total_hook_num=10_001)],
        "total_hook_num", None, "implausible_hooks",
    ),
    "five_minutes": ([tow(1, length=5 / 60)], "fishing_duration", 5 / 60, ""),
    "four_minutes": (
        [tow(1, fishing_duration=4 / 60)],
        "fishing_duration", 2, "implausible_duration fishing_duration_from_times",
    ),
    "long_tow": (
        [tow(1, length=25), tow(2, 40, length=3)],
        "fishing_duration", 3, "implausible_duration fishing_duration_from_neighbour",
    ),
    "midnight": ([tow(1, 23, end_datetime=at(1))], "end_datetime", at(25), "missed_midnight"),
    "bad_end": ([tow(1, end_datetime=at(-50))], "end_datetime", None, "end_before_start"),
    "unsigned": ([tow(1, start_latitude=50.1)], "start_latitude", -50.1, "unsigned_latitude"),
    "zero_position": (
        [tow(1, start_latitude=0, start_longitude=0)], "start_latitude", None, "impossible_position"
    ),
    "land": (
        [tow(1, start_latitude=-44, start_longitude=171, end_latitude=-45, end_longitude=172)],
        "start_longitude", 172, "position_on_land position_from_end",
    ),
    "jump": (
        [tow(2, 3, start_longitude=166.4), tow(1, 6, start_longitude=176.5), tow(3, 10)],
        "start_longitude", 166.4, "impossible_speed position_from_neighbour",
    ),
    "far_from_one_side": (
        [tow(2, 3), tow(1, 6, start_longitude=176.5), tow(3, 10, start_longitude=176.5)],
        "start_longitude", 176.5, "",
    ),
    "across_180": (
        [tow(2, 3, start_longitude=179.9), tow(1, 6, start_longitude=180.1),
         tow(3, 9, start_longitude=179.9)],
        "start_longitude", 180.1, "",
    ),
    "neighbour_in_other_area": (
        [tow(1, **NOWHERE), tow(2, 9, start_stats_area_code="028")], "start_latitude", None, ""
    ),
    "nearer_neighbour": (
        [tow(2, 0), tow(1, 6, target_species=None), tow(3, 9, target_species="HOK")],
        "target_species", "HOK", "target_species_from_neighbour",
    ),
    "trip": (
        [tow(1, trip="5", target_species=None), tow(2, WEEK),
         tow(3, 2 * WEEK, trip="5", target_species="HOK")],
        "target_species", "HOK", "target_species_from_trip",
    ),
    "vessel": (
        [tow(1, target_species=None), tow(2, WEEK), tow(3, vessel_key="2", target_species="HOK")],
        "target_species", "SQU", "target_species_from_vessel",
    ),
    "similar_vessels": (
        [longline(1, total_hook_num=None), longline(2, vessel_key="2"),
         longline(3, vessel_key="3", target_species="LIN", total_hook_num=500)],
        "total_hook_num", 2000, "total_hook_num_from_similar_vessels",
    ),
    "no_target": ([tow(1, target_species=None)], "target_species", None, "no_target"),
    "unknown_area": (
        [tow(1, start_stats_area_code="999")], "start_stats_area_code", "999", "unknown_stat_area"
    ),
    "no_area": (
        [day_form(1, 2, start_stats_area_code=None), tow(2)],
        "start_stats_area_code", "602", "start_stats_area_code_from_neighbour",
    ),
}  # fmt: skip


@pytest.mark.parametrize(
    ("rows", "column", "expected", "entered"), EFFORT_CASES.values(), ids=list(EFFORT_CASES)
)
def test_effort_rule(rows, column, expected, entered):
    staged = groomed_effort(rows)
    assert values(staged.frame.loc[staged.frame["event_key"] == "1", column]) == [expected]
    assert set(rules(staged.ledger)) == set(staged.audit["rule"]) == set(entered.split())


def test_the_audit_names_an_unknown_code():
    audit = groomed_effort([tow(1, start_stats_area_code="999"), tow(2, primary_method="CP")]).audit
    assert dict(zip(audit["rule"], audit["original"], strict=True)) == {
        "other_method": "CP",
        "unknown_stat_area": "999",
    }


def test_effort_that_cannot_be_repaired_is_refused():
    with pytest.raises(InputError, match="row 2 and .*row 3, column target_species.*version_seqno"):
        groomed_effort([tow(1), tow(1, target_species="HOK")])
    with pytest.raises(InputError, match="row 2, column start_datetime"):
        groomed_effort([tow(1, start_datetime=None, end_datetime=None)])


faulty_rows = st.lists(
    st.fixed_dictionaries(
        {
            "hour": st.integers(0, 100),
            "vessel_key": st.sampled_from("12"),
            "form_type": st.sampled_from(["TCP", "CEL", None]),
            "primary_method": st.sampled_from(["BT", "BLL", "CP"]),
            "effort_num": st.sampled_from([None, -1, 0, 1, 2.5, 4, 900]),
            "total_hook_num": st.sampled_from([None, 2, 900]),
            "start_latitude": st.sampled_from([None, -50.1, 50.1, -30, -95]),
            "target_species": st.sampled_from([None, "SQU", "HOK"]),
        }
    ),
    min_size=4,
    max_size=12,
)


@seeded(12)
@given(faulty_rows, st.randoms())
def test_no_effort_row_is_lost_and_order_does_not_matter(faults, chance):
    rows = [tow(key, length=2 + key / 60, **changes) for key, changes in enumerate(faults)]
    staged = groomed_effort(rows)
    wanted = {row["event_key"] for row in rows if row["primary_method"] != "CP"}
    assert sorted(staged.frame["event_key"]) == sorted(wanted)
    assert staged.frame["effort_num"].isin(range(1, 11)).all()
    effort = staged.ledger.groupby("action")["effort"].sum()
    came = effort["received"] + effort.get("added", 0)
    assert came == staged.frame["effort_num"].sum() + effort.get("set_aside", 0)
    again = groomed_effort(chance.sample(rows * 2, 2 * len(rows))).frame
    pd.testing.assert_frame_equal(*(f.drop(columns="source_row") for f in (staged.frame, again)))


def test_which_animals_count():
    events = [seen(1), seen(2, fishing_method="PS"), seen(3, 6, NEXT_YEAR)]
    animals = [
        animal(1, life_status="alive"),
        animal(1, "XAL", species_identified="XWM", life_status="dead", count=300),
        animal(1, "FUR", life_status="3"),
        animal(1, "ZZZ"),
        animal(1, life_status="decomposing"),
        animal(1, "XSH", capture_method="deck_strike", count=4),
        animal(1, "FUR", capture_method="climbed_aboard"),
        animal(2),
        animal(3),
        animal(99, count=2),
    ]
    _, captures = groomed_observers(events, animals)
    counts = captures.frame.groupby("species")["count"].sum()
    assert counts.to_dict() == {"HSL": 1, "XWM": 300, "FUR": 1, "ZZZ": 1}
    assert rules(captures.ledger, "captures") == {
        "species_identified": 300, "unknown_life_status": 1, "unknown_species": 1,
        "decomposing": 1, "deck_strike": 4, "climbed_aboard": 1, "other_method": 1,
        "after_report_year": 1, "no_observer_event": 2,
    }  # fmt: skip


LATER = {"source_file": "later.csv"}


@pytest.mark.parametrize(
    ("animals", "species"),
    [
        ([animal(1), animal(1)], ["HSL", "HSL"]),
        ([animal(1), animal(1, **LATER), animal(1, **LATER)], ["HSL", "HSL"]),
        ([animal(1), animal(1, "FUR", **LATER)], ["FUR", "HSL"]),
        ([animal(1, specimen_number="1")] * 2, ["HSL"]),
        (
            [
                animal(1, specimen_number="1"),
                animal(1, specimen_number="1", species_identified="FUR", **LATER),
            ],
            ["FUR"],
        ),
    ],
)
def test_overlapping_files_count_an_animal_once(animals, species):
    assert groomed_observers([seen(1)], animals)[1].frame["species"].tolist() == species


def test_rival_accounts_of_an_unnumbered_animal_are_refused():
    with pytest.raises(InputError, match="later.csv, row 3 and .*row 2, column specimen_number"):
        groomed_observers([seen(1)], [animal(1), animal(1, species_identified="FUR", **LATER)])


def test_observer_events_are_repaired():
    events = [
        seen(1, 23, end_datetime=at(1), start_latitude=50.1),
        seen(2, 30, fishing_method=None, start_datetime=None, hooks_observed=-1),
    ]
    frame = groomed_observers(events * 2)[0].frame
    assert frame.loc[0, ["end_datetime", "start_latitude"]].tolist() == [at(25), -50.1]
    repaired = frame.loc[1, ["start_datetime", "method_class", "hooks_observed"]]
    assert values(repaired) == [at(32), "trawl", None] and len(frame) == 2


def test_vessel_histories():
    def period(start, length, end=None):
        times = {"history_start_datetime": start, "history_end_datetime": end}
        return {"vessel_key": "1", "overall_length_metres": length, **times}

    periods = [
        period("2000-01-01", 30),
        period("2000-01-01", 30, "2004-12-31"),
        period("2005-01-01", 3000, "9999-12-31"),
        period("2010-10-01", 50),
    ]
    staged = groom_vessels(table("vessels", periods), YEAR)
    assert staged.frame["overall_length_metres"].tolist() == [30, 30]
    assert set(rules(staged.ledger)) == {
        "period_since_closed", "after_report_year", "implausible_length",
        "length_from_other_period",
    }  # fmt: skip


def test_sled_records_may_differ_within_a_day_but_not_for_one_tow():
    day = {"vessel_key": "1", "date": at(0)}
    records = [day | {"sled_used": used} for used in (True, True, False, None)]
    staged = groom_sleds(table("sled", records), YEAR)
    assert rules(staged.ledger) == {"identical_repeat": 1, "use_not_recorded": 1}
    with pytest.raises(InputError, match="column sled_used"):
        groom_sleds(table("sled", [record | {"tow_number": 1} for record in records[1:3]]), YEAR)


def test_reports_without_a_key_repeat_only_across_files():
    report = {"vessel_key": "1", "date": at(0), "species_code": "FUR", "catch_num": 2}
    reports = [report, report, report | LATER, report | {"date": NEXT_YEAR}]
    assert len(groom_fisher_captures(table("fisher_captures", reports), YEAR).frame) == 2
    log = {"vessel_key": "1", "season_ccamlr": YEAR, "component": "hook", "frequency": "daily"}
    logs = [log, log, log | LATER, log | {"season_ccamlr": YEAR + 1}]
    assert len(groom_gear_loss_logs(table("gear_loss_logs", logs), YEAR).frame) == 2


def test_toothfish_sets():
    usual = {"vessel_key": "1", "season_ccamlr": 2011, "hooks_set": 5000, "ssru": "881H"}
    usual |= {"greenweight_caught_kg": 100}
    north = {"ssru": None, "latitude_set_start": 69, "longitude_set_start": 235}
    changes = [
        {"hooks_lost_attached": 6000, "ssru": "88.1 H"},
        {"hooks_lost_attached": -1, "hooks_set": 0},
        {"hooks_lost_attached": 0, "ssru": None},
        north,
        north | {"season_ccamlr": 2012},
    ]
    sets = table("c2", [usual | {"c2_id": str(n)} | change for n, change in enumerate(changes)])
    staged = groom_c2(sets, 2012, 2012, project().layers)
    assert values(staged.frame["hooks_lost_attached"]) == [5000, None, 0, None, None]
    assert values(staged.frame["hooks_set"]) == [5000] * 5
    assert values(staged.frame["ssru"]) == ["881H", "881H", "unknown", "882E", "882H"]
    assert rules(staged.ledger)["lost_exceeds_set"] == 1
