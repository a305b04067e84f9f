"""Any other fishery's two files, from reading to units."""

import pandas as pd
import pytest
from fishery_files import trusting
from hypothesis import given
from hypothesis import strategies as st
from raw_tables import SHARED, rules, seeded
from test_reader import FORMS, delimited

from bycatch.config.raw_tables import Reading
from bycatch.core.errors import InputError
from bycatch.prepare.tables.columns import FisheryColumns
from bycatch.prepare.tables.group import group_fishery
from bycatch.prepare.tables.ingest import read_fishery_table

OBSERVED = "year,area,sets,birds\n2010,North,2,1\n2010,Sud-été,1.5,0\n2009,North,1,3\n"
FLEET = "year,area,sets\n2009,North,1200\n2010,North,10\n2010,Sud-été,4\n"


def read(role, path, factors=(), numbers=(), **columns):
    settings = FisheryColumns(
        name="nets",
        label_columns=list(factors),
        number_columns=list(numbers),
        reading=Reading(),
        **{role: {"path": str(path), **columns}},
    )
    return read_fishery_table(settings).frame


@pytest.fixture(scope="module")
def group(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fishery")

    def group_files(observed=OBSERVED, fleet=FLEET, factors=("area",), numbers=(), **columns):
        for name, content in (("observed.csv", observed), ("fleet.csv", fleet)):
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        shared = {"factors": factors, "numbers": numbers, "effort": "sets"}
        return group_fishery(
            read("observed", folder / "observed.csv", captures="birds", **shared, **columns),
            read("fleet", folder / "fleet.csv", **shared),
            None,
            trusting(2010, captures="birds", effort="sets"),
        )

    return group_files


def unobserved(result, column="x_area"):
    return result.units.query("not observed")[["year", column, "effort"]].to_numpy().tolist()


def test_observed_effort_comes_off_the_fleets(group):
    assert unobserved(group()) == [
        [2009, "North", 1199],
        [2010, "North", 8],
        [2010, "Sud-été", 2.5],
    ]


@pytest.mark.parametrize("form", sorted(set(FORMS) - {"case_and_spaces"}))
def test_every_form_gives_the_same_units(group, form):
    observed, fleet = ([line.split(",") for line in t.splitlines()[:3]] for t in (OBSERVED, FLEET))
    clean = group(delimited(observed), delimited(fleet))
    pd.testing.assert_frame_equal(
        group(FORMS[form](observed), FORMS[form](fleet)).units, clean.units
    )


def test_spelling_order_and_later_years_change_nothing(group):
    observed = "YEAR,Area,sets,birds\n2008-09,north,1,3\n2011,East,1,1\n"
    observed += "2009/10,SUD-ÉTÉ,1.5,0\n2010, NORTH,2,1"
    result = group(observed, FLEET + "2011,East,5\n")
    pd.testing.assert_frame_equal(result.units, group().units)
    assert rules(result.ledger) == {"after_report_year": 2}


def test_more_observed_than_reported_raises_the_fleets_effort(group):
    result = group(OBSERVED + "2010,North,11,0\n")
    assert unobserved(result) == [[2009, "North", 1199], [2010, "Sud-été", 2.5]]
    (note,) = result.notes
    assert note.year == 2010 and "by 3 in all" in note.text


def test_a_level_that_the_fleet_lacks_is_named(group):
    (note,) = group(OBSERVED + "2010,Nroth,2,0\n").notes
    assert "area Nroth" in note.text


def test_no_observations_leave_all_effort_unobserved(group):
    units = group("year,area,sets,birds\n").units
    assert units["effort"].tolist() == [1200, 10, 4] and not units["observed"].any()


def test_frequencies_stand_for_records(group):
    units = group("year,area,sets,birds,n\n2010,North,2,1,3\n2010,North,1,9,0", frequency="n").units
    assert units.query("observed")[["effort", "captures"]].to_numpy().tolist() == [[2, 1]] * 3


def test_an_unmatched_number_comes_off_its_cell_in_proportion(group):
    observed = "year,depth,sets,birds\n2010,15,4,0\n"
    result = group(observed, "year,depth,sets\n2010,10,6\n2010,20,2\n", (), ["depth"])
    assert unobserved(result, "x_depth") == [[2010, 10, 3], [2010, 20, 1]]


def test_unnamed_vessels_are_assumed_to_be_like_the_observed(group):
    observed = "year,sets,birds,boat\n2010,4,0,A\n2010,6,1,B\n"
    result = group(observed, "year,sets\n2010,25\n", (), vessel="boat")
    assert unobserved(result, "vessel") == [[2010, f"assumed vessel {n}", 5] for n in (1, 2, 3)]


@pytest.mark.parametrize(
    ("observed", "fleet", "message"),
    [
        (OBSERVED + "2010,North,1,\n", FLEET, "observed.csv, row 5, column birds: is empty"),
        (OBSERVED + "2010,North,0,2\n", FLEET, "observed.csv, row 5, column sets: is empty or 0"),
        (OBSERVED + "2005,North,1,0\n", FLEET, "row 5: effort was observed in 2005"),
        (OBSERVED, FLEET + "2010,East,\n", "fleet.csv, row 5, column sets: is empty"),
        (OBSERVED, FLEET + "Total,All,1214\n", "fleet.csv, row 5, column year: 'Total'"),
        (OBSERVED, "year,area,sets\n", "no effort in 2010"),
        (OBSERVED, "year\tarea\tsets\n2010\tNorth\t1,234\n", "column sets.*reading.decimal_mark"),
    ],
    ids=range(7),
)
def test_a_doubtful_table_is_refused(group, observed, fleet, message):
    with pytest.raises(InputError, match=message):
        group(observed, fleet)


cells = st.tuples(st.sampled_from("AB"), st.integers(1, 9), st.integers(0, 3))


@seeded(12)
@given(st.lists(cells, max_size=6), st.lists(cells, min_size=1, max_size=4))
def test_each_cell_has_the_greater_effort_and_every_capture(group, observed, fleet):
    files = (
        "year,area,sets,birds\n" + "".join(f"2010,{a},{s},{b}\n" for a, s, b in rows)
        for rows in (observed, fleet)
    )
    units = group(*files).units
    for area in "AB":
        totals = (sum(sets for a, sets, _ in rows if a == area) for rows in (observed, fleet))
        assert units.loc[units["x_area"] == area, "effort"].sum() == pytest.approx(max(totals))
    assert units["captures"].sum() == sum(birds for *_, birds in observed)


@pytest.mark.skipif(not SHARED.is_dir(), reason="the drift gillnet data are not in ../shared/data")
def test_real_drift_gillnet_tables():
    folder = SHARED / "drift_gillnet"
    observed = read("observed", folder / "observed_sets.csv", captures="bycatch", cluster="trip")
    fleet = read("fleet", folder / "annual_effort.csv", effort="EffortSets")
    units = group_fishery(observed, fleet, None, trusting(2022)).units
    assert (units["observed"].sum(), units["captures"].sum()) == (9274, 436)
    assert units.loc[units["year"] == 1990, "effort"].sum() == 4078
