"""Mistakes in a user's tables are refused or warned of, and their innocent likenesses are not."""

from itertools import permutations

import pandas as pd
import pytest
import yaml
from fishery_files import group, group_case, kinds, ratio_total, sets

import bycatch
from bycatch.config.fisheries import Fishery
from bycatch.core.errors import InputError
from bycatch.prepare.tables.stages import fishery_units
from bycatch.resources import HOME

OBSERVED = sets([0, 1, 0, 0, 2, 0])
AREAS = "year,area,hooks\n2023,north,61200\n2023,south,40100\n"
BY_GEAR = (
    "year,area,gear,hooks\n2023,n,a,30000\n2023,n,b,20000\n2023,n,{0},50000\n"
    "2023,s,a,7000\n2023,s,b,9000\n2023,s,{0},16000\n"
)


@pytest.mark.parametrize(
    ("case", "changes", "total"),
    [
        ("total_row", {"fleet": {"where_not": {"area": "Total"}}}, 25),
        (
            "long_format",
            {"observed": {"one_row_per": "monitoring"}, "fleet": {"one_row_per": "year"}},
            50,
        ),
        ("fleet_in_thousands", {"fleet": {"effort_multiplier": 1000}}, 25),
        ("date_column", {}, 50),
        ("date_column", {"observed": {"year": "year", "date": "date"}}, 50),
        ("kilograms", {"measure": "weight"}, 375),
        ("r_file", {}, 50),
        ("space_delimited", {}, 50),
        ("species_column", {}, 20),
        ("species_column_in_fleet", {}, 20),
    ],
)
def test_each_case_has_its_right_total_and_no_warning(case, changes, total):
    grouped = group_case(case, **changes)
    assert ratio_total(grouped) == pytest.approx(total)
    assert not grouped.notes


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("total_row", r"fleet.csv, row 4, column area: 'Total'.*fleet.where_not"),
        ("fleet_in_thousands", "200 times.*units may differ.*effort_multiplier"),
        ("kilograms", "row 3, column captures.*measure: weight.*raised: true"),
    ],
)
def test_a_case_without_its_setting_is_told_of_it(case, message):
    with pytest.raises(InputError, match=message):
        group_case(case)


def test_a_table_with_no_zeros_is_doubted_until_confirmed():
    assert kinds(group_case("no_zero_rows")) == ["no_zero_rows"]
    assert not group_case("no_zero_rows", confirmed=["no_zero_rows"]).notes


def test_repeated_effort_is_warned_of_in_each_table():
    observed, fleet = (note.text for note in group_case("long_format").notes)
    assert "observed.one_row_per" in observed and "fleet.one_row_per" in fleet
    (left,) = group_case("long_format", observed={"one_row_per": "monitoring"}).notes
    assert "fleet.one_row_per" in left.text


ORDERS = list(permutations(["set", "hooks", "species", "birds"]))


@pytest.mark.parametrize("order", ORDERS, ids=",".join)
def test_a_repeated_set_is_told_from_a_new_one_in_any_order_of_columns(tmp_path, order):
    def grouped(numbers):
        caught = {"species": ["petrel", "shag", "", ""], "birds": [1, 1, 0, 0]}
        table = pd.DataFrame({"year": 2023, "set": numbers, "hooks": 1000} | caught)
        text = table[["year", *order]].to_csv(index=False)
        return group(tmp_path, (text, {"species": "species", "captures": "birds"}))

    clean = grouped([1, 2, 3, 4])
    assert ratio_total(clean) == pytest.approx(50) and not clean.notes
    assert kinds(grouped([1, 1, 2, 3])) == ["repeated_effort"]


def test_a_column_named_for_both_trips_and_species_does_not_hide_repeated_effort(tmp_path):
    table = "year,trip,hooks,trip_species,captures\n2023,1,900,gull,1\n2023,1,900,tern,1\n"
    assert kinds(group(tmp_path, table + "2023,2,900,,0\n")) == ["repeated_effort"]


