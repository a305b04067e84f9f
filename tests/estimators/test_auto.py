"""The auto estimator on synthetic fleets whose truth is known, and at its edges."""

import numpy as np
import pandas as pd
import pytest
from estimator_cases import annual, estimate, sampling, tows, typical_counts, units_of
from pydantic import ValidationError

from bycatch.config.fisheries import Fishery
from bycatch.config.model import Model
from bycatch.estimators.auto.effects import term_effects
from bycatch.estimators.auto.years_and_trips import Trips, Walk
from bycatch.estimators.counts.rates import Rates
from bycatch.estimators.counts.structure import build_structure

QUICKLY = sampling(approximate=True, samples=500)
MANY_DRAWS = sampling(approximate=True, samples=3000)
RNG = np.random.default_rng


def auto(units, how=QUICKLY, **settings):
    model = Model(estimator="auto", **settings)
    estimates, fit, prediction = estimate(units, model, how)
    return annual(estimates), fit, {note.kind: note for note in prediction.notes + fit.notes}


def fleet(rate, observed, seed=0, **columns):
    """Poisson captures; and each year's true total."""
    caught = RNG(seed).poisson(rate, len(observed))
    units = units_of(observed=observed, captures=caught * observed, **columns)
    return units, pd.Series(caught).groupby(units["year"]).sum()


def sds_from_truth(years, truth):
    """In the estimate's own standard deviations. A right model is almost never beyond 4."""
    return (years["median"] - truth).abs() / years["sd"]


def test_years_share_information_yet_fall_a_hundredfold():
    year, rates = np.repeat(np.arange(2001, 2013), 1000), np.repeat([1, 0.01], 6)
    units = units_of(year=year, observed=np.arange(len(year)) % 5 == 0)
    units.loc[units["observed"], "captures"] = np.hstack([typical_counts(r, 200) for r in rates])
    years, _, _ = auto(units)
    assert (years["lower"] < 1000 * rates).all() and (years["upper"] > 1000 * rates).all()
    assert years.loc[2006, "median"] > 900 and years.loc[2007, "median"] < 30
    # Two captures alone would leave the total uncertain by a factor of 30.
    assert (years["upper"] / years["lower"]).loc[2008:].median() < 10


def test_a_smooth_finds_a_hump_and_undoes_a_biased_sample():
    depth = RNG(1).lognormal(5, 0.6, 30_000)
    log_rate = -2 * np.log(depth / 200) ** 2
    observed = RNG(2).random(len(depth)) < np.where(depth > 150, 0.5, 0.1)
    units, truth = fleet(np.exp(log_rate), observed, x_depth=depth)
    years, fit, _ = auto(units, covariates=["depth"])
    assert sds_from_truth(years, truth).item() < 4 < sds_from_truth(auto(units)[0], truth).item()
    terms = build_structure(units, Model(estimator="auto", covariates=["depth"])).hierarchy.terms
    (smooth,) = (term for term in terms if term.name == "depth")
    fitted = term_effects(smooth, fit.draws, RNG(0)).mean(axis=1)[smooth.index]
    assert np.std((fitted - log_rate)[log_rate > -2]) < 0.15


def test_a_hot_spot_across_180_degrees_that_moves_with_the_season():
    north, east, time = RNG(1).uniform([-5, 175, 0], [5, 185, 1], (30_000, 3)).T
    rate = 3 * np.exp(-((east - 180) ** 2 + (north - 3 * np.cos(2 * np.pi * time)) ** 2) / 12)
    observed = RNG(2).random(len(rate)) < np.where(rate > 1, 0.4, 0.1)
    place = {"latitude": north.round(), "longitude": (east.round() + 180) % 360 - 180}
    units, truth = fleet(rate, observed, time_of_year=time, **place)
    years, fit, notes = auto(units)
    assert not notes
    assert fit.draws["group_sd[position:season]"].median() > 0.3
    without_position = auto(units, terms=["season"])[0]
    assert without_position["lower"].item() > 1.2 * truth.item()
    # Observers follow the true rate more closely than a smooth can, so some of the bias remains.
    bias_without_position = without_position["median"].item() - truth.item()
    assert abs(years["median"].item() - truth.item()) < bias_without_position / 7


def test_where_nobody_observed_the_estimate_is_wide_bounded_and_flagged():
    north = np.tile(np.arange(40.0), 100)
    units, _ = fleet(np.exp(-((north - 8) ** 2) / 15), north < 20, latitude=north, longitude=10.0)
    years, _, notes = auto(units)
    assert "far from any observed position" in notes["extrapolated"].text
    # Half the effort is unobserved, and the highest rate is 1.
    assert years["observed_captures"].item() + 50 < years["upper"].item() < 2000 * 2.5 + 800


