"""The settings by which a fishery's tables are taken as they were kept."""

import pandas as pd
import pytest
from fishery_files import TESTS, by_species, entries, group, kinds, ratio_total, sets
from pydantic import ValidationError

from bycatch.config.fisheries import Fishery
from bycatch.core.errors import InputError
from bycatch.core.parquet import as_stored
from bycatch.prepare.tables.columns import FisheryColumns
from bycatch.prepare.tables.ingest import read_fishery_table
from bycatch.prepare.units import units_schema

TWO_YEARS = "year,hooks\n2022,500000\n2023,500000\n"
SETS = (
    "year,trip,set,by,hooks\n2023,1,1,observer,1000\n2023,1,2,observer,2000\n2023,2,1,crew,4000\n"
)
ANIMALS = "trip,set,code,status\n1,2,gull,A\n01,2.0,Gull.,dead\n1,2,gull,\n2,1,tern,dead\n"
CATCH = {"key": ["trip", "set"], "species": "code"}


def observed_years(grouped):
    return grouped.units.query("observed").sort_values("effort")["year"].tolist()


@pytest.mark.parametrize(
    ("header", "first", "second", "columns"),
    [
        ("day", "2022-09-30", "2022-10-01", {"date": "day"}),
        ("day", "20220930", "20221001", {"date": "day"}),
        ("day", "9/30/22", "10/1/22", {"date": "day"}),
        ("day", "2022-09", "2022-10", {"date": "day"}),
        ("day", "2022-09-30T23:30-08:00", "2022-10-01T00:30+14:00", {"date": "day"}),
        ("year,month", "2022,Sep", "2022,10", {"month": "month"}),
    ],
)
def test_a_year_starts_in_its_first_month(tmp_path, header, first, second, columns):
    observed = (f"{header},hooks,captures\n{first},1000,0\n{second},2000,1\n", columns)
    assert observed_years(group(tmp_path, observed, TWO_YEARS, year_starts=10)) == [2022, 2023]


def test_the_order_of_day_and_month_matters_only_to_a_fishing_year(tmp_path):
    observed = ("day,hooks,captures\n03/11/2022,1000,0\n", {"date": "day"})
    assert observed_years(group(tmp_path, observed, TWO_YEARS)) == [2022]
    with pytest.raises(InputError, match="reading.date_order"):
        group(tmp_path, observed, TWO_YEARS, year_starts=10)
    with pytest.raises(InputError, match="set year_starts"):
        group(
            tmp_path,
            ("day,hooks,captures\n2022-11-03,1,0\n", {"date": "day"}),
            year_style="fishing",
        )


@pytest.mark.parametrize(
    "file", ["sets.rds", "sets_xz.rds", "sets.rda", "sets.txt", "sets.tsv", "sets.xls"]
)
@pytest.mark.parametrize("date", ["date", "time"])
def test_files_saved_by_r_and_excel(file, date):
    table = {"path": str(TESTS / "saved_by" / file), "date": date, "effort": "hooks"}
    columns = FisheryColumns(
        name="f",
        observed=table,
        label_columns=["area"],
        number_columns=[],
        reading={},
        year_starts=10,
    )
    rows = read_fishery_table(columns).frame[["year", "x_area", "effort", "captures"]].fillna(-1)
    assert rows.to_numpy().tolist() == [
        [2022, "Île Nord", 1500.5, 0],
        [2023, "south", 100_000, 2],
        [2023, "south", 2000, -1],
    ]


def test_a_space_within_a_value_is_not_read_as_row_names(tmp_path):
    observed = "year area hooks captures\n2023 far north 1000 0\n2023 far south 1000 1\n"
    with pytest.raises(InputError, match="row 2.*does not have the header's 4 columns"):
        group(tmp_path, observed)


def test_adding_a_year_is_adding_a_file(tmp_path):
    (tmp_path / "obs_2022.txt").write_text("CAPTURES;Hooks;year\n3;1500,5;2022\n")
    (tmp_path / "obs_2023.csv").write_text(sets([0]))
    (tmp_path / "obs_2023.csv~").write_text(sets([9]))
    for path in ("obs_*", ["obs_2023.csv", "obs_2022.txt"]):
        seen = group(tmp_path, ("", {"path": path}), TWO_YEARS).units.query("observed")
        assert seen[["year", "effort", "captures"]].to_numpy().tolist() == [
            [2022, 1500.5, 3],
            [2023, 1000, 0],
        ]


