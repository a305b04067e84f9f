"""What a public report withholds, checked as a reader with linear algebra would."""

import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from estimator_cases import units_of
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import load_workbook
from public_fisheries import POOLINGS, Snooper, private_estimates, public_estimates, random_units
from raw_tables import seeded
from small_reports import page_of, schema_of, shown_of

import bycatch
from bycatch.config.jobs.publish import SectionSettings
from bycatch.config.model import Model
from bycatch.core.vessels import count_vessels, knows_vessels, too_few_vessels, vessel_identity
from bycatch.core.workspace import MemoryWorkspace
from bycatch.publish.figures import series
from bycatch.publish.figures.style import panels
from bycatch.publish.results import Results
from bycatch.publish.screen.estimates import screen
from bycatch.publish.section import Section
from bycatch.publish.sections import annual
from bycatch.publish.sections.headlines import add_headline
from bycatch.studies.page.study import Study

CASES = Path(__file__).parents[1] / "cases/public"
BY_AREA = Model(estimator="ratio", covariates=["area"])
BY = ["area", "target"]
LABELS = {"stratum": "s", "scenario": "base", "year": 2010, "vessel_class": None, "season": None}


def screened(fished, **columns):
    units = pd.DataFrame(fished, columns=[*BY, "vessel"]).assign(effort=1.0)
    tables = [units.groupby(by, as_index=False)["effort"].sum() for by in ("area", "target", BY)]
    rows = pd.concat([pd.DataFrame({"effort": [float(len(units))]}), *tables], ignore_index=True)
    plain = {"quantity": "captures", "unestimated_effort": 0.0, "unobserved_share": 0.0}
    rows = rows.assign(mean=1.0, interval=0.95, **LABELS, **plain | columns)
    return units, screen(rows, {"s": units.assign(**LABELS)}, has_total=False)


def hoki_tows(**vessels_by_area):
    return [(area, "HOK", v) for area, vessels in vessels_by_area.items() for v in vessels]


def members(rows, cells):
    wanted, own = rows[BY].to_numpy(object)[:, None], np.array(list(cells), object)
    return (pd.isna(wanted) | (wanted == own)).all(axis=2).astype(float)


def test_a_small_area_takes_another_with_it():
    _, rows = screened(hoki_tows(north="abcd", south="abc", west="ab"))
    assert set(rows["area"][rows["withheld"]]) == {"south", "west"}
    assert rows.loc[rows["withheld"], ["effort", "mean"]].isna().all(axis=None)
    assert rows["effort"][0] == 9


def test_the_effort_left_out_of_a_total_does_not_give_a_withheld_cell_away():
    fished = hoki_tows(north="abcd", south="abc", west="a")
    totals = screened(fished, unestimated_effort=1.0)[1]
    assert totals["unestimated_effort"].isna().all()
    assert totals.loc[0, ["mean", "incomplete"]].tolist() == [1, True]
    assert screened(fished, unestimated_effort=1.0, quantity="capture_rate")[1]["withheld"].all()


def test_a_withheld_row_keeps_none_of_its_warnings():
    fished = hoki_tows(north="abcd", south="abc", west="a")
    _, rows = screened(fished, warnings="few_captures")
    assert set(rows["area"][rows["warnings"].isna()]) == {"south", "west"}


def test_nothing_is_withheld_where_every_cell_has_three_vessels():
    _, rows = screened([(area, target, v) for area in "NS" for target in "HS" for v in "abc"])
    assert not rows["withheld"].any()


@seeded(20)
@given(st.lists(st.tuples(*map(st.sampled_from, ("NSW", "HJQ", "abcde"))), min_size=8, max_size=50))
def test_no_sum_of_released_rows_isolates_one_or_two_vessels(fished):
    units, rows = screened(fished)
    vessels = units.groupby(BY)["vessel"].agg(frozenset)
    released = members(rows[~rows["withheld"]], vessels.index)
    if not len(released):
        assert len(set(units["vessel"])) < 3
        return
    for pair in combinations("abcde", 2):
        theirs = np.array([own <= set(pair) for own in vessels])
        # Rank is lost without their cells only if some combination lies wholly within them.
        assert np.linalg.matrix_rank(released[:, ~theirs]) == np.linalg.matrix_rank(released)


