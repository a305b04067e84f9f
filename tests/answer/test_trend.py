"""Trends and mitigation, against hand calculations, R's glm and fleets with a known truth."""

import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bycatch
from bycatch.answer.trend.adjustment import adjust_by_model, compare
from bycatch.answer.trend.evidence import (
    FittedStratum,
    evidence_of,
    evidence_of_sum,
    fit_and_summarise,
)
from bycatch.answer.trend.regression import Regression
from bycatch.config.load import load_project
from bycatch.config.model import Model
from bycatch.config.questions import Mitigation, Span
from bycatch.estimators.draws import as_draws
from validation import trend as validation
from validation.trend_fleets import ChangingFleet, simulate

BY_AREA = Model(estimator="ratio", covariates=["area"])
BY_BOTH = Model(estimator="ratio", covariates=["area", "line"])
LINE = Mitigation(factor="line", level="yes")


def cells(*rows, names=("year", "x_area")):
    """Each row has its labels, then observed effort, captures and unobserved effort."""
    table = pd.DataFrame(rows, columns=[*names, "effort", "captures", "rest"])
    rest = table.assign(effort=table["rest"], captures=0, observed=False)
    units = pd.concat([table.assign(observed=table["effort"] > 0), rest], ignore_index=True)
    return units.query("effort > 0").assign(scenario="base", vessel=None, cluster=None, events=1)


def evidence(units, model, asked, draws=None):
    return evidence_of(FittedStratum(units, model, draws), asked, 2100, np.random.default_rng(1))


def found(units, model, asked, draws=None, seed=2):
    return fit_and_summarise(
        evidence(units, model, asked, draws), asked, np.random.default_rng(seed)
    )


# Each area's rate halves, yet the fleet's rises from 0.18 to 0.41, because it moves south.
MOVING = cells(
    (2001, "north", 900, 90, 8100),
    (2001, "south", 400, 360, 600),
    (2002, "north", 400, 20, 600),
    (2002, "south", 900, 405, 8100),
)


def test_each_year_is_raised_to_the_fishing_of_all_the_years():
    rates = found(MOVING, BY_AREA, Span()).rates["rate"]
    assert rates.tolist() == pytest.approx([(0.1 + 0.9) / 2, (0.05 + 0.45) / 2])


def test_an_area_counts_as_it_does_in_the_fleet_however_it_was_observed():
    units = cells(
        (2001, "north", 1000, 200, 0),
        (2001, "south", 100, 10, 8900),
        (2002, "north", 1000, 50, 0),
        (2002, "south", 100, 30, 8900),
    )
    rates = found(units, BY_AREA, Span()).rates["rate"]
    assert rates.tolist() == pytest.approx([0.1 * 0.2 + 0.9 * 0.1, 0.1 * 0.05 + 0.9 * 0.3])


def test_an_area_unobserved_in_a_year_moves_with_the_others():
    units = pd.concat([MOVING, cells((2003, "north", 4000, 100, 0), (2003, "south", 0, 0, 4000))])
    rates = [found(units, BY_AREA, Span(), seed=seed).rates["rate"][2003] for seed in range(2, 8)]
    assert np.mean(rates) == pytest.approx((0.025 + 9 * 0.025) / 2, rel=0.02)


def test_shrunken_year_and_vessel_effects_do_not_flatten_a_trend():
    """These draws know of the areas, but put every year at one rate."""
    model = Model(estimator="poisson", covariates=["area"], reference={"area": "north"})
    model = model.model_copy(update={"vessel_year_effects": True})
    parameters = {"mean_log_rate": -3, "year_sd": 0.1, "beta[area=south]": np.log(9)}
    parameters |= {"log_year[2001]": -3, "log_year[2002]": -3, "vessel_shape": 2}
    parameters |= {"log_vessel[2001:a]": 1, "log_vessel[2002:a]": -1}
    draws = as_draws(np.tile(list(parameters.values()), (20, 1)), parameters)
    rates = found(MOVING.assign(vessel="a"), model, Span(), draws).rates["rate"]
    assert rates.tolist() == pytest.approx([0.5, 0.25], rel=1e-4)