def test_rows_left_out_need_not_be_sound_and_are_in_the_ledger(tmp_path):
    observed = "year,leg,ok,hooks,captures\n2023,1.0,Y,1000,1\n2023,3,y,1000,0\n"
    observed += "2023,2,Y,500,lost\n,3,N,70,\n"
    grouped = group(tmp_path, (observed, {"where": {"leg": [1, 3], "OK": True}}))
    assert ratio_total(grouped) == 50 and not grouped.notes
    assert entries(grouped, "observed") == {"not_selected": (2, 570, 0)}
    assert grouped.audit["source_row"].tolist() == [4, 5]


def test_a_misspelt_filter_is_warned_of(tmp_path):
    observed = "year,by,hooks,captures\n2023,observer,1000,1\n2023,camera,1000,0\n"
    assert kinds(group(tmp_path, (observed, {"where": {"by": ["observer", "camra"]}}))) == [
        "misspelt_filter"
    ]
    assert not group(tmp_path, (observed, {"where": {"by": ["observer", "drone"]}})).notes


def test_a_slip_in_a_filtered_column_is_matched_or_warned_of(tmp_path):
    rows = ["observer", "Observer.", "ｏｂｓｅｒｖｅｒ", "obsrever", "crew"]
    observed = "year,by,hooks,captures\n" + "".join(f"2023,{by},1000,0\n" for by in rows)
    grouped = group(tmp_path, (observed, {"where": {"by": "observer"}}))
    (note,) = grouped.notes
    assert grouped.units["observed"].sum() == 3 and "row 5, column by" in note.text


def test_a_few_rows_with_no_level_get_one_of_their_own(tmp_path):
    fleet = "year,gear type,hooks\n" + "2023,deep,1000\n" * 150 + "2023,,700\n"
    observed = "year,gear type,hooks,captures\n2023,deep,1000,0\n"
    grouped = group(tmp_path, observed, fleet, factors=["gear type"])
    efforts = grouped.units.groupby("by_gear type")["effort"].sum().to_dict()
    assert efforts == {"deep": 150_000, "unknown": 700}
    (note,) = grouped.notes
    assert (note.kind, note.year) == ("missing_label", 2023) and "row 152" in note.text


def test_a_fleet_may_be_only_a_list_of_sets(tmp_path):
    counted = {"only_year": 2023, "effort": None}
    grouped = group(tmp_path, ("captures\n1\n0\n", counted), ("boat\n" + "A\n" * 7, counted))
    assert ratio_total(grouped) == 3.5


def test_blanks_that_mean_zero(tmp_path):
    observed = "year,hooks,captures\n2023,1000,\n2023,1000,NA\n2023,2000,1\n2023,,\n2023,,5\n"
    grouped = group(tmp_path, (observed, {"blank_is_zero": ["Captures", "hooks"]}))
    assert ratio_total(grouped) == 25
    assert entries(grouped, "observed") == {
        "nothing_observed": (1, 0, 0),
        "missing_effort": (1, 0, 5),
    }
    (note,) = grouped.notes
    assert "row 6" in note.text and "captures, 5 in all" in note.text


def test_missing_effort_is_the_mean_of_the_most_similar_rows(tmp_path):
    fleet = (
        "year,gear,hooks\n2023,a,10000\n2023,A,20000\n2023,b,60000\n2023,a,\n2023,c,\n2022,a,7\n"
    )
    grouped = group(tmp_path, sets([0, 1]), (fleet, {"missing_effort": "fill", "fill_by": "gear"}))
    assert grouped.units.query("year == 2023")["effort"].sum() == 90_000 + 15_000 + 30_000
    assert entries(grouped, "fleet", "changed") == {"effort_filled": (2, 45_000, 0)}
    (note,) = grouped.notes
    assert note.year == 2023 and "33.3%" in note.text


@pytest.mark.parametrize(("setting", "whole"), [("share_watched", 1), ("percent_watched", 100)])
def test_only_the_part_watched_is_observed(tmp_path, setting, whole):
    observed = (
        f"year,hooks,seen,captures\n2023,2000,{whole / 4},1\n2023,1500,{whole},0\n2023,9,0,\n"
    )
    grouped = group(tmp_path, (observed, {setting: "seen"}))
    assert grouped.units["effort"].tolist() == [500, 1500, 98_000]


@pytest.mark.parametrize(
    ("coverage", "effort"), [("20%", 15_000), ({2023: 10}, 30_000), ("pct", 22_000)]
)
def test_percent_coverage_stands_for_the_fleet(tmp_path, coverage, effort):
    observed = "year,hooks,pct,captures\n2023,1000,5,1\n2023,2000,100,0\n"
    grouped = group(tmp_path, (observed, {"percent_coverage": coverage}), None)
    assert grouped.units["effort"].sum() == pytest.approx(effort) and not grouped.notes