@pytest.mark.parametrize("seed", range(8))
def test_no_identity_among_the_published_numbers_tells_of_one_or_two_vessels(seed):
    rng, pooling = np.random.default_rng(seed), list(POOLINGS)[seed % 4]
    for _ in range(10):  # until there is a fleet of which something may be published
        units = random_units(rng)
        public = public_estimates(units, pooling)
        if not public["withheld"].all():
            break
    assert not public["withheld"].all()
    assert Snooper(units, pooling, public).finds() == []


def test_the_snooper_sees_through_a_report_that_is_not_screened():
    units = fleet((2024, "N", "abcd", "abc", 2), (2024, "S", "ef", "ef", 1)).assign(target="H")
    private = private_estimates(units, BY_AREA, [["area"]]).assign(withheld=False)
    assert set(Snooper(units, "by_area", private).finds()) == {("e", "f")}


def fleet(*cells):
    """From (year, area, vessels that fished, those observed, captures on each of those)."""
    rows = []
    for place, (year, area, fished, watched, caught) in enumerate(cells):
        rows += [(year, area, v, 10_000.0 + 1_234 * place, False, 0) for v in fished]
        rows += [(year, area, v, 1_000.0 + 77 * place, True, caught) for v in watched]
    table = pd.DataFrame(rows, columns=["year", "area", "vessel", "effort", "observed", "captures"])
    return units_of(**table, x_area=table["area"])


def withheld_from(units, model=BY_AREA, fitted=None):
    rows = screen(
        private_estimates(units, model, [["area"]]), {"all": units}, False, {"all": fitted or model}
    )
    rows = rows[rows["withheld"] & (rows["quantity"] == "captures")]
    return set(zip(rows["year"], rows["area"].fillna("all"), strict=True))


def test_three_observed_vessels_are_enough_and_two_are_not():
    north, south = (2024, "N", "abcd", "abc", 2), (2024, "S", "abcd", "abcd", 1)
    assert withheld_from(fleet(north, south, (2024, "W", "abc", "abc", 3))) == set()
    assert withheld_from(fleet(north, south, (2024, "W", "abc", "ab", 3))) == {
        (2024, "N"),
        (2024, "W"),
    }


def test_two_cells_of_one_vessel_each_do_not_hide_one_another():
    big = [(2024, "N", "abcde", "abc", 2), (2024, "S", "abcd", "abc", 1)]
    small = [(2024, "W", "a", "a", 3), (2024, "E", "b", "b", 1)]
    assert withheld_from(fleet(*big, *small)) == {(2024, area) for area in "SWE"}
    third = (2024, "F", "c", "c", 2)
    assert withheld_from(fleet(*big, *small, third)) == {(2024, area) for area in "WEF"}


@pytest.mark.parametrize("fitted", [None, Model(estimator="poisson", covariates=["area"])])
def test_an_unobserved_area_does_not_publish_the_rate_that_it_borrows_from_one_vessel(fitted):
    units = fleet((2024, "N", "abc", "a", 2), (2024, "S", "abc", "", 0))
    borrowing = Model(estimator="ratio", covariates=["area"], pool_order=["area"])
    assert withheld_from(units, borrowing, fitted) == {(2024, "all"), (2024, "N"), (2024, "S")}


def test_a_rate_shared_among_years_does_not_give_away_the_year_with_one_observed_vessel():
    units = fleet(
        (2022, "N", "abc", "abc", 2), (2023, "N", "abc", "a", 5), (2024, "N", "abc", "abc", 1)
    )
    assert {year for year, _ in withheld_from(units)} == {2023}
    pooled = Model(estimator="ratio", pool_years=True)
    assert {year for year, _ in withheld_from(units, pooled)} == {2022, 2023}


