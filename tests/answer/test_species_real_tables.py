"""Public tables from their files to their estimates, against calculations with pandas alone."""

import pandas as pd
import pytest
import yaml
from fishery_files import TESTS
from raw_tables import SHARED

import bycatch

pytestmark = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/data is not there")


def estimate_real(name, **more):
    (settings,) = yaml.safe_load((TESTS / f"real_configs/{name}.yaml").read_text())["fisheries"]
    tables = {
        role: settings.pop(role) for role in ("observed", "fleet", "catch") if role in settings
    }
    paths = {
        role: SHARED / name / table.pop("path").split("/")[-1] for role, table in tables.items()
    }
    settings |= {f"{role}_{key}": v for role, table in tables.items() for key, v in table.items()}
    return bycatch.estimate(**paths, **settings | more, sampler={"samples": 50})


def test_west_coast_weights_and_map():
    found, folder = estimate_real("west_coast_trawl"), SHARED / "west_coast_trawl"
    hauls = pd.read_csv(folder / "hauls.csv").query("performance == 'Satisfactory'")
    hauls = hauls.rename(columns={"date_dim$year": "year", "area_swept_ha_der": "swept"})
    seen = hauls[hauls["leg"].isin([1, 3])]
    swept = [t.groupby("year")["swept"].agg(lambda s: s.mean() * len(s)) for t in (hauls, seen)]
    catch = pd.read_csv(folder / "catch.csv").merge(seen[["trawl_id", "year"]])
    kg = catch.pivot_table("total_catch_wt_kg", "year", "common_name", "sum")
    expected = kg.assign(all=kg.sum(axis=1)).mul(swept[0] / swept[1], axis=0)
    assert len(expected.columns) == 4
    for stratum, totals in expected.items():
        assert found.annual(stratum=stratum)["mean"].to_dict() == pytest.approx(totals.to_dict())
    chart = found.plot("map").axes[0]
    assert [*chart.get_xlim(), *chart.get_ylim()] == pytest.approx([-127, -116, 32, 49], abs=1.5)


def test_ices_mammals_by_ecoregion_and_metier():
    found = estimate_real("ices_long_table", catch_where={"classname": "Mammalia"})
    table = pd.read_excel(SHARED / "ices_long_table/TOR_A_long_table.xlsx", engine="openpyxl")
    days, watched = "Fishing Effort (das)", "Total Observed Effort (das)"
    cell = table.query("Ecoregion == 'Celtic Seas' and MetierL3 == 'L3GN'")
    seen = cell[cell["MonitoringMethod"].isin(["SO", "EM"]) & cell[watched].notna()]
    porpoises = seen.loc[seen["Species"] == "Phocoena phocoena", "Total_No_Specimens"].sum()
    raising = (
        cell.drop_duplicates("AreaCode")[days].sum()
        / seen.drop_duplicates(["AreaCode", "MonitoringMethod"])[watched].sum()
    )
    rows = found.breakdowns.query("quantity == 'captures' and stratum == 'Phocoena phocoena'")
    rows = rows.dropna(subset=["by_Ecoregion", "by_MetierL3"])
    mean = rows.set_index(["by_Ecoregion", "by_MetierL3"])["mean"]
    assert porpoises > 0 and mean["Celtic Seas", "L3GN"] == pytest.approx(porpoises * raising)
    unmonitored = rows[rows["observed_effort"] == 0]
    assert len(unmonitored) > 10 and unmonitored["mean"].isna().all()
    left_out = found.annual()["unestimated_effort"].item()
    assert left_out == pytest.approx(unmonitored["effort"].sum())


def test_fur_seal_intervals_hold_the_published_means():
    found = estimate_real("nz_fur_seal_2009").annual()
    published = pd.read_csv(SHARED / "nz_fur_seal_2009/by_year.csv").set_axis(found.index)
    assert found["observed_captures"].sum() == 757
    assert (found["predictive_lower"] < published["est_mean"]).all()
    assert (found["predictive_upper"] > published["est_mean"]).all()