@pytest.mark.parametrize("lacking", ["observed", "unobserved", "both"])
def test_a_year_with_no_positions_is_near_simple_raising(lacking):
    north, year = np.tile(np.arange(20.0), 600), np.repeat([1, 2, 3], 4000)
    observed = np.arange(len(year)) // 20 % 4 == 0
    blank = (year == 1) & {"observed": observed, "unobserved": ~observed, "both": True}[lacking]
    place = {"latitude": np.where(blank, np.nan, north), "longitude": 0.0}
    units = units_of(year=year, observed=observed, **place)
    by_latitude = np.column_stack([typical_counts(np.exp(1 - n / 3), 50) for n in range(20)])
    units.loc[observed, "captures"] = np.tile(by_latitude.ravel(), 3)
    years, _, notes = auto(units, MANY_DRAWS)
    # A quarter of the effort was observed at every latitude, so simple raising is right.
    assert years["median"].to_numpy() == pytest.approx(4 * years["observed_captures"], rel=0.07)
    assert "of the effort has no position" in notes["extrapolated"].text


def test_observers_in_one_corner_of_the_grounds_are_warned_of():
    north, east = RNG(0).uniform(0, 10, (2, 6000))
    units, _ = fleet(0.3, (north < 2) & (east < 2), latitude=north, longitude=east)
    assert "far from any observed position" in auto(units)[2]["extrapolated"].text


