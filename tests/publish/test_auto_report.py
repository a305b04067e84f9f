"""What a user is told of an `auto` fit, on a synthetic fleet that fishes across 180°."""

import numpy as np
import pandas as pd
import pytest

import bycatch
from bycatch.config.jobs.publish import SectionSettings
from bycatch.core.errors import InputError
from bycatch.estimators.auto.describe import describe_terms, expected_by_square
from bycatch.estimators.counts.structure import build_structure
from bycatch.estimators.stages import FittedModel
from bycatch.publish.results import Results
from bycatch.publish.section import walk
from bycatch.publish.sections import auto
from bycatch.publish.sections.fishery import assemblage_of, fit_keys_of, total_of
from bycatch.publish.stages import analysis_section

QUICK = {"chains": 2, "samples": 100, "approximate": True}
COLUMNS = {"date": "day", "latitude": "lat", "longitude": "lon", "vessel": "boat"}


def fleet_of(rows):
    """Captures rise with depth, in July, east of 180° and with nets. One boat fishes far south."""
    random = np.random.default_rng(3)
    day, east = random.integers(0, 730, rows), random.uniform(176, 184, rows)
    fleet = pd.DataFrame(
        {
            "day": pd.Timestamp("2022-01-01") + pd.to_timedelta(day, "D"),
            "boat": random.integers(0, 12, rows),
            "lat": random.uniform(-44, -40, rows),
            "lon": (east + 180) % 360 - 180,
            "depth": random.uniform(100, 500, rows),
            "gear": random.choice(["net", "line"], rows),
        }
    )
    fleet.loc[fleet["boat"] == 0, "lat"] -= 8
    log_rate = (fleet["depth"] - 300) / 250 - 0.7 * np.cos(2 * np.pi * day / 365)
    fleet["rate"] = np.exp(log_rate + (east - 180) / 4) * np.where(fleet["gear"] == "net", 2, 0.5)
    return fleet.assign(seal=random.poisson(fleet["rate"]), gull=random.poisson(0.3, rows), tern=0)


FLEET = fleet_of(12_000)


@pytest.fixture(scope="module")
def seals():
    terms = ["years", "season", "position", "trip"]
    model = {"estimator": "auto", "factors": ["gear"], "covariates": ["depth"], "terms": terms}
    return bycatch.estimate(FLEET[::4], FLEET, captures="seal", sampler=QUICK, **COLUMNS | model)


def fit_of(estimate):
    fitted = FittedModel.read(estimate._run.workspace, "fishery/all")
    return build_structure(estimate.units, fitted.model), fitted.fit.draws, np.random.default_rng(1)


def section_of(estimate, monkeypatch, public=False):
    """Its blocks by name, and its text. Rendering figures is most of the cost, and is skipped."""
    monkeypatch.setattr("bycatch.publish.figures.style.to_png", lambda figure: (b"", 1, 1))
    run = estimate._run.edition(public)
    run.describe()
    results = Results(run.workspace, run.settings(SectionSettings.of_analysis))
    blocks = list(walk(analysis_section(results).blocks))
    text = " ".join(block["text"] for block in blocks if block["kind"] == "text")
    return {block["name"]: block for block in blocks if "name" in block}, text, results


def test_the_effects_are_those_that_made_the_data(seals):
    terms, effects = describe_terms(*fit_of(seals))
    depth, season, gear = (effects[effects["term"] == n] for n in ("depth", "season", "gear"))
    assert np.log(depth["median"]).to_numpy() == pytest.approx(
        (depth["value"] - 300) / 250, abs=0.2
    )
    cycle = -0.7 * np.cos(2 * np.pi * season["value"])
    assert (np.log(season["median"]) - cycle).abs().mean() < 0.1
    multipliers = dict(zip(gear["level"], gear["median"], strict=True))
    assert multipliers == pytest.approx({"net": 2, "line": 0.5}, rel=0.15)
    assert (gear["effort"].sum(), gear["observed_effort"].sum()) == (12_000, 3000)
    assert terms.set_index("term").loc["gear", "median"] == pytest.approx(2, rel=0.15)