def test_a_column_for_each_species(tmp_path):
    observed = "year,hooks,n,gull,tern,skua\n2023,1000,3,1,2,0\n2023,500,1,0,0,0\n"
    grouped = group(tmp_path, (observed, {"captures": ["gull", "tern", "skua"], "frequency": "n"}))
    assert by_species(grouped) == {"gull": 3, "tern": 6}
    assert grouped.species["species"] == ["gull", "skua", "tern"]
    assert grouped.catch.groupby("unit_id")["amount"].sum().to_dict() == {1: 3, 2: 3, 3: 3}
    assert grouped.units["captures"].tolist() == [0, 3, 3, 3, 0]


def test_a_row_for_each_species(tmp_path):
    observed = "year,set,hooks,taxon,captures\n2023,1,1000,gull,1\n2023,1,,tern,2\n"
    observed += "2023,2,3000,,\n2022,1,700,none,0\n"
    grouped = group(tmp_path, (observed, {"species": "taxon", "one_row_per": "set"}), TWO_YEARS)
    seen = grouped.units.query("observed")[["effort", "captures"]]
    assert seen.to_numpy().tolist() == [[700, 0], [1000, 3], [3000, 0]]
    assert grouped.species["species"] == ["gull", "tern"] and not grouped.notes


def test_a_catch_table(tmp_path):
    catch = (
        ANIMALS + "9,9,gull,dead\n",
        CATCH | {"fate": "status", "codes": {"fate": {"A": "alive"}}},
    )
    grouped = group(tmp_path, (SETS, {"where": {"by": "observer"}}), catch=catch)
    assert grouped.units["captures"].tolist() == [0, 3, 0]
    assert grouped.catch.to_numpy().tolist() == [
        [1, "gull", f, 1] for f in ("alive", "dead", "unknown")
    ]
    assert entries(grouped, "catch") == {
        "no_observed_row": (1, 0, 1),
        "observed_row_not_selected": (1, 0, 1),
    }
    (note,) = grouped.notes
    assert note.kind == "unmatched_catch" and "row 6" in note.text and "trip 9, set 9" in note.text


def test_a_later_year_changes_nothing(tmp_path):
    before = group(tmp_path, SETS, catch=(ANIMALS, CATCH))
    after = group(tmp_path, SETS + "2024,3,1,crew,10\n", catch=(ANIMALS + "3,1,skua,\n", CATCH))
    pd.testing.assert_frame_equal(after.units, before.units)
    assert after.species == before.species and not after.notes


def test_the_order_of_rows_changes_nothing(tmp_path):
    def reverse(text):
        header, *rows = text.splitlines()
        return "\n".join([header, *reversed(rows)])

    observed = "year,trip,set,hooks\n2023,1,2,1000\n2023,2,1,1000\n2023,2,2,1000\n"
    animals = "trip,set,code\n1,2,gull\n2,1,tern\n"
    forwards = group(tmp_path, observed, catch=(animals, CATCH))
    backwards = group(tmp_path, reverse(observed), catch=(reverse(animals), CATCH))
    pd.testing.assert_frame_equal(forwards.catch, backwards.catch)


def test_a_year_missing_from_the_catch_table_is_warned_of(tmp_path):
    observed = "year,set,hooks\n" + "".join(f"{2022 + n % 2},{n},1000\n" for n in range(60))
    catch = ("set\n" + "".join(f"{n}\n" for n in range(0, 40, 2)), {"key": "set"})
    (note,) = group(tmp_path, observed, TWO_YEARS, catch).notes
    assert (note.kind, note.year) == ("year_without_catch", 2023)


def test_groups_nest_and_take_in_their_unidentified(tmp_path):
    animals = "trip,set,code,class\n1,1,XBM,bird\n1,1,XSA,bird\n1,1,ALZ,\n1,2,FUR,seal\n1,2,seal,\n"
    grouped = group(
        tmp_path,
        SETS,
        catch=(animals, CATCH | {"group": "class"}),
        species_groups={"albatrosses": ["x*", "DIX"], "both": ["albatrosses", "fur"]},
        unidentified={"alz": "albatrosses", "seal": "seal", "UNK": "all"},
    )
    assert grouped.species["groups"] == {
        "albatrosses": ["ALZ", "XBM", "XSA"],
        "bird": ["XBM", "XSA"],
        "both": ["ALZ", "FUR", "XBM", "XSA"],
        "seal (all)": ["FUR", "seal"],
    }
    assert grouped.species["unidentified"] == {"ALZ": "albatrosses", "seal": "seal (all)"}


