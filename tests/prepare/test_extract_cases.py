"""The projects in cases/extracts, each with one mistake in its raw extracts."""

import shutil
from contextlib import chdir
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from bycatch.answer.describe.captures import outside_strata
from bycatch.cli.check import check_extracts, check_project
from bycatch.config.load import load_project
from bycatch.config.plan import Plan
from bycatch.core.errors import Problems
from bycatch.core.workspace import MemoryWorkspace
from bycatch.prepare.extracts.stages import CAPTURES_FILE, EVENTS_FILE, omitted_records

CASES = Path(__file__).parents[1] / "cases" / "extracts"
STRATA = {"squid": ("sea_lion", "auckland_squid"), "other": ("sea_lion", "auckland_other")}
STRATA |= {"campbell": ("sea_lion", "campbell_sbw"), "fur_seal": ("fur_seal", "trawl")}


@cache
def prepared(case):
    """Its files, as `bycatch check` leaves them in memory."""
    workspace, problems = MemoryWorkspace(), Problems()
    with chdir(CASES / case):
        check_extracts(Plan(load_project([Path("config/config.yaml")])), workspace, problems)
    assert not problems.found
    return workspace


def stratum(case, name):
    """Its tows, observed tows and captures; and its notes' texts, by kind."""
    file = "group/{}/{}/units.parquet".format(*STRATA[name])
    units, notes = prepared(case).read(file), prepared(case).notes(file)
    assert all(note.year == 2011 for note in notes)
    amounts = units["effort"].sum(), units["effort"] @ units["observed"], units["captures"].sum()
    return amounts, {note.kind: note.text for note in notes}


def test_a_capture_with_no_station_is_listed_and_warned_of_where_its_trip_fished():
    amounts, notes = stratum("orphan_capture", "squid")
    assert amounts == (6, 3, 1) and list(notes) == ["captures_set_aside"]
    assert "In 2010–11" in notes["captures_set_aside"] and "HSL (1)" in notes["captures_set_aside"]
    assert stratum("orphan_capture", "fur_seal") == ((6, 3, 1), {})
    assert stratum("orphan_capture", "campbell") == ((0, 0, 0), {})

    tables = prepared("orphan_capture")
    lost, inside = omitted_records(tables), tables.read(EVENTS_FILE)["event_id"].to_numpy()
    listed = outside_strata(tables.read(CAPTURES_FILE), pd.Series(), inside, ["HSL"], 2011, lost)
    assert listed[["year", "reason", "species", "captures"]].to_numpy().tolist() == [
        [2011, "no_observer_event", "HSL", 1]
    ]


def test_plain_spellings_are_understood_and_an_unknown_code_is_counted_with_a_warning():
    amounts, notes = stratum("decomposed", "squid")
    assert amounts == (6, 3, 2) and list(notes) == ["unknown_code"]
    assert "life_status codes are counted as captures: 4 (1)." in notes["unknown_code"]


def test_an_unknown_method_is_named_with_its_share_of_effort():
    amounts, notes = stratum("method_part", "squid")
    assert amounts == (6, 3, 1) and list(notes) == ["effort_set_aside"]
    for part in ("2010–11", "6 of the 12 tows", "50%", "MWT (6)"):
        assert part in notes["effort_set_aside"]
    assert stratum("method_part", "other")[1] == {}


def test_a_corrected_specimen_is_counted_once():
    assert stratum("reident", "squid") == ((6, 3, 2), {})
    amounts, notes = stratum("reident", "fur_seal")
    assert amounts == (6, 3, 0) and "FUR (1)" in notes["captures_set_aside"]


def test_tows_under_new_keys_are_counted_once():
    amounts, notes = stratum("same_tow_two_keys", "squid")
    assert amounts == (6, 3, 1) and list(notes) == ["repeated_records"]
    assert "6 of the 6 tows" in notes["repeated_records"]


def test_records_far_apart_are_not_linked():
    assert prepared("far_link").read("link/links.parquet")["rule"].tolist() == [
        *["same_time"] * 3,
        "unlinked",
    ]
    amounts, notes = stratum("far_link", "fur_seal")
    assert amounts == (6, 3, 1) and "FUR (1)" in notes["unlinked_captures"]


def test_a_tow_after_the_years_last_midnight_is_not_linked_to_that_mornings():
    links = prepared("midnight").read("link/links.parquet").query("trip_number == '9'")
    assert links["event_key"].fillna("none").tolist() == ["21", "none"]


@pytest.mark.parametrize("name", ["other", "fur_seal"])
def test_a_daily_form_is_never_placed_in_another_area(name):
    day = prepared("celr_donor").read(EVENTS_FILE).query("event_key == '40'")
    assert len(day) == 4 and day["latitude"].isna().all()
    amounts, notes = stratum("celr_donor", name)
    assert amounts[0] == (0 if name == "other" else 6) and "008 (4)" in notes["no_position"]


def test_check_is_silent_on_clean_extracts_and_warns_of_a_capture_lost_anywhere(
    tmp_path, monkeypatch
):
    shutil.copytree(CASES / "orphan_capture", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    captures, events = (
        Path("data/raw", name, "a.csv") for name in ("observer_captures", "observer_events")
    )
    captures.write_text(captures.read_text().replace("7,9,1,HSL,,dead,net\n", ""))
    plan = Plan(load_project([Path("config/config.yaml")]))
    assert check_project(plan) == ([], [])

    captures.write_text(captures.read_text() + "7,9,1,HSL,,dead,net\n8,2,1,HSL,,dead,net\n")
    events.write_text(events.read_text() + "8,1,1,MW,2011-06-01 06:00,,-41.5,174.5,HOK\n")
    problems, (here, links, elsewhere) = check_project(plan)
    assert not problems and here.startswith("sea_lion/auckland_squid: In 2010–11")
    assert "fur_seal/trawl: In 2010–11: Only 75.0%" in links
    assert "2010–11, outside every stratum" in elsewhere and "HSL (1)" in elsewhere