def test_a_published_zero_does_not_pin_the_captures_on_one_vessel():
    cells = [("N", "H", "abc", 0), ("N", "J", "a", 4), ("S", "H", "abc", 0), ("S", "J", "abc", 1)]
    units = pd.concat(
        fleet((2024, area, "abc", watched, caught)).assign(target=target)
        for area, target, watched, caught in cells
    ).reset_index(drop=True)
    rows = screen(
        private_estimates(units, BY_AREA, [["area"], ["target"]]),
        {"all": units},
        False,
        {"all": BY_AREA},
    )
    released = rows[~rows["withheld"]]
    # With nothing caught on target H, all the north's four would be vessel a's.
    assert "N" in set(released["area"]) and "H" not in set(released["target"])


def test_observed_vessels_are_guarded_even_if_the_fleet_names_none():
    units = fleet((2023, "N", "a", "abc", 2), (2024, "N", "a", "ab", 1))
    for unnamed in ("assumed vessel 1", None):
        anonymous = units.assign(vessel=units["vessel"].where(units["observed"], unnamed))
        assert withheld_from(anonymous) == {(2024, "all"), (2024, "N")}
    assert knows_vessels(units) and not knows_vessels(units.assign(vessel="assumed vessel 1"))
    assert withheld_from(units.assign(vessel=None)) == set()


def test_a_record_with_no_vessel_is_not_a_third_vessel():
    assert (2024, "all") in withheld_from(fleet((2024, "N", "abc", ["a", "b", None], 1)))


def test_one_vessel_has_one_identity():
    alike = pd.Series(["Tāne 7", "TANE-007", " tane7", "Tane 7.0"])
    assert vessel_identity(alike).nunique() == 1
    assert vessel_identity(pd.Series(["10", "100", "101", "11", "海一", "海二"])).nunique() == 6


def test_strata_do_not_give_a_small_one_away_through_their_total():
    units = {
        "big": fleet((2024, "N", "abcde", "abc", 2)),
        "middling": fleet((2024, "N", "abc", "abc", 1)),
        "small": fleet((2024, "N", "ab", "ab", 1)),
    }
    whole = {"all": pd.concat(units.values(), ignore_index=True)}
    tables = [
        private_estimates(u, BY_AREA, []).assign(stratum=name)
        for name, u in (whole | units).items()
    ]
    for shared, expected in ((True, {"small", "middling"}), (False, {"small"})):
        rows = screen(pd.concat(tables), units, shared)
        assert set(rows["stratum"][rows["withheld"]]) == expected


def test_a_wider_scenario_does_not_give_away_its_extra_effort():
    base = fleet((2024, "N", "abc", "abc", 2))
    rows = private_estimates(base, BY_AREA, []).query("quantity == 'captures'")
    rows = pd.concat([rows, rows.assign(scenario="wider"), rows.assign(scenario="discount_35")])
    for extra, expected in (("d", [False, True, False]), ("def", [False, False, False])):
        inshore = fleet((2024, "N", extra, "", 0)).assign(scenario="wider")
        units = pd.concat([base, inshore], ignore_index=True)
        assert screen(rows, {"all": units}, False)["withheld"].tolist() == expected


def test_species_on_one_units_table_share_its_verdict():
    units = fleet((2023, "N", "abc", "a", 2), (2024, "N", "abc", "abc", 1))
    rows = private_estimates(units, BY_AREA, [])
    rows = screen(pd.concat([rows, rows.assign(stratum="petrel")]), {"all": units}, False)
    assert (rows["withheld"] == (rows["year"] == 2023)).all()


def case(name, suffix=""):
    """A case's units, and its estimates and warnings before and after the screen."""
    observed, whole = (
        pd.read_csv(CASES / name / f"data/{t}{suffix}.csv") for t in ("observed", "fleet")
    )
    found = bycatch.estimate(
        observed, whole, captures="turtles", effort="hooks", vessel="boat", estimator="ratio",
        factors=["area"], sampler={"samples": 100},
    )  # fmt: skip
    return found, screen(found.estimates, {"all": found.units}, False, {"all": BY_AREA})


