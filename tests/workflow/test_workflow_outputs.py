"""What a run of all four analyses leaves, and the commands that review it."""

import re

import pandas as pd
import pytest
from openpyxl import load_workbook
from projects import SAMPLER, jobs_in

import bycatch
from bycatch.core.parquet import read_schema

pytestmark = pytest.mark.xdist_group("demo")


def read(demo, name):
    return pd.read_parquet(demo.results(2011) / f"{name}.parquet")


def test_every_stratum_is_estimated(demo):
    found = demo.estimates(2011).dropna(subset="mean")
    by_species = found["analysis"] == "seabird_species"
    assert found[by_species]["stratum"].nunique() > 3
    found = found[~by_species]
    assert set(found[["analysis", "stratum", "estimator"]].itertuples(index=False)) == {
        ("sea_lion", "auckland_squid", "negative_binomial"),
        ("sea_lion", "campbell_sbw", "poisson"),
        ("sea_lion", "auckland_other", "ratio"),
        ("sea_lion", "stewart_snares", "ratio"),
        ("sea_lion", "all", "combined"),
        ("fur_seal", "trawl", "negative_binomial"),
        ("seabird", "trawl", "zero_inflated"),
        ("seabird", "trawl_albatross", "zero_inflated"),
        ("seabird", "surface_longline", "zero_inflated"),
        ("seabird", "bottom_longline", "zero_inflated"),
        ("toothfish", "all", "ratio"),
        ("toothfish", "all", "hurdle"),
    }
    captures = found[found["quantity"] == "captures"]
    assert (captures["predictive_lower"] >= captures["observed_captures"] - 1e-9).all()


def test_the_sea_lion_strata_add_up(demo):
    rows = demo.estimates(2011).query("analysis == 'sea_lion' and quantity == 'captures'")
    means = rows.pivot(index="year", columns="stratum", values="mean")
    assert means.pop("all").tolist() == pytest.approx(means.sum(axis=1).tolist())


def test_the_demos_limits_rest_on_its_estimates(demo):
    found = demo.estimates(2011).query("year == 2011")
    sea_lions, fur_seals = read(demo, "limits").query("year == 2011").itertuples()
    attributed = found.query("stratum == 'auckland_squid' and scenario == 'discount_35'")
    assert sea_lions.upper == pytest.approx(attributed["predictive_upper"].item(), nan_ok=True)
    assert sea_lions.synthetic and pd.isna(sea_lions.as_of)
    assert "missing_years" in fur_seals.warnings  # two years make no mean of five
    assert found.query("quantity == 'deaths'")["analysis"].tolist() == ["fur_seal"]


def test_a_second_run_does_nothing(demo):
    assert "Nothing to be done" in demo.run()


def test_the_links_are_right_and_the_ledger_balances(demo):
    links = read(demo, "truth/links")
    assert links["right"].sum() >= 0.99 * links["observer_events"].sum()
    ledger = read(demo, "ledger").fillna({"stratum": ""})
    signs = ledger["action"].map({"received": 1, "added": 1, "used": -1, "set_aside": -1})
    signed = ledger[["rows", "effort", "captures"]].mul(signs.fillna(0), axis=0)
    assert signed.groupby([ledger[k] for k in ("table", "stage", "stratum")]).sum().abs().max(
        axis=None
    ) == pytest.approx(0, abs=1e-6)


def test_every_file_has_its_schema_and_provenance(demo):
    files = [*demo.results(2011).rglob("*.parquet"), *demo.path.glob("results/ingest/*/*.parquet")]
    assert len(files) > 100
    for file in files:
        about = bycatch.read_metadata(file)
        assert about["format_version"] == 1 and about["synthetic"], file
        assert about["provenance"]["inputs"] and about["provenance"]["code"]["source"], file
        assert all(column.description for column in read_schema(file).columns), file


def test_draws_load_into_arviz(demo):
    draws = bycatch.load_draws(demo.results(2011) / "fit/fur_seal/trawl/draws.parquet")
    assert draws.posterior["shape"].shape == (2, 50)


def test_the_report_marks_failed_fits_and_synthetic_data(demo):
    folder = demo.results(2011)
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert re.search(r'Fur seals, trawl</span>\s*<span class="value">[^<]*†', page)
    captions = re.findall(r"<figcaption[^>]*><b>(\w+) \d+\.</b>(.*?)</figcaption>", page)
    assert all(text.endswith("From synthetic data.") for _, text in captions)
    tables = list(folder.glob("tables/*.csv"))
    assert len(tables) == sum(kind == "Table" for kind, _ in captions) > 50
    assert all(set(pd.read_csv(table)["data"]) == {"synthetic data"} for table in tables)
    assert len(load_workbook(folder / "tables.xlsx", read_only=True).sheetnames) == len(tables) + 1
    for link in re.findall(r'href="(?!#|data:)([^"]+)"', page):
        assert (folder / link).is_file(), link


