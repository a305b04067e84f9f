"""`bycatch init` with a fishery's files."""

import pytest
import yaml
from fishery_files import TESTS, by_species, group_project, ratio_total
from raw_tables import SHARED

from bycatch.cli.commands import main


@pytest.fixture
def init(tmp_path, capsys):
    """From paths or texts by table: the config's entry, what was said, and the units."""

    def run(**tables):
        arguments = []
        for role, table in tables.items():
            if isinstance(table, str):
                (tmp_path / role).mkdir()
                (path := tmp_path / role / "export.csv").write_text(table, "utf-8")
            arguments += [f"--{role}", str(path if isinstance(table, str) else table)]
        folder = tmp_path / "2024 nets"
        assert main(["init", str(folder), *arguments]) == 0
        config, said = folder / "config/config.yaml", " ".join(capsys.readouterr().out.split())
        (entry,) = yaml.safe_load(config.read_text("utf-8"))["fisheries"]
        return entry, said, lambda: group_project(config, folder)

    return run


@pytest.mark.parametrize(
    ("case", "total", "doubt"),
    [
        ("date_column", 50, "year_starts: Dates are put in calendar years"),
        ("kilograms", 375, "measure: Many captures are fractions"),
        ("long_format", 50, "observed.one_row_per: There is a row for each species"),
        ("r_file", 50, None),
        ("species_column", 20, "observed.captures: Its name does not say"),
        ("species_column_in_fleet", 20, "observed.captures: Its name does not say"),
    ],
)
def test_the_guessed_config_gives_the_right_total(init, case, total, doubt):
    files = sorted((TESTS / "cases/tables" / case / "data").iterdir())
    _, said, grouped = init(observed=files[-1], fleet=files[0])
    assert ratio_total(grouped()) == pytest.approx(total)
    assert doubt in said if doubt else "To check" not in said
    assert said.endswith("bycatch check bycatch run")


def test_three_tables_with_awkward_names(init, tmp_path):
    entry, said, grouped = init(
        observed="Longline observers: 2023\n\nYear;Trip ID;Set;Area;"
        "Hooks set;Hooks observed;Lat;Lon\n"
        "2023;1;1;N;2000;1000;-17,5;179,5\n2023;1;2;S;2000;1500;-18;-179\n"
        "2023;2;1;N;900;500;-18;178\n",
        fleet="year,area,# hooks\n2023,N,60000\n2023,S,30000\n2023,,1000\n",
        catch="trip id,set,species,status\n1,2,gull,A\n1,2,gull,D\n2,1,no,D\n",
    )
    assert entry["observed"]["effort"] == "Hooks observed" and entry["fleet"]["effort"] == "# hooks"
    assert entry["observed"]["cluster"] == "Trip ID" and entry["observed"]["longitude"] == "Lon"
    assert entry["catch"]["key"] == ["Trip ID", "Set"] and entry["factors"] == ["Area"]
    assert "It could also be: Hooks set" in said and "each row is one animal" in said
    assert by_species(grouped()) == {"gull": 2, "no": 1}
    assert grouped().units.groupby("area")["effort"].sum().to_dict() == {
        "N": 60000,
        "S": 30000,
        "unknown": 1000,
    }
    text = (tmp_path / "2024 nets/config/config.yaml").read_text("utf-8")
    assert text.count("# CHECK:") == said.partition("To check")[2].count(" - ")


def sets_of(year):
    days = ["2021-09-30", "2021-10-01", "2022-03-05", "2022-11-20"] * 2
    rows = (
        f"{year(day)},{day},{int(day[5:7])},{n // 2},{100 + 7 * n},{n or ''},{n * n},900,{n % 2}\n"
        for n, day in enumerate(days)
    )
    return "year,date,month,trip,depth,sst,score,hooks,turtles\n" + "".join(rows)


@pytest.mark.parametrize("first_month", [1, 10])
def test_auto_gets_the_dates_trips_and_covariates_of_both_tables(init, first_month):
    table = sets_of(lambda day: int(day[:4]) + (1 < first_month <= int(day[5:7])))
    entry, said, grouped = init(observed=table, fleet=table.replace(",900,", ",9000,"))
    assert (entry["estimator"], entry.get("year_starts", 1)) == ("auto", first_month)
    assert [entry[role]["date"] for role in ("observed", "fleet")] == ["date", "date"]
    assert entry["fleet"]["cluster"] == "trip" and entry["covariates"] == ["depth"]
    assert "covariates: The rate follows" in said and "To use sst, fill in" in said
    assert grouped().units[["time_of_year", "cluster"]].notna().all(axis=None)


def test_dates_that_contradict_the_years_give_way_to_months(init):
    table = sets_of(lambda day: 2020)
    entry, _, _ = init(observed=table, fleet=table.replace(",900,", ",9000,"))
    assert (entry["fleet"]["year"], entry["fleet"]["month"]) == ("year", "month")


def test_a_share_watched_is_noticed(init):
    observed = "year,hooks,% watched,turtles\n2023,2000,50,1\n2023,1000,100,0\n"
    _, said, grouped = init(observed=observed, fleet="year,hooks\n2023,100000\n")
    assert ratio_total(grouped()) == 50 and "observed.percent_watched: Only this part" in said


def test_what_cannot_be_guessed_is_left_to_choose(init):
    entry, said, grouped = init(observed="a,b\n3,7\n4,9\n", fleet="a\n3\n5\n6\n")
    assert entry["observed"]["captures"] == "CHOOSE"
    assert "only_year: No column holds years" in said and "Other numbers: a, b" in said
    assert "Mend the problems" in said


def test_a_missing_file_makes_no_project(tmp_path, capsys):
    assert main(["init", str(tmp_path / "new"), "--observed", str(tmp_path / "absent.csv")]) == 1
    assert "absent.csv" in capsys.readouterr().err and not (tmp_path / "new").exists()


@pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/data is not there")
def test_the_ices_table_needs_no_editing(init):
    table = SHARED / "ices_long_table/TOR_A_long_table.xlsx"
    entry, said, _ = init(observed=table, fleet=table)
    cell = ["Ecoregion", "AreaCode", "MetierL3"]
    assert entry["fleet"]["one_row_per"] == cell
    assert entry["observed"]["one_row_per"] == [*cell, "MonitoringMethod"]
    assert "Should all values of MonitoringMethod be?" in said and "Problems" not in said


def test_catch_of_a_year_that_the_sets_lack_does_not_join_them_in_silence(init):
    entry, said, _ = init(
        observed="year,set,hooks\n" + "".join(f"2023,{n},1000\n" for n in range(8)),
        fleet="year,hooks\n2023,400000\n",
        catch="year,set,species\n2022,1,gull\n2023,2,gull\n2023,3,tern\n",
    )
    assert entry["catch"]["year"] == "year" and "dated in another year" in said


def test_a_column_of_totals_is_not_taken_for_a_species(init):
    rows = "2023,1000,1,0,1\n2023,1100,0,0,0\n2023,1200,1,2,3\n"
    entry, _, grouped = init(
        observed="year,hooks,albatross,petrel,Total birds\n" + rows,
        fleet="year,hooks\n2023,33000\n",
    )
    assert entry["observed"]["captures"] == ["albatross", "petrel"]
    assert ratio_total(grouped()) == pytest.approx(40)