def test_weights_are_stored_unrounded(tmp_path):
    units = group(tmp_path, sets([0, 7.25]), measure="weight").units
    assert as_stored(units, units_schema(units))["captures"].sum() == 7.25


def test_positions_across_180_degrees_do_not_split_units(tmp_path):
    placed = {"latitude": "lat", "longitude": "lon"}
    observed = "year,hooks,lat,lon,captures\n2023,10,-17,179.5,1\n2023,20,17 30 N,179 30 W,0\n"
    fleet = "year,hooks,lat,lon\n2023,100,60,-170\n2023,200,60,190\n2023,50,0,0\n2023,5,,\n"
    grouped = group(tmp_path, (observed, placed), (fleet, placed))
    assert len(grouped.units) == 3
    found = grouped.positions[["table", "latitude", "longitude", "unit_id", "effort"]].fillna(-1)
    assert found.to_numpy().tolist() == [
        ["observed", -17, 179.5, 0, 10],
        ["observed", 17.5, 180.5, 1, 20],
        ["fleet", 60, 190, -1, 300],
        ["fleet", -1, -1, -1, 55],
    ]


def test_results_can_be_broken_down_by_any_column(tmp_path):
    table = "year,flag,hooks,captures\n2023,ES,{},1\n2023,FR,{},0\n"
    units = group(tmp_path, table.format(1, 2), table.format(30, 45), report_by="flag").units
    assert units.groupby("by_flag")["effort"].sum().to_dict() == {"ES": 30, "FR": 45}