def numbers_published(folder, public, notes):
    """Every number on the page, in the CSV files and in the workbook."""
    shown, section = (
        shown_of(public, notes, public=True),
        Section("s", "Turtles", False, public=True),
    )
    add_headline(section, shown, "Turtles")
    annual.annual_table(section, shown)
    annual.latest_breakdown(section, shown, ["area"])
    annual.breakdown_by_year(section, shown, "area")
    texts = [re.sub(r"(?<=\d),(?=\d{3})", "", page_of(section, folder))]
    texts += [path.read_text(encoding="utf-8") for path in folder.glob("t/*.csv")]
    texts += [str(row) for sheet in load_workbook(folder / "b.xlsx") for row in sheet.values]
    return {float(number) for number in re.findall(r"\d+(?:\.\d+)?", " ".join(texts))}


def test_the_captures_of_the_one_observed_vessel_are_withheld(tmp_path):
    found, public = case("one_observed_vessel")
    private = found.annual().loc[2023]
    assert private["observed_captures"] == 21
    lone = public[public["year"] == 2023]
    assert lone[["observed_effort", "observed_captures"]].fillna(0).eq(0).all(axis=None)
    assert lone[["mean", "predictive_upper", "warnings"]][lone["area"].isna()].isna().all(axis=None)
    totals = public.query("quantity == 'captures' and area.isna()").set_index("year")
    assert totals["withheld"].to_dict() == {2022: False, 2023: True, 2024: False}
    assert totals["above_last_year"].isna().all()
    notes = pd.DataFrame(
        {"year": [2023, 2024], "kind": "repeated_records", "text": ["BoatA 7771", "BoatB 7772"]}
    )
    numbers = numbers_published(tmp_path, public, pd.concat([found.warnings, notes]))
    assert totals.at[2024, "effort"] in numbers
    assert not {private["observed_effort"], private["effort"], 7771, 7772} & numbers


def test_the_effort_of_an_unobserved_vessel_cannot_be_worked_out_from_the_estimate(tmp_path):
    found, public = case("withheld_effort_recovered")

    def recovered(rows):
        amounts = ["effort", "mean", "observed_effort", "observed_captures"]
        left = rows.loc["all", amounts] - rows.drop("all")[amounts].sum()
        return left["effort"] - left["mean"] * left["observed_effort"] / left["observed_captures"]

    def by_area(rows):
        return rows.query("quantity == 'captures'").fillna({"area": "all"}).set_index("area")

    assert recovered(by_area(found.estimates).loc[["all", "north"]]) == pytest.approx(41_234)
    assert by_area(public).query("not withheld").index.tolist() == ["all"]
    assert abs(recovered(by_area(public)) - 41_234) > 5_000
    assert any("13.9%" in text for text in found.warnings["text"])
    numbers = numbers_published(tmp_path, public, found.warnings)
    assert 296_234 in numbers and not {41_234, 255_000, 180_000, 75_000, 13.9} & numbers


def test_three_spellings_of_one_boat_are_one_vessel():
    assert case("withheld_effort_recovered", "2")[1]["withheld"].all()


def test_a_public_map_and_its_months_show_nothing_of_one_or_two_vessels():
    """Whatever those vessels did, the public image is the same, and the private one is not."""
    units = fleet((2024, "N", "abc", "abc", 2))
    rows = private_estimates(units, BY_AREA, []).assign(withheld=False)

    def image(is_public, theirs):
        amounts = pd.DataFrame(
            {
                "stratum": "all",
                "vessels": [3, 3, 2],
                "observed_vessels": [3, 2, 2],
                "effort": [900.0, 500.0, 100.0 * theirs],
                "observed_effort": [90.0, 10.0 * theirs, 10.0 * theirs],
                "captures": [4, theirs, theirs],
            }
        )
        tabulated = {
            "squares": amounts.assign(longitude=[166.1, 166.5, 166.3], latitude=-50.1),
            "months": amounts.assign(month=[1, 2, 3]),
        }
        section = Section("s", "Turtles", False, is_public)
        series.series_figure(section, shown_of(rows, None, is_public, tabulated))
        return section.blocks[0]["png"]

    assert image(True, 1) == image(True, 7) != image(False, 7)


