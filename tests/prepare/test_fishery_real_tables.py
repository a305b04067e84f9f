"""Public tables as their authors saved them, against sums made with pandas alone."""

import pandas as pd
import pytest
from fishery_files import TESTS, by_species, entries, group_project, kinds
from raw_tables import SHARED

from bycatch.config.fisheries import Fishery
from bycatch.prepare.tables.stages import fishery_units

pytestmark = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/data is not there")


def group_real(name):
    return group_project(TESTS / "real_configs" / f"{name}.yaml", SHARED / name)


def test_west_coast_trawl():
    grouped = group_real("west_coast_trawl")
    hauls = pd.read_csv(SHARED / "west_coast_trawl/hauls.csv").query(
        "performance == 'Satisfactory'"
    )
    hauls = hauls.assign(year=hauls["date_dim$year"], swept=hauls["area_swept_ha_der"])
    seen = hauls[hauls["leg"].isin([1, 3])]
    catch = pd.read_csv(SHARED / "west_coast_trawl/catch.csv").merge(seen[["trawl_id", "year"]])
    expected = catch.groupby(["year", "common_name"])["total_catch_wt_kg"].sum()
    found = grouped.catch.merge(grouped.units).groupby(["year", "species"])["amount"].sum()
    assert found.to_dict() == pytest.approx(expected.to_dict())
    for rows, units in ((seen, grouped.units.query("observed")), (hauls, grouped.units)):
        swept = rows.groupby("year")["swept"]
        effort = units.groupby("year")["effort"].sum()
        assert effort.to_dict() == pytest.approx((swept.mean() * swept.size()).to_dict())
    assert entries(grouped, "fleet", "changed")["effort_filled"][0] == 131
    assert kinds(grouped) == ["effort_filled"]
    assert grouped.positions["longitude"].between(233, 243).all()


def test_ices_long_table():
    grouped = group_real("ices_long_table")
    table = pd.read_excel(SHARED / "ices_long_table/TOR_A_long_table.xlsx", engine="openpyxl")
    cell, days = ["Ecoregion", "AreaCode", "MetierL3"], "Total Observed Effort (das)"
    seen = table[table["MonitoringMethod"].isin(["SO", "EM"]) & table[days].notna()]
    assert len(grouped.species["species"]) == 166
    assert by_species(grouped) == pytest.approx(
        seen.groupby("Species")["Total_No_Specimens"].sum().to_dict()
    )
    watched = seen.drop_duplicates([*cell, "MonitoringMethod"])[days].sum()
    assert grouped.units.query("observed")["effort"].sum() == pytest.approx(watched)
    fished = table.drop_duplicates(cell)["Fishing Effort (das)"].sum()
    raised = entries(grouped, "fleet", "added")["raised_to_observed"][1]
    assert grouped.units["effort"].sum() - raised == pytest.approx(fished)
    assert kinds(grouped) == ["missing_effort", "observed_exceeds_reported"]


def test_fur_seals_with_their_blank_rows():
    grouped = group_real("nz_fur_seal_2009")
    assert grouped.units["captures"].sum() == 757 and not grouped.notes
    assert entries(grouped, "fleet") == {"no_effort": (29, 0, 0)}
    assert entries(grouped, "observed") == {"nothing_observed": (29 + 70, 0, 0)}


@pytest.mark.parametrize(
    ("folder", "observed", "fleet"),
    [
        (
            "drift_gillnet",
            {"path": "observed_sets.csv", "captures": "bycatch", "cluster": "trip"},
            {"path": "annual_effort.csv", "effort": "EffortSets"},
        ),
        (
            "marlin_simulated",
            {"path": "observer.csv", "captures": ["BUM", "SWO"], "effort": "hooks"},
            {"path": "logbook.csv", "effort": "hooks"},
        ),
    ],
    ids=["gillnet", "marlin"],
)
def test_clean_tables_are_free_of_warnings(folder, observed, fleet):
    fishery = Fishery(name="f", observed=observed, fleet=fleet)
    assert not fishery_units(fishery, folder=SHARED / folder).notes