def test_the_map_is_unbroken_at_180_degrees_and_adds_up_to_the_estimate(seals):
    squares = expected_by_square(*fit_of(seals))
    assert squares["longitude"].between(176, 184).all() and squares["effort"].sum() == 12_000
    assert squares["captures"].sum() == pytest.approx(seals.annual()["median"].sum(), rel=0.03)
    found = squares.groupby(squares["longitude"] > 180)["captures"].sum()
    assert found.tolist() == pytest.approx(FLEET.groupby(FLEET["lon"] < 0)["rate"].sum(), rel=0.15)


def test_the_report_says_what_was_fitted_and_what_was_not(seals, monkeypatch):
    blocks, text, _ = section_of(seals, monkeypatch)
    assert {"fishery_all_effects", "fishery_all_estimated_maps"} <= set(blocks)
    assert {"years", "gear", "depth", "season"} < {
        r[1] for r in blocks["fishery_all_terms"]["rows"]
    }
    assert "Left out: trip (it needs" in text and "Gaussian approximation" in text
    assert "R-hat" not in blocks["fishery_all_parameters"]["headings"]


def test_a_public_report_shows_no_effects_nor_one_vessels_grounds(seals, monkeypatch):
    blocks, text, results = section_of(seals, monkeypatch, public=True)
    assert "fishery_all_estimated_maps" in blocks and "fishery_all_effects" not in blocks
    assert blocks["fishery_all_terms"]["columns"] == ["term", "description"]
    assert auto.read_check_table(results, "fishery/all", "surface")["latitude"].min() < -48
    assert auto.squares_of(results, ["fishery/all"])["latitude"].min() > -45
    assert "Left out" not in text


def test_many_species_are_approximated_and_the_report_says_so(monkeypatch):
    sampler = QUICK | {"approximate": False, "approximate_above": 2}
    settings = {"captures": ["seal", "gull", "tern"], "estimator": "auto", "terms": ["years"]}
    found = bycatch.estimate(FLEET[::80], FLEET[::20], sampler=sampler, **COLUMNS | settings)
    blocks, text, results = section_of(found, monkeypatch)
    assert found.diagnostics.empty and "With more than 2 species" in text
    assert sum(name.endswith("_effects") for name in blocks) == 2
    assert blocks["fishery_terms_by_species"]["rows"][0][::2] == ["years", "2"]
    together = auto.squares_of(
        results, list(fit_keys_of(assemblage_of(total_of(results))).values())
    )
    expected = sum(found.annual(stratum=name)["mean"].sum() for name in ("seal", "gull"))
    assert together["captures"].sum() == pytest.approx(expected, rel=0.05)
    with pytest.raises(InputError, match="Name one as stratum"):
        found.plot("effects")
    with pytest.raises(InputError, match="observed captures"):
        found.plot("estimated_map", "tern")


def test_the_checks_of_weights_have_no_counts(monkeypatch):
    sets = FLEET[:900].assign(kg=lambda rows: rows["seal"] * rows["depth"] / 70)
    settings = {"captures": "kg", "measure": "weight", "estimator": "auto", "terms": ["years"]}
    found = bycatch.estimate(sets[::3], sets, date="day", sampler=QUICK, **settings)
    blocks, _, results = section_of(found, monkeypatch)
    assert "fishery_all_replicates" in blocks and "fishery_all_counts" not in blocks
    years, residuals = (
        auto.read_check_table(results, "fishery/all", n) for n in ("cells", "quantiles")
    )
    assert years["observed"].sum() == pytest.approx(sets["kg"][::3].sum())
    assert years["observed"].between(years["lower"], years["upper"]).all()
    assert residuals["median"][residuals["normal"].abs() < 2].abs().max() < 0.4


def test_the_figures_from_python(seals):
    titles = [axes.get_title("left") for axes in seals.plot("effects").axes]
    assert titles == ["Years", "Gear", "Depth", "Season"]
    assert seals.plot("estimated_map").axes[0].get_title("left") == "Estimated rate"