def test_a_species_caught_once_does_not_show_how_to_split_the_others():
    """Two raising factors, and the sums of two areas, would give each area's captures."""
    units = fleet(
        (2024, "N", "abcd", "abcd", 3), (2024, "S", "abcd", "abc", 2), (2024, "W", "abc", "a", 2)
    )
    rows, once = private_estimates(units, BY_AREA, [["area"]]), np.zeros(len(units))
    once[units["captures"].to_numpy().nonzero()[0][-1]] = 1
    for species, expected in (
        (None, {"all", "S"}),
        ({"gull": units["captures"] - once, "tern": once}, {"all"}),
    ):
        public = screen(rows, {"all": units}, False, {"all": BY_AREA}, species)
        assert set(public["area"][~public["withheld"]].fillna("all")) == expected


def test_where_a_species_is_absent_does_not_pin_it_on_one_vessel():
    cells = [
        (area, target, "a" if area + target == "NJ" else "abc") for area in "NS" for target in "HJ"
    ]
    units = pd.concat(
        fleet((2024, area, "abc", watched, 2)).assign(target=target)
        for area, target, watched in cells
    ).reset_index(drop=True)
    model = Model(estimator="ratio")
    rows = private_estimates(units, model, [["area"], ["target"]])
    terns = (units["observed"] & (units["target"] == "J")).to_numpy(float)
    for species, expected in (
        (None, set()),
        ({"gull": units["captures"] - terns, "tern": terns}, {"H", "J"}),
    ):
        public = screen(rows, {"all": units}, False, {"all": model}, species)
        assert set(public["target"][public["withheld"]].dropna()) == expected


@pytest.mark.parametrize(("third", "withheld"), [("SEA STAR", True), ("Sea Swan", False)])
def test_the_studies_count_vessels_as_the_report_does(third, withheld):
    units = pd.DataFrame({"vessel": ["Albacore", "Sea-Star", third]})
    files, section = MemoryWorkspace(), Section("s", "Studies", False, public=True)
    files.write("study/a.parquet", units, schema_of(units), vessels=count_vessels(units))
    settings = SectionSettings(analysis="a", report_year=2024, public=True)
    study = Study(Results(files, settings), section, "study")
    assert (
        study.show_warnings_unless_withheld() != withheld
        and too_few_vessels(units["vessel"]) == withheld
    )


@pytest.mark.parametrize(("public", "kept"), [(True, 0), (False, 5)])
def test_nothing_is_public_unless_it_is_marked_as_screened(public, kept):
    section, table = Section("s", "Studies", False, public), pd.DataFrame({"captures": [21]})
    Study(None, section, "study").table("a", "Of a study", table)
    section.table("b", "Of a section", table, [])
    section.figure("c", "A figure", panels(1)[0])
    section.text("21 captures")
    section.warnings(["21 captures"])
    assert len(section.blocks) == kept


def test_a_report_is_written_though_a_whole_breakdown_is_withheld(tmp_path):
    observed = pd.DataFrame({"year": 2023, "boat": [*"ABC"] * 20, "birds": [1, 0, 0, 0] * 15})
    observed["gear"] = observed["boat"].map({"A": "rare gear", "B": "line", "C": "line"})
    fleet = observed.drop(columns="birds").drop_duplicates().assign(sets=1000)
    found = bycatch.estimate(
        observed, fleet, captures="birds", fleet_effort="sets", vessel="boat", report_by="gear",
        sampler={"samples": 100},
    )  # fmt: skip
    private, public = (found.report(tmp_path / f"{p}.html", public=p) for p in (False, True))
    assert "rare gear" in private.read_text(encoding="utf-8")
    assert "rare gear" not in public.read_text(encoding="utf-8")