def test_a_tables_csv_has_the_estimates(demo):
    table = pd.read_csv(demo.results(2011) / "tables/toothfish_annual.csv")
    both = table.merge(
        demo.estimates(2011).query("area.isna()"),
        on=["analysis", "estimator", "scenario", "quantity", "year"],
    )
    assert len(both) == 6 and both["mean_x"].tolist() == pytest.approx(both["mean_y"].tolist())


def test_strict_stops_at_a_failed_fit_and_keeps_its_draws(demo, tmp_path):
    output = demo.copy(tmp_path).configure(sampler=SAMPLER | {"strict": True}).run(fails=True)
    assert "the fit failed its diagnostics" in output and "fit" not in jobs_in(output)
    assert "report.html and its tables are from an earlier run" in output


def test_show_describes_a_file(demo):
    text = demo.bycatch("show", "results/2011/fit/fur_seal/trawl/draws.parquet")
    assert all(part in text for part in ("100 rows", "seed: 1", "stanli", "units.parquet"))


def test_trace_follows_an_observed_tow_to_its_group(demo):
    members = read(demo, "group/fur_seal/trawl/members").query("observed").iloc[0]
    key = read(demo, "link/events").set_index("event_id").at[members["event_id"], "event_key"]
    link = read(demo, "link/links").query("event_key == @key").iloc[0]
    text = demo.bycatch("trace", "--trip", link["trip_number"], "--station", link["station_number"])
    assert f"fur_seal/trawl: in unit {members['unit_id']} " in text
    assert "seabird/surface_longline: set aside, by the rule other_method" in text
    file, row = re.search(r"^effort: (.*), row (\d+)", text, re.MULTILINE).groups()
    assert (demo.path / file).read_text().splitlines()[int(row) - 1].lstrip().startswith(key)


def test_trace_shows_what_grooming_changed(demo):
    audit = read(demo, "groom/effort/audit").query("action == 'changed'").iloc[0]
    line = (demo.path / audit["source_file"]).read_text().splitlines()[audit["source_row"] - 1]
    assert f"by the rule {audit['rule']}" in demo.bycatch("trace", re.search(r"\d+", line)[0])
    assert "No effort row has the event_key 7" in demo.bycatch("trace", "7", fails=True)


def test_verify_names_what_changed(demo, tmp_path):
    assert "files match the manifest" in demo.bycatch("verify")
    copy = demo.copy(tmp_path)
    (copy.results(2011) / "tables/toothfish_annual.csv").write_text("edited")
    (copy.results(2011) / "ledger.parquet").unlink()
    text = copy.bycatch("verify", "results/2011", fails=True)
    assert "changed: results/2011/tables/toothfish_annual.csv" in text
    assert "missing: results/2011/ledger.parquet" in text


def test_snakemakes_own_report(demo, tmp_path):
    demo.run("--report", tmp_path / "workflow.html")
    assert "toothfish_annual.csv" in (tmp_path / "workflow.html").read_text(encoding="utf-8")


def test_a_public_report_names_no_vessel_and_no_small_cell(demo, tmp_path):
    public = demo.copy(tmp_path).configure(public=True)
    assert not {"fit", "predict", "summarise"} & set(jobs_in(public.run()))
    folder = public.results(2011)
    page = re.sub(r"base64,[^\"]*", "", (folder / "report.html").read_text(encoding="utf-8"))
    texts = [page, *(table.read_text(encoding="utf-8") for table in folder.glob("tables/*.csv"))]
    keys = {*read(demo, "link/events")["vessel_key"], *read(demo, "groom/c2/c2")["vessel_key"]}
    assert not keys & set(re.findall(r"(?<![\d.,])\d{5,6}(?![\d.])", page))
    assert not any(re.search(r"vessel_key|[ ,]9000\d\d\b", text) for text in texts)

    units = read(demo, "group/fur_seal/trawl/units").query("scenario == 'base'")
    vessels = units.groupby(["year", "area", "target"])["vessel"].nunique().rename("vessels")
    table = pd.read_csv(folder / "tables/fur_seal_trawl_by_area_target.csv").join(
        vessels, vessels.index.names
    )
    few = table[table["vessels"] < 3]
    assert len(few) and few[["effort", "observed_captures", "mean"]].isna().all(axis=None)
    assert table["mean"].notna().any()