def test_sleds_avoid_the_animals_that_they_let_out_and_leave_the_strike_rate_alone():
    names = ("year", "open_net")
    units = cells((2001, False, 4000, 800, 0), (2002, True, 4000, 200, 6000), names=names)
    parameters = {"mean_log_rate": -2, "year_sd": 1, "retention": 0.25, "shape": 1e6}
    parameters |= {"log_year[2001]": -2, "log_year[2002]": -2}
    draws = as_draws(np.tile(list(parameters.values()), (20, 1)), parameters)
    model = Model(estimator="negative_binomial", sled_retention=True)
    assert found(units, model, Span(), draws).rates["rate"].tolist() == pytest.approx([0.2, 0.2])
    row = found(units, model, Mitigation(factor="open_net", level="yes"), draws).row
    assert (row["reduction"], row["avoided"]) == pytest.approx((0.75, 1500), rel=0.01)


def test_a_year_that_is_still_being_fished_is_left_out():
    units = pd.concat([MOVING, cells((2003, "north", 10, 9, 0))])
    whole = evidence_of(FittedStratum(units, BY_AREA), Span(), 2002, np.random.default_rng(1))
    assert whole.standardised.keys.tolist() == [2001, 2002]


def test_strata_add_up_and_one_that_lacks_a_year_is_stood_in_for():
    model = Model(estimator="ratio")
    whole = cells((2001, "a", 100, 30, 0), (2002, "a", 100, 20, 0), (2003, "a", 100, 10, 0))
    gappy = cells((2001, "a", 100, 20, 0), (2002, "a", 0, 0, 100), (2003, "a", 100, 20, 0))
    both = evidence_of_sum([evidence(units, model, Span()) for units in (whole, gappy)], False)
    rates = fit_and_summarise(both, Span(), np.random.default_rng(1)).rates["rate"]
    assert rates.tolist() == pytest.approx([50 / 200, 40 / 200, 30 / 200])


def test_strata_that_fall_alike_give_that_fall_though_one_was_observed_only_lately():
    whole = cells(*((2001 + t, "a", 1000, round(1000 * 0.8**t), 0) for t in range(10)))
    early = whole["year"] < 2008
    late = whole.assign(observed=~early, captures=whole["captures"] * ~early)
    parts = [evidence(units, Model(estimator="ratio"), Span()) for units in (whole, late)]
    row = fit_and_summarise(evidence_of_sum(parts, False), Span(), np.random.default_rng(1)).row
    assert row["annual_change"] == pytest.approx(-0.2, abs=0.003)


def test_an_auto_fit_with_no_trip_effects_assumes_the_dispersion_of_its_rows():
    units = cells((2001, "a", 10, 3, 90), (2002, "a", 10, 1, 90))
    parameters = {"log_year[0]": np.log(0.2), "year_sd": 0.1}
    parameters |= {"row_shape": 4, "effort_power": 0, "rate_power": 0}
    draws = as_draws(np.tile(list(parameters.values()), (20, 1)), parameters)
    model, rng = Model(estimator="auto", terms=[]), np.random.default_rng(1)
    adjusted = adjust_by_model(compare(units, Span(), 2002), units, model, draws, 100, rng)
    assert adjusted.dispersion == pytest.approx(1 + 2 / 4)


def test_the_posterior_of_two_counts_is_the_beta_that_theory_gives():
    regression = Regression(np.array([12.0, 3]), np.array([1.0, 2]), np.array([0.0, 1]), 1e4)
    rng = np.random.default_rng(1)
    slopes = np.hstack([regression.draw(np.zeros((2, 1)), False, rng)[:, 1] for _ in range(5)])
    share = stats.beta(3, 12).ppf([0.025, 0.5, 0.975])
    assert np.quantile(slopes, [0.025, 0.5, 0.975]) == pytest.approx(
        np.log(share / (1 - share) / 2), abs=0.1
    )


def test_captures_avoided_are_those_of_the_fishing_that_used_the_measure():
    units = cells(
        (2001, "no", 10_000, 4000, 70_000),
        (2001, "Yes", 10_000, 1000, 20_000),
        names=("year", "x_line"),
    )
    row = found(units, Model(estimator="ratio", covariates=["line"]), LINE).row
    assert row["reduction"] == pytest.approx(0.75, abs=0.002)
    assert row["avoided"] == pytest.approx(30_000 * (0.4 - 0.1), rel=0.005)
    error = 30_000 * np.sqrt(4000 + 1000) / 10_000
    assert row["avoided_upper"] - row["avoided_lower"] == pytest.approx(3.92 * error, rel=0.06)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_trend_and_reduction_agree_with_r(tmp_path):
    fleet = ChangingFleet(rate=0.3, year_sd=0, trip_sd=0, coverage=0.5)
    units = simulate(fleet, np.random.default_rng(1))[0].assign(vessel=None, cluster=None)
    units[units["observed"]].to_csv(tmp_path / "sets.csv")
    script = """sets <- read.csv("sets.csv")
        term <- function(model, name) coef(summary(glm(model, poisson, sets)))[name, 1:2]
        cat(term(captures ~ year + x_area + x_line, "year"),
            term(captures ~ factor(year) * x_area + x_line, "x_lineyes"))"""
    printed = subprocess.check_output(["Rscript", "-e", script], cwd=tmp_path, text=True)
    slope, slope_se, effect, effect_se = map(float, printed.split())
    trend, line = (found(units, BY_BOTH, asked).row for asked in (Span(), LINE))
    assert np.log1p(trend["annual_change"]) == pytest.approx(slope, abs=slope_se)
    assert np.log1p(-line["reduction"]) == pytest.approx(effect, abs=0.2 * effect_se)
    width = np.log((1 - line["lower"]) / (1 - line["upper"]))
    assert width == pytest.approx(3.92 * effect_se, rel=0.12)