ONE = "year,hooks,captures\n2023,1000,0\n"
REFUSALS = {
    "observed.date.*observed.only_year": {"observed": "hooks,captures\n1,0\n"},
    r"observed.blank_is_zero: \[captures\]": {"observed": ONE + "2023,1000,\n"},
    "observed.missing_effort to fill": {"observed": ONE + "2023,,1\n"},
    r"fleet.blank_is_zero: \[hooks\]": {"observed": ONE, "fleet": TWO_YEARS + "2023,\n"},
    "too many for observed.missing_effort": {
        "observed": (ONE + "2023,,1\n" * 2, {"missing_effort": "fill"})
    },
    "row 2, column area.*observed.codes": {
        "observed": "year,area,hooks,captures\n2023,,1,0\n",
        "factors": ["area"],
    },
    "row 3, column captures.*negative": {"observed": ONE + "2023,1000,-1\n"},
    "no row has 'camera'.*holds 'crew', 'observer'": {
        "observed": (SETS, {"where": {"by": "camera"}}),
        "catch": (ANIMALS, CATCH),
    },
    "row 3, column hooks: differs from row 2.*observed.one_row_per": {
        "observed": (SETS, {"one_row_per": "trip"}),
        "catch": (ANIMALS, CATCH),
    },
    "row 4: it has the same set as row 2.*catch.key": {
        "observed": SETS,
        "catch": (ANIMALS, {"key": "set"}),
    },
    "row 4: it has the same set as row 2.*catch.where": {
        "observed": (SETS, {"where": {"by": "observer"}}),
        "catch": (ANIMALS, {"key": "set"}),
    },
    "no row matches.*trip T1.*catch.key": {
        "observed": SETS,
        "catch": ("trip,set\nT1,1\nT1,2\nT2,1\n", {"key": ["trip", "set"]}),
    },
    "row 2, column status.*catch.codes": {
        "observed": SETS,
        "catch": (ANIMALS, CATCH | {"fate": "status"}),
    },
    "row 6, column code: names no species.*catch.where_not": {
        "observed": SETS,
        "catch": (ANIMALS + "1,1,,\n", CATCH),
    },
    "unidentified.gull: 'brids'.*'birds'": {
        "observed": SETS,
        "catch": (ANIMALS, CATCH),
        "species_groups": {"birds": "tern"},
        "unidentified": {"gull": "brids"},
    },
    "observed.percent_watched": {
        "observed": ("year,hooks,w,captures\n2023,9,50,0\n", {"share_watched": "w"})
    },
    "observed.share_watched": {
        "observed": ("year,hooks,w,captures\n2023,9,0.5,0\n", {"percent_watched": "w"})
    },
    "not under observed.percent_coverage": {
        "observed": (ONE, {"percent_coverage": {2022: 5}}),
        "fleet": None,
    },
    "raised: true, with estimator: auto or ratio": {
        "observed": sets([1, 2, 3, 4, 1.5]),
        "estimator": "poisson",
    },
    "no file matches": {"observed": (ONE, {"path": "sets_*.csv"})},
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_refusal_names_the_setting_that_would_mend_it(tmp_path, message):
    with pytest.raises(InputError, match=message):
        group(tmp_path, **REFUSALS[message])


@pytest.mark.parametrize(
    ("observed", "more", "message"),
    [
        ({"year": "yr", "date": "day"}, {}, "only one of"),
        ({"latitude": "lat"}, {}, "both latitude and longitude"),
        ({"percent_coverage": 5}, {}, "either fleet"),
        ({"percent_coverage": 500}, {"fleet": None}, "at most 100"),
        ({"captures": "n"}, {"catch": {"path": "c", "key": "set"}}, "leave out observed.captures"),
        ({}, {"measure": "weight", "estimator": "poisson"}, "estimator: auto or ratio"),
        ({}, {"measure": "weight", "catch": {"path": "c", "key": "set"}}, "catch.amount"),
    ],
)
def test_settings_that_contradict_each_other(observed, more, message):
    with pytest.raises(ValidationError, match=message):
        Fishery(
            **{"name": "f", "observed": {"path": "o"} | observed, "fleet": {"path": "f"}} | more
        )


def test_rows_that_count_once_only_through_a_blank_are_warned_of(tmp_path):
    fleet, per = "year,id,hooks\n2023,1,5000\n2023,1,5000\n2023,,2500\n", {"one_row_per": "id"}
    assert not group(tmp_path, sets([0, 1]), (fleet, per)).notes
    fleet += "2023,,2500\n"
    (note,) = group(tmp_path, sets([0, 1]), (fleet, per)).notes
    assert note.kind == "blank_key" and "fleet.csv, row 5, column id" in note.text
    assert not group(tmp_path, sets([0, 1]), (fleet, per | {"codes": {"id": {"": "x"}}})).notes
    untagged = (
        "trip,set,code,tag\n1,2,gull,\n1,1,gull,\n1,2,gull,\n",
        CATCH | {"one_row_per": "tag"},
    )
    (note,) = group(tmp_path, SETS, catch=untagged).notes
    assert note.kind == "blank_key" and "catch.csv, row 4, column tag" in note.text


def test_a_filter_on_species_does_not_tell_two_sets_catch_apart(tmp_path):
    observed = (SETS, {"where": {"by": "observer"}})
    animals = "by,set,code\ncrew,1,gull\nobserver,2,gull\nobserver,2,tern\n"
    catch = {"key": "set", "species": "code", "where": {"code": "gull"}}
    with pytest.raises(InputError, match="could belong to either"):
        group(tmp_path, observed, catch=(animals, catch))
    catch["where"] |= {"by": "observer"}
    assert by_species(group(tmp_path, observed, catch=(animals, catch))) == {"gull": 1}


@pytest.mark.parametrize(
    ("rows", "is_doubted"),
    [("2023,1\n", False), ("2024,1\n", False), ("2022,1\n", True), ("2024,0\n2024,1\n", True)],
)
def test_catch_of_another_year_than_its_set_is_warned_of(tmp_path, rows, is_doubted):
    catch = ("year,set\n2023,2\n" + rows, {"key": "set", "year": "year"})
    grouped = group(tmp_path, sets([0] * 4), catch=catch)
    assert kinds(grouped) == ["unmatched_catch"] * is_doubted


def test_a_species_with_no_number_is_refused_though_its_set_s_effort_is_on_another_row(tmp_path):
    text = "year,set,hooks,code,captures\n2023,1,1000,gull,1\n2023,1,,tern,\n2023,2,1000,,\n"
    long = {"species": "code", "one_row_per": "set"}
    with pytest.raises(InputError, match="row 3, column captures: is empty"):
        group(tmp_path, (text, long))
    assert ratio_total(group(tmp_path, (text.replace("tern,", "tern,2"), long))) == 150


@pytest.mark.parametrize(("second", "warned"), [("2023,5500", True), ("2022,5500", False)])
def test_two_files_of_fleet_totals_for_one_year_are_warned_of(tmp_path, second, warned):
    (tmp_path / "revised.csv").write_text(f"year,hooks\n{second}\n")
    fleet = ("year,hooks\n2023,5000\n", {"path": ["fleet.csv", "revised.csv"]})
    grouped = group(tmp_path, "year,hooks,captures\n2023,100,0\n2023,200,1\n", fleet)
    assert ("repeated_rows" in kinds(grouped)) == warned


def test_a_year_with_a_coverage_but_no_rows_is_warned_of(tmp_path):
    coverage = {"percent_coverage": {2022: 10, 2023: 20, 2024: 20}}
    grouped = group(tmp_path, ("year,hooks,captures\n2023,100,0\n2023,200,1\n", coverage), None)
    assert [note.text.split(",")[0][-4:] for note in grouped.notes] == ["2022"]