@pytest.mark.parametrize(
    ("observed", "fleet", "place"),
    [
        (OBSERVED, AREAS + "2023,All areas,101300\n", "fleet.csv, row 4"),
        (OBSERVED, AREAS + "2023,GRAND TOTAL,101000\n", "fleet.csv, row 4"),
        (OBSERVED, BY_GEAR.format("Subtotal"), "fleet.csv, row 4, column gear"),
        (OBSERVED, BY_GEAR.format("all") + "2023,all,all,66000\n", "fleet.csv, row"),
        (OBSERVED, AREAS + "2022,north,5000\n2023,Total,106300\n", "fleet.csv, row 5"),
        (OBSERVED, AREAS + "Total,,101300\n", "fleet.csv, row 4, column year"),
        (OBSERVED + "2023,Total,6000,3\n", AREAS, "observed.csv, row 8, column set"),
    ],
    ids=["all", "rounded", "subtotals", "both", "over years", "as a year", "observed"],
)
def test_a_labelled_total_is_refused(tmp_path, observed, fleet, place):
    with pytest.raises(InputError, match=f"{place}.*total.*where_not"):
        group(tmp_path, observed, fleet)


def test_a_total_of_species_is_refused(tmp_path):
    wide = "year,hooks,gull,tern,total\n2023,1000,1,2,3\n2023,1000,0,0,0\n"
    with pytest.raises(InputError, match="total is the sum of the other columns"):
        group(tmp_path, (wide, {"captures": ["gull", "tern", "total"]}))
    catch = "set,species,n\n0,gull,1\n0,tern,2\n0,Total,3\n"
    with pytest.raises(InputError, match="catch.csv, row 4, column species"):
        group(
            tmp_path, OBSERVED, catch=(catch, {"key": "set", "species": "species", "amount": "n"})
        )


DOUBTED = {
    "blank total": ("total_row", OBSERVED, AREAS + "2023,,101300\n"),
    "blank subtotals": ("total_row", OBSERVED, BY_GEAR.format("")),
    "total by another name": ("total_row", OBSERVED, AREAS + "2023,Ecuador,101300\n"),
    "total that does not add up": ("total_row", OBSERVED, AREAS + "2023,Total,120000\n"),
    "fleet pasted twice": ("repeated_rows", OBSERVED, AREAS + AREAS),
    "one year twice": ("repeated_rows", OBSERVED, "year,hooks\n2022,8000\n2023,9000\n2023,9000\n"),
    "observed pasted twice": ("repeated_rows", OBSERVED + OBSERVED, AREAS),
    "pasted and sorted": (
        "repeated_rows",
        OBSERVED,
        "year,hooks\n" + "2023,61200\n" * 2 + "2023,40100\n" * 2,
    ),
    "overlapping exports": ("repeated_rows", sets([0, 1] * 6) + sets([0, 1] * 3), AREAS),
    "a set again": (
        "repeated_effort",
        "year,haul,hooks,code,captures\n2023,1,900,A,1\n2023,1,900,B,1\n2023,2,900,,0\n",
        AREAS,
    ),
    "a fleet total on every row": (
        "repeated_effort",
        OBSERVED,
        "year,observer,hooks\n2023,Ana,473681\n2023,Bo,473681\n",
    ),
    "sets against hooks": ("effort_units", OBSERVED.replace(",1000,", ",1,"), AREAS),
    "clumped, with no zeros": ("no_zero_rows", sets([1, 30, 1, 2, 44, 1, 9, 1, 3, 25]), AREAS),
    "one year with no zeros": (
        "no_zero_rows",
        sets([0, 0, 1] * 4, 2022) + sets([1] * 9),
        AREAS + "2022,north,50000\n",
    ),
    "years under only_year": (
        "several_years",
        (OBSERVED + "2022,9,1000,0\n", {"only_year": 2023}),
        AREAS,
    ),
    "999 captures": ("missing_value_code", sets([0, 1, 999, 0]), AREAS),
    "one fraction": ("fractional_counts", sets([0, 1, 2, 1, 3, 1.5, 0]), AREAS),
}


@pytest.mark.parametrize("name", DOUBTED)
def test_a_probable_mistake_is_warned_of(tmp_path, name):
    kind, observed, fleet = DOUBTED[name]
    (note,) = group(tmp_path, observed, fleet).notes
    assert (note.kind, note.year) == (kind, None if name.startswith("clumped") else 2023)