def test_intervals_hold_the_truth_of_a_few_synthetic_fleets():
    scores = validation.score_case(validation.CASES[0], 100, seed=1)
    summary = validation.summarise_scores(scores).set_index("quantity")
    assert (summary["coverage"] >= 0.8).all()
    assert summary.loc["reduction", "lower"] > 0.2
    assert summary.loc["change", "estimate"] == pytest.approx(0.92**9 - 1, abs=0.15)


@pytest.mark.parametrize(
    ("use", "warnings"),
    [
        (lambda units: units["x_line"], set()),
        (lambda units: np.where(units["vessel"] < "3", "yes", "no"), {"confounded_with_vessel"}),
        (
            lambda units: np.where(units["vessel"].astype(int) < units["year"] - 1998, "yes", "no"),
            {"confounded_with_vessel"},
        ),
        (
            lambda units: np.where(units["year"] > 2005, "yes", "no"),
            {"confounded_with_year", "nothing_to_compare"},
        ),
    ],
)
def test_a_measure_says_what_it_cannot_be_told_apart_from(use, warnings):
    units = simulate(ChangingFleet(), np.random.default_rng(1))[0]
    assert found(units.assign(x_line=use), BY_BOTH, LINE).warnings == warnings


@pytest.mark.parametrize(
    ("units", "asked", "warning"),
    [
        (MOVING.assign(captures=0), Span(), "nothing_caught"),
        (MOVING, Span(first_year=2002), "nothing_to_compare"),
        (MOVING, Span(first_year=2050), "nothing_to_compare"),
        (MOVING, Mitigation(from_year=2003), "nothing_to_compare"),
        (MOVING, Mitigation(from_year=2001), "nothing_to_compare"),
        (cells((2001, "a", 9, 5, 9), (2002, "b", 9, 1, 9)), Span(), "nothing_to_compare"),
    ],
)
def test_no_number_is_given_where_nothing_can_be_compared(units, asked, warning):
    given = found(units, BY_AREA, asked)
    assert warning in given.warnings
    assert not {"change", "reduction"} & set(given.row)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"trends": [{"first_year": 2005}]}, "say which analysis"),
        ({"trends": [{"analysis": "toothfish"}]}, "not an analysis of captures"),
        ({"trends": [{"analysis": "seabird", "stratum": "trawls"}]}, "Did you mean 'trawl'"),
        ({"trends": [{"analysis": "seabird"}] * 2}, "listed twice"),
        ({"mitigation": [{"analysis": "seabird"}]}, "either factor and level, or from_year"),
        (
            {"mitigation": [{"analysis": "sea_lion", "factor": "open_net", "level": "yes"}]},
            "name the stratum",
        ),
    ],
)
def test_a_mistaken_setting_is_refused(setting, message):
    with pytest.raises(bycatch.InputError, match=message):
        load_project([], {"report_year": 2011} | setting)


def test_a_finding_gives_the_chance_of_what_it_says_and_the_years_of_a_law(tmp_path):
    years = range(2001, 2007)
    seen = pd.DataFrame({"year": years, "effort": 1000, "captures": [50, 71, 100, 141, 200, 283]})
    law = [{"title": "Ban", "from_year": 2004}]
    fit = bycatch.estimate(seen, seen.assign(effort=5000), effort="effort", mitigation=law)
    text = fit.brief(tmp_path / "brief.html").read_text(encoding="utf-8")
    assert re.search(r"Rate up 4[5-8]0% .* from 2001 to 2006; &gt;99% chance of a rise", text)
    assert re.search(r"Ban: associated with a rate up .* avoided from 2004 to 2006", text)