def test_a_long_trip_has_one_effect_however_its_rows_are_chunked():
    trip = np.append(np.arange(200) // 10, [99] * 3000)
    units, _ = fleet(np.exp(RNG(0).normal(0, 1, 100))[trip], trip < 99, cluster=trip)
    structure = build_structure(units, Model(estimator="auto"))
    chunks = Rates(structure, auto(units)[1].draws, RNG(0)).chunks(np.arange(200, 3200))
    first, *_, last = (chunk.rate for chunk in chunks)
    assert (first[0] == last[-1]).all()


def test_raised_counts_that_are_all_alike_are_as_uncertain_as_the_counts():
    row = np.arange(6000)
    whole, raised = (
        auto(units_of(observed=row % 8 == 0, captures=size * (row % 160 == 0)), MANY_DRAWS)[0]
        for size in (1, 1.001)
    )
    # Raised counts come out a tenth higher: see the limits in docs/methods/auto.md.
    assert raised["median"].item() == pytest.approx(whole["median"].item(), rel=0.12)
    for limit in ("lower", "upper"):
        of_whole, of_raised = ((own[limit] / own["median"]).item() for own in (whole, raised))
        assert of_raised == pytest.approx(of_whole, rel=0.08)


def test_an_unobserved_level_and_year_are_wide_but_not_absurd():
    year, gear = np.repeat([2001, 2002, 2003], 600), np.tile(list("abc"), 600)
    observed = (gear != "c") & (year < 2003)
    captures = np.tile(typical_counts(0.2, 200).repeat(3), 3) * observed
    units = units_of(year=year, x_gear=gear, observed=observed, captures=captures)
    years, _, notes = auto(units, MANY_DRAWS, covariates=["gear"])
    width = years["upper"] / years["lower"]
    assert 1.1 < width[2002] < width[2003] < 30 and years.loc[2003, "mean"] < 3 * 120
    assert "has a gear that was never observed" in notes["extrapolated"].text


@pytest.mark.parametrize("rows", [1, 50, 2000])
def test_unobserved_trips_vary_alike_however_the_fleets_rows_are_cut(rows):
    """100 trips of 20 tows, so their mean multiplier has a hundredth of one trip's variance."""
    seen = units_of(cluster=np.repeat(list("abcde"), 20))
    units = pd.concat(
        [seen, units_of(observed=False, effort=[2000 / rows] * rows)], ignore_index=True
    )
    trips = Trips.of("trip", units["cluster"], units, units["observed"].to_numpy())
    sd = np.full(12_000, 0.8)
    effects = trips.effects(np.arange(100, len(units)), np.empty((5, len(sd))), sd, RNG(0))
    mean = np.exp(effects).mean(axis=0) / np.exp(0.8**2 / 2)
    assert mean.mean() == pytest.approx(1, abs=0.01)
    assert mean.var() == pytest.approx(np.expm1(0.8**2) / 100, rel=0.1)


def test_the_walk_bridges_a_gap_and_wanders_beyond_the_ends():
    walk = Walk.of(np.array([1, 2, 3, 4, 5]), np.array([False, True, False, True, False]))
    rates = walk.log_rates(np.outer([0, 2], np.ones(100_000)), np.full(100_000, 0.1), RNG(0))
    assert np.median(rates, axis=1) == pytest.approx([0, 0, 1, 2, 2], abs=0.03)
    # The upper quartile of a t with two degrees of freedom is 0.816.
    assert np.quantile(rates[4], 0.75) == pytest.approx(2 + 0.0816, abs=0.005)


def test_the_approximation_is_close_to_the_sampler_and_sleds_are_accounted_for():
    units, settings = tows(2700), {"covariates": ["area", "depth"], "sled_retention": True}
    exact, fit, _ = auto(units, sampling(samples=800), **settings)
    rough, approximate, _ = auto(units, MANY_DRAWS, **settings)
    assert fit.diagnostics["rhat"].max() < 1.05 and approximate.attempts == []
    for limit in ("lower", "median", "upper"):
        assert rough[limit].to_numpy() == pytest.approx(exact[limit], rel=0.06)
    assert fit.draws["retention"].mean() == pytest.approx(
        approximate.draws["retention"].mean(), abs=0.05
    )


def test_three_captures_in_three_years():
    captures = np.isin(np.arange(3000), [0, 1000, 2000]) * 1
    units = units_of(
        year=np.arange(3000) // 1000, observed=np.arange(3000) % 10 == 0, captures=captures
    )
    units = units.assign(latitude=RNG(0).random(3000), longitude=0.0, cluster=units.index // 50)
    years, fit, _ = auto(units, sampling(chains=4, samples=500, retries=2))
    assert fit.passed and years["median"].between(6, 14).all() and (years["upper"] < 60).all()
    left_out = build_structure(units, Model(estimator="auto")).hierarchy.left_out
    assert left_out["position"] == "it needs captures on 10 observed rows"


@pytest.mark.parametrize("measure", ["count", "weight"])
@pytest.mark.parametrize("captures", [[3], [0, 0, 1], [2, 2, 2, 2]])
def test_the_least_data_still_give_a_bounded_estimate(captures, measure):
    rows = len(captures)
    units = units_of(observed=[True] * rows + [False], captures=[*captures, 0], x_depth=1.0)
    for how in (QUICKLY, sampling(samples=100)):
        years, _, _ = auto(units, how, measure=measure, covariates=["depth"])
        assert sum(captures) <= years["median"].item() < sum(captures) + 10


def test_weights_do_not_depend_on_their_unit():
    units = tows().assign(captures=lambda t: t["captures"] * RNG(3).lognormal(0, 1, len(t)))
    kilos, grams = (
        auto(units.assign(captures=units["captures"] * scale), measure="weight")[0]
        for scale in (1, 1000)
    )
    assert grams["upper"].to_numpy() == pytest.approx(1000 * kilos["upper"], rel=0.02)


def test_no_catch_by_weight_is_not_given_a_limit_as_if_it_were_a_count():
    years, _, notes = auto(tows().assign(captures=0), measure="weight")
    assert (years["upper"] == 0).all() and "no upper limit" in notes["no_captures"].text


def test_named_terms_are_fitted_and_no_others():
    units = tows().assign(time_of_year=RNG(0).random(900))
    model = Model(estimator="auto", covariates=["area:depth"], terms=["season", "vessel"])
    hierarchy = build_structure(units, model).hierarchy
    assert [term.name for term in hierarchy.terms] == ["area:depth", "season", "vessel"]
    assert hierarchy.trips is None and hierarchy.describe()[0] == "one rate for all years"
    assert "it needs positions" in auto(units, terms=["position"])[2]["term_left_out"].text
    with pytest.raises(ValidationError, match="terms needs estimator: auto"):
        Model(estimator="poisson", terms=["season"])


def test_a_factor_called_season_does_not_displace_the_smooth_of_that_name():
    units = tows().assign(time_of_year=RNG(0).random(900), x_season=lambda t: t["x_area"])
    model = Model(estimator="auto", covariates=["season"], random_effects=["year:season"])
    terms = build_structure(units, model).hierarchy.terms
    assert [term.kind for term in terms if "season" in term.name] == ["levels", "levels", "season"]


@pytest.mark.parametrize(
    "setting", [{"year_effects": "fixed"}, {"priors": "papers"}, {"priors": {"coefficient_sd": 1}}]
)
def test_a_fishery_is_refused_a_setting_that_auto_would_ignore(setting):
    tables = {"observed": {"path": "a.csv"}, "fleet": {"path": "b.csv"}}
    assert Fishery(name="net", estimator="poisson", **tables, **setting)
    with pytest.raises(ValidationError, match=f"auto cannot use {next(iter(setting))}"):
        Fishery(name="net", estimator="auto", **tables, **setting)
