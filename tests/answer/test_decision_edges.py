"""Deaths, limits and trends on awkward synthetic fisheries, and what they may not publish."""

import numpy as np
import pandas as pd
import pytest

import bycatch
from bycatch.publish.sections.limits import limit_text

SURVIVAL = {"mean": 0.9, "sd": 0, "source": "Synthetic"}
MID_YEAR = {"as_of": "2022-06-30", "expected_effort": 600}
RNG = np.random.default_rng


def fleet_of(*years, coverage=0.3):
    rng, year = RNG(0), np.repeat(years, 1200)
    days = pd.to_timedelta(rng.integers(0, 365, len(year)), "D")
    sets = pd.DataFrame({"date": pd.to_datetime(year.astype(str)) + days, "hooks": 1})
    sets["vessel"] = [f"V{n}" for n in rng.integers(0, 8, len(year))]
    return sets.assign(set=sets.index, seen=rng.random(len(year)) < coverage)


def caught_at(sets, rate):
    return sets.assign(captures=RNG(1).poisson(rate, len(sets)))


def estimated(sets, catch=None, **settings):
    settings |= {} if catch is None else {"key": "set"}
    observed, fleet = sets[sets["seen"]], sets.drop(columns="captures", errors="ignore")
    columns = {"date": "date", "effort": "hooks", "vessel": "vessel"}
    return bycatch.estimate(observed, fleet, catch, **columns, **settings)


def public_brief(fit, folder):
    return fit.brief(folder / "brief.html", public=True).read_text("utf-8")


def test_unidentified_animals_keep_their_fates():
    sets, species = fleet_of(2022, coverage=1), np.repeat(["a", "b", "unknown"], [75, 25, 100])
    fate = np.where(species == "unknown", "dead", "alive")
    catch = pd.DataFrame({"set": range(200), "species": species, "fate": fate})
    named = {"species": "species", "fate": "fate", "unidentified": {"unknown": "all"}}
    fit = estimated(sets, catch, **named, deaths={"survival": SURVIVAL})
    deaths = fit.by_species(quantity="deaths")
    assert deaths["mean"].to_dict() == pytest.approx({"all": 110, "a": 82.5, "b": 27.5}, rel=0.02)
    assert deaths.loc["all", "predictive_lower"] >= 100


@pytest.mark.parametrize("order", [1, -1])
def test_a_lone_species_own_figure_and_name_serve(order):
    sets = fleet_of(2021, 2022, coverage=1)
    catch = pd.DataFrame({"set": range(0, 2400, 12), "species": "Gull", "fate": "alive"})
    entries = [("Birds", SURVIVAL), ("gull", SURVIVAL | {"mean": 0.1})][::order]
    fit = estimated(
        sets, catch, species="species", fate="fate", species_groups={"Birds": ["Gull"]},
        deaths=[{"stratum": name, "survival": figure} for name, figure in entries],
        trends=[{"stratum": "gull", "first_year": 2021}],
    )  # fmt: skip
    assert fit.annual("deaths")["mean"].tolist() == pytest.approx([90, 90])
    assert fit.trend().index.tolist() == ["all", "all"]


def test_a_pooled_rate_does_not_take_the_season_twice():
    sets = fleet_of(*range(2017, 2023), coverage=0.8)
    sets = caught_at(sets, np.where(sets["date"].dt.month > 6, 0.4, 0.1))
    row = estimated(sets, pool_years=True, limits=500, season=MID_YEAR).limits.iloc[-1]
    assert row["mean"] - row["so_far"] == pytest.approx(0.4 * 600, rel=0.15)
    assert "rate_of_all_seasons" in row["warnings"]


def test_the_effort_that_remains_has_its_warnings_though_none_is_expected():
    sets = caught_at(fleet_of(2022), 0.005)
    row = estimated(sets, limits=200, season=MID_YEAR | {"expected_effort": 0}).limits.iloc[-1]
    assert row["effort_remaining"] > 0
    assert all(k in row["warnings"] for k in ("season_not_measured", "forecast_on_few_captures"))


def test_a_limit_that_has_lapsed_is_not_in_the_brief(tmp_path):
    sets = caught_at(fleet_of(2021, 2022), 0.2)
    old, now = (estimated(sets, limits={"limit": {year: 100}}) for year in (2021, 2022))
    assert "over a limit" in public_brief(now, tmp_path)
    assert "over a limit" not in public_brief(old, tmp_path)


def test_a_measure_that_one_vessel_tried_first_is_not_published():
    sets = fleet_of(2020, 2021, 2022)
    year = sets["date"].dt.year
    sets["line"] = np.where((year > 2021) | (year == 2021) & (sets["vessel"] == "V0"), "yes", "no")
    measure = {"factors": ["line"], "mitigation": [{"factor": "line", "level": "yes"}]}
    assert estimated(caught_at(sets, 0.3), **measure).mitigation()["few_vessels"].all()


def test_one_vessels_seasons_are_not_published(tmp_path):
    sets = caught_at(fleet_of(2020, 2021, 2022), 0.2)
    assert "will be exceeded" in public_brief(
        estimated(sets, limits=300, season=MID_YEAR), tmp_path
    )
    sets["seen"] &= (sets["date"].dt.month <= 6) | (sets["vessel"] == "V0")
    brief = public_brief(estimated(sets, limits=300, season=MID_YEAR), tmp_path)
    assert "will be exceeded" not in brief


@pytest.mark.parametrize(("recording", "withheld"), [(["V0"], True), (["V0", "V1", "V2"], False)])
def test_one_vessels_fates_are_not_published(recording, withheld, tmp_path):
    sets = fleet_of(2022)
    catch = sets[sets["seen"]].assign(
        fate=lambda t: np.where(t.vessel.isin(recording), "alive", "unknown")
    )
    fit = estimated(sets, catch[["set", "fate"]], fate="fate", deaths={"survival": SURVIVAL})
    assert ("Deaths withheld" in public_brief(fit, tmp_path)) == withheld


def test_a_limit_is_rounded_down():
    assert [limit_text(limit) for limit in (78.96, 2.998, 0.3, 68)] == [
        "78.9",
        "2.99",
        "0.300",
        "68",
    ]