def fishery(units, **settings):
    """Petrels follow the fleet's trend. Gulls have one rate throughout."""
    sets = units.rename(columns=lambda name: name.removeprefix("x_"))
    gulls = np.random.default_rng(1).poisson(0.2, len(sets))
    sets = sets.assign(petrel=sets["captures"], gull=gulls)
    settings |= {"captures": ["petrel", "gull"], "vessel": "vessel", "cluster": "cluster"}
    settings |= {"factors": ["area", "line"], "sampler": {"samples": 50, "approximate": True}}
    fleet = sets[["year", "effort", "vessel", "area", "line"]]
    return bycatch.estimate(sets[sets["observed"]], fleet, **settings)


FALLING = ChangingFleet(years=5, rate=0.3, annual_change=-0.3, year_sd=0, sets=5)


def is_near(truth, row, quantity):
    """Within twice the reach of its 95% interval, or four standard errors."""
    lower, upper = (2 * row[limit] - row[quantity] for limit in ("lower", "upper"))
    return lower < truth < upper


@pytest.mark.parametrize("estimator", ["ratio", "auto"])
def test_each_species_and_their_sum_have_a_trend_and_a_reduction(estimator):
    fleet = replace(FALLING, trips=20, coverage=0.5)
    fit = fishery(simulate(fleet, np.random.default_rng(1))[0], estimator=estimator)
    trend, line = fit.trend(), fit.mitigation(factor="line", level="yes")
    assert set(trend.index) == set(line.index) == {"all", "petrel", "gull"}
    assert is_near(0.7**4 - 1, trend.loc["petrel"], "change")
    assert trend.at["petrel", "probability_of_fall"] > 0.9
    assert trend.at["petrel", "change"] < trend.at["all", "change"] < trend.at["gull", "change"]
    assert line.at["petrel", "lower"] > 0 and is_near(0.6, line.loc["petrel"], "reduction")
    assert line["notes"].str.contains("association").all()
    with pytest.raises(bycatch.InputError, match="'used' is not a level of line"):
        fit.mitigation(factor="line", level="used")


def test_a_public_report_withholds_a_trend_through_a_withheld_year(tmp_path):
    falling = simulate(replace(FALLING, coverage=0.6), np.random.default_rng(1))[0]
    lone = falling.assign(vessel=falling["vessel"].mask(falling["year"] == 2001, "0"))
    fit = fishery(lone, trends=[{"first_year": 2002}])
    page = fit.report(tmp_path, public=True)
    table = pd.read_csv(tmp_path / "report_files/tables/fishery_rate_trends.csv")
    assert table.groupby("name")["change"].count().to_dict() == {"recent": 0, "2002 to last": 3}
    assert "observed_captures" not in table
    assert "rests on a withheld year" in page.read_text()
    assert not list((tmp_path / "report_files/figures").glob("*trend*"))


@pytest.mark.xdist_group("demo")
def test_the_demo_has_a_trend_for_each_stratum_and_the_effect_of_sleds(demo):
    estimates, folder = demo.estimates(2011), demo.results(2011) / "trend"
    for analysis in ("sea_lion", "fur_seal", "seabird"):
        own = estimates[estimates["analysis"] == analysis]
        trend = bycatch.read_table(folder / analysis / "trend.parquet").set_index("stratum")
        passed = own.groupby("stratum")["diagnostics_passed"].all()
        assert trend["diagnostics_passed"].to_dict() == passed.to_dict()
        assert trend["synthetic"].all()
    (sleds,) = bycatch.read_table(folder / "sea_lion/mitigation.parquet").itertuples()
    assert (sleds.name, sleds.stratum) == ("SLEDs", "auckland_squid")


def test_the_effect_of_sleds_is_not_estimated_if_every_net_was_open():
    units = cells((2001, "north", 1000, 10, 4000)).assign(open_net=True)
    row = found(units, BY_AREA, Mitigation(factor="open_net", level="yes")).row
    assert pd.isna(row.get("reduction"))


def test_a_species_added_to_its_own_copy_is_known_no_better():
    units = simulate(ChangingFleet(), np.random.default_rng(3))[0]
    one = evidence(units, BY_AREA, Span())

    def count(found):
        return found.standardised.captures / found.standardised.scale

    assert count(evidence_of_sum([one, one], same_effort=True)) == pytest.approx(count(one))
    assert count(evidence_of_sum([one, one], same_effort=False)) == pytest.approx(2 * count(one))