INNOCENT = {
    "every row a total": (OBSERVED, "year,area,hooks\n2022,Total,50000\n2023,Total,50000\n"),
    "one area as large as two": (OBSERVED, "year,area,hooks\n2023,a,1e4\n2023,b,2e4\n2023,c,3e4\n"),
    "total as a kind of sample": (
        "year,sample,hooks,captures\n" + "2023,Total,1000,0\n2023,Part,1000,1\n" * 4,
        AREAS,
    ),
    "like sets with no numbers": (
        "year,trip,hooks,captures\n" + "2023,1,1000,0\n2023,2,1000,0\n" * 6 + "2023,2,1000,1\n",
        "year,hooks\n" + "2023,1000\n" * 40,
    ),
    "years' totals, all with captures": (
        "year,hooks,captures\n" + "".join(f"{2017 + n},9000,{12 + n}\n" for n in range(7)),
        "year,hooks\n" + "".join(f"{2017 + n},90000\n" for n in range(7)),
    ),
    "trips of two like sets": (
        OBSERVED,
        "year,trip,hooks\n" + "".join(f"2023,{n // 2},1500\n" for n in range(30)),
    ),
    "a target species": (
        "year,hooks,target_species,captures\n2023,1000,ling,0\n2023,1000,hake,1\n",
        AREAS,
    ),
}


@pytest.mark.parametrize("name", INNOCENT)
def test_an_innocent_table_is_not(tmp_path, name):
    assert not group(tmp_path, *INNOCENT[name]).notes


def test_the_example_is_free_of_warnings():
    folder = HOME / "examples" / "sea_lions"
    for entry in yaml.safe_load((folder / "config/config.yaml").read_text("utf-8"))["fisheries"]:
        assert not fishery_units(Fishery(**entry), folder=folder).notes


def test_one_year_in_other_units_is_refused(tmp_path):
    observed = sets([0, 1], 2022) + sets([0, 1])
    with pytest.raises(InputError, match="in 2023.*effort_multiplier"):
        group(tmp_path, observed, "year,hooks\n2022,90000\n2023,95\n")


def test_choosing_species_must_not_lose_the_other_sets(tmp_path):
    table = "year,set,hooks,species,captures\n2023,1,1000,gull,1\n2023,1,1000,tern,1\n"
    table += "2023,2,1000,tern,3\n2023,3,2000,none,0\n"
    chosen = {"one_row_per": "set", "where": {"species": ["gull", "none"]}}
    (note,) = group(tmp_path, (table, chosen)).notes
    assert note.kind == "filtered_by_species" and "observed.csv, row 4:" in note.text
    catch = {"key": "set", "amount": "captures", "where": {"species": "gull"}}
    mended = group(tmp_path, (table, {"one_row_per": "set"}), catch=(table, catch))
    assert ratio_total(mended) == 25 and not mended.notes


def test_a_catch_row_that_is_not_one_animal(tmp_path):
    settings = {"key": "set", "species": "species"}
    (note,) = group(tmp_path, OBSERVED, catch=("set,species,Number\n1,gull,4\n", settings)).notes
    assert note.kind == "amount_not_used" and "catch.amount" in note.text
    with pytest.raises(InputError, match="row 3, column species: says that nothing was caught"):
        group(tmp_path, OBSERVED, catch=("set,species\n1,gull\n2,None\n", settings))


def test_a_copy_of_a_file_is_refused(tmp_path):
    (tmp_path / "observed (1).csv").write_text(OBSERVED)
    with pytest.raises(InputError, match="rows are those of .*observed.path"):
        group(tmp_path, (OBSERVED, {"path": "observed*.csv"}))


def test_a_warning_of_fractions_names_each_years_own_column():
    observed = pd.DataFrame({"year": [2022, 2023] * 20, "tern": 1.0, "shag": 1.0})
    observed.loc[0, "tern"] = observed.loc[1, "shag"] = 1.5
    fleet = pd.DataFrame({"year": [2022, 2023], "sets": 100})
    found = bycatch.estimate(observed, fleet, captures=["tern", "shag"], fleet_effort="sets")
    texts = found.warnings.query("kind == 'fractional_counts'").groupby("year")["text"].first()
    assert "column tern" in texts[2022] and "column shag" in texts[2023]
