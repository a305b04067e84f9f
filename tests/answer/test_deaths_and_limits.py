"""Deaths and limits, against hand calculations and SciPy."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from decision_cases import CATCH, FIGURE, TABLES, longline, section_of
from scipy import stats

import bycatch
from bycatch.answer.decisions.evidence import read_analysis
from bycatch.answer.decisions.mortality import Fates, Mortality, probability_draws
from bycatch.answer.decisions.tables import decisions_of
from bycatch.config.jobs.answer import DecidedAnalysis, DecideSettings
from bycatch.config.load import project_from
from bycatch.config.questions import Limit, Probability
from bycatch.core.errors import InputError
from bycatch.publish.sections import limits as limit_words
from validation import decisions

OSPAR = {"abundance": 44261, "cv": 0.139, "max_growth": 0.04, "recovery_factor": 0.1}
QUICK = {"chains": 2, "samples": 3000}
FISHERY = {"observed": {"path": "a.csv", "percent_coverage": 10}}


def exactly(mean):
    return FIGURE | {"mean": mean, "sd": 0}


def by_year(*rows, fleet, **settings):
    """Each row is a year, its observed effort and its captures."""
    observed = pd.DataFrame(rows, columns=["year", "effort", "captures"])
    fleet = pd.DataFrame({"year": fleet.keys(), "effort": fleet.values()})
    return bycatch.estimate(observed, fleet, effort="effort", sampler=QUICK, **settings)


@pytest.fixture(scope="module")
def birds():
    return bycatch.estimate(
        *longline(),
        **TABLES,
        **CATCH,
        sampler=QUICK,
        deaths=[{"survival": exactly(0.6)}, {"stratum": "PETREL", "observable": exactly(0.8)}],
        limits=[{"limit": 200}, {"stratum": "petrel", "years": 4, **OSPAR}],
    )


def test_potential_biological_removal_is_ospars():
    limit = Limit(analysis="gillnet", **OSPAR)
    assert round(limit.in_year(2020), 1) == 78.8
    assert limit.limited_quantity == "deaths"


def test_a_figure_has_the_mean_and_sd_that_were_given():
    figure = Probability(mean=0.6, sd=0.15, **FIGURE)
    assert stats.beta(*figure.shapes).stats() == pytest.approx((0.6, 0.15**2))


def test_deaths_of_unobserved_captures_are_binomial():
    rng, draws = np.random.default_rng(1), 40_000
    mortality = Mortality.of(np.full(draws, 0.5), np.full(draws, 0.6), np.ones(draws), 1)
    found = mortality.deaths(np.full((1, draws), 30.0), released=0, dead=10, counted=True, rng=rng)
    assert found.min() >= 10
    assert (found <= 22).mean() == pytest.approx(stats.binom.cdf(12, 20, 0.7), abs=0.01)


def test_mean_deaths_follow_the_formula_with_uncertain_figures():
    rng, draws = np.random.default_rng(1), 100_000
    survival, observable = (Probability(alpha=a, beta=b, **FIGURE) for a, b in ((6, 4), (16, 4)))
    figures = (
        probability_draws(f, 0, kind, draws, 1) for f, kind in ((survival, "s"), (observable, "o"))
    )
    mortality = Mortality.of(np.full(draws, 0.5), *figures, 3)
    found = mortality.deaths(np.full((1, draws), 100.0), 0, 0, True, rng)
    assert found.mean() == pytest.approx(100 * (19 / 15) * (1 - 0.5 * 0.6), rel=0.005)


def test_animals_that_share_their_trips_fate_count_as_one():
    units = pd.DataFrame({"unit_id": range(20), "year": 2020, "scenario": "base", "observed": True})
    units["vessel"] = None
    fates = pd.DataFrame({"unit_id": range(20), "fate": ["alive", "dead"] * 10, "amount": 5})
    assert Fates.of(units.assign(cluster=None), fates, True).effective_size == pytest.approx(20)


def test_each_species_has_its_own_figures_and_the_total_adds_them(birds):
    _, _, catch = longline()
    expected = {}
    for name, seen in (("albatross", 1), ("petrel", 0.8)):
        alive = (catch.loc[catch["species"] == name, "fate"] == "alive").mean()
        expected[name] = birds.annual(stratum=name)["mean"].sum() / seen * (1 - alive * 0.6)
        assert birds.annual("deaths", name)["mean"].sum() == pytest.approx(expected[name], rel=0.01)
    assert birds.annual("deaths")["mean"].sum() == pytest.approx(sum(expected.values()), rel=0.01)


def test_with_no_figures_deaths_are_the_captures_and_no_estimate_changes(birds):
    plain = bycatch.estimate(*longline(), **TABLES, **CATCH, sampler=QUICK)
    pd.testing.assert_frame_equal(plain.annual(), birds.annual())
    pd.testing.assert_frame_equal(
        plain.annual("deaths").assign(quantity="captures"), plain.annual()
    )


def test_a_limit_rests_on_the_predictive_draws(birds):
    rows = birds.limits.query("number == 0").set_index("year")
    assert rows["upper"].tolist() == pytest.approx(birds.annual()["predictive_upper"].tolist())
    assert rows["mean"].tolist() == birds.annual()["mean"].tolist()


def test_the_chance_is_that_of_the_negative_binomial():
    # Under Jeffreys' prior, 4 captures on 100 sets give this distribution on 300 more.
    result = by_year((2020, 100, 4), fleet={2020: 400}, limits=20)
    expected = stats.nbinom.sf(20 - 4, 4.5, 100 / 400)
    assert result.limits["probability_exceeded"].item() == pytest.approx(expected, abs=0.03)


def test_a_total_that_equals_its_limit_has_not_exceeded_it():
    rows = [(2019, 10, 1), (2020, 10, 2), (2021, 10, 6)]
    limits = [{"limit": 3, "years": 3}, {"limit": 2.9, "years": 3}, {"limit": {2020: 1}}]
    result = by_year(*rows, fleet=dict.fromkeys((2019, 2020, 2021), 10), limits=limits)
    assert result.limits[["year", "probability_exceeded"]].to_numpy().tolist() == [
        [2021, 0],
        [2021, 1],
        [2020, 1],
    ]


def test_years_that_share_a_rate_share_its_error():
    years = range(2016, 2021)
    result = by_year(
        *((year, 10, 4) for year in years for _ in range(2)),
        fleet=dict.fromkeys(years, 10_000),
        pool_years=True,
        limits={"limit": 1, "years": 5},
    )
    # The mean is hardly surer than the one rate behind it, whose CV is 1 / sqrt(40).
    of_rate = np.diff(stats.gamma.ppf([0.025, 0.975], 40.5, scale=100)).item()
    assert (result.limits["upper"] - result.limits["lower"]).item() > 0.95 * of_rate


def test_a_mean_with_a_missing_year_gives_only_a_floor(birds):
    (row,) = limit_words.with_estimate_columns(birds.limits.query("number == 1")).itertuples()
    assert np.isnan(row.probability_exceeded) and np.isnan(row.mean)
    assert row.probability_at_least > 0.9  # three years' deaths, over four, are about 105
    assert "missing_years" in row.warnings and "2019" in row.notes
    assert limit_words.chance_text(row).startswith("at least")


def test_unestimated_effort_gives_only_a_floor_and_its_warning_is_inherited():
    observed = pd.DataFrame({"year": 2020, "area": "north", "effort": [1] * 50, "captures": 0})
    fleet = pd.DataFrame({"year": 2020, "area": ["north", "south"], "effort": [60, 5000]})
    result = bycatch.estimate(observed, fleet, effort="effort", factors=["area"], limits=10)
    assert result.limits["probability_exceeded"].isna().all()
    assert set(result.annual()["warnings"].item().split("; ")) <= set(
        result.limits["warnings"].item().split("; ")
    )
    (finding,) = section_of(result, public=False).findings
    assert "not known" in finding.text and finding.chance is None


def test_a_sum_of_fisheries_adds_their_draws_and_says_where_their_years_differ():
    runs = {
        "a": by_year((2019, 10, 4), (2020, 10, 3), fleet={2019: 10, 2020: 10}, limits=0)._run,
        "b": by_year((2020, 100, 4), fleet={2020: 400}, limits=0)._run,
    }
    analyses = {
        name: replace(
            read_analysis(run.workspace, run.name, DecidedAnalysis.of(run.plan, run.name)),
            name=name,
        )
        for name, run in runs.items()
    }
    terms = {
        name: {"title": name, "effort_units": {"all": "sets"}, "first_month": month}
        for name, month in (("a", 1), ("b", 10))
    }
    limit = {"analysis": "a", "plus": [{"analysis": "b"}], "limit": {2019: 3, 2020: 23}}
    asked = DecideSettings(seed=1, report_year=2020, analyses=terms, limits=[limit])
    before, both = decisions_of(analyses, asked).limits.itertuples()
    assert both.analysis == "a + b" and "years_differ" in both.warnings
    assert both.probability_exceeded == pytest.approx(stats.nbinom.sf(16, 4.5, 0.25), abs=0.03)
    assert np.isnan(before.probability_exceeded) and before.probability_at_least == 1


def test_the_assumptions_stand_beside_the_deaths(birds):
    section = section_of(birds, public=False)
    (table,) = (block for block in section.blocks if block.get("name") == "fishery_all_deaths")
    assert "60% (source: Synthetic)" in table["notes"][0] and "For PETREL: " in table["notes"][0]


def test_the_limit_is_a_line_on_the_series(birds):
    lines = [own for own in birds.plot().axes[0].collections if own.get_label() == "Limit"]
    assert {segment[0][1] for line in lines for segment in line.get_segments()} == {200}


def test_a_public_report_withholds_whatever_rests_on_a_withheld_year():
    observed, fleet, catch = longline()
    for table in (observed, fleet):
        table.loc[table["date"].dt.year == 2021, "vessel"] = "V0"
    result = bycatch.estimate(
        observed,
        fleet,
        catch,
        **TABLES,
        **CATCH,
        sampler=QUICK,
        deaths={"survival": exactly(0.5)},
        limits=[{"limit": 200}, {"limit": 200, "years": 2}],
    )
    section = section_of(result, public=True)
    tables = {
        block["name"]: pd.DataFrame(block["data"], columns=block["columns"])
        for outer in section.blocks
        for block in outer.get("blocks", [outer])
        if block["kind"] == "table"
    }
    for name in ("fishery_all_deaths", "fishery_limit_1"):
        assert tables[name].dropna(subset="mean")["year"].sort_values().tolist() == [2020, 2022]
    assert "mean" not in tables["fishery_limit_2"]
    assert tables["fishery_limit_2"]["probability_exceeded"].isna().all()
    assert "alive" not in tables["fishery_assumptions"]
    assert "withheld" in section.findings[-1].text and section.findings[-1].chance is None


def test_the_demos_figures_never_reach_real_extracts():
    demo, real = (project_from([{"report_year": 2011, "extracts": e}], "") for e in ("demo", "raw"))
    assert all("Synthetic" in limit.source for limit in demo.chosen_limits())
    assert demo.chosen_limits() and demo.chosen_deaths() and demo.as_of is None
    assert not real.chosen_limits() and not real.chosen_deaths()


def test_the_papers_mortality_limit_is_a_limit():
    project = project_from([{"report_year": 2011, "sea_lion": {"limit": {"mortalities": 68}}}], "")
    (limit,) = project.chosen_limits()
    assert (limit.stratum, limit.discount, limit.in_year(2011)) == ("auckland_squid", 35, 68)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"limits": [{"analysis": "sealion", "limit": 1}]}, "Did you mean 'sea_lion'"),
        ({"limits": [{"analysis": "sea_lion", "limit": 1, **OSPAR}]}, "and not both"),
        ({"limits": [{"analysis": "sea_lion", "abundance": 5}]}, "cv, max_growth, recovery_factor"),
        ({"limits": [{"analysis": "seabird", "limit": 1}]}, "may count an animal twice"),
        ({"limits": [{"analysis": "a", "limit": 1, "plus": [{"analysis": "a"}]}]}, "twice"),
        ({"limits": [{"analysis": "a", "limit": 1, "plus": [{"analysis": "b"}]}]}, "b is in kg"),
        ({"limits": [{"analysis": "a", "limit": 1, "quantity": "interactions"}]}, "only sea_lion"),
        ({"deaths": [{"analysis": "a", "survival": exactly(0.5)}]}, "records no fates"),
        ({"deaths": [{"analysis": "a", "observable": exactly(0)}]}, "so near 0"),
        ({"deaths": [{"analysis": "a", "observable": {"mean": 0.5, "sd": 0}}]}, "source"),
        ({"deaths": [{"analysis": "a", "observable": exactly(0.9) | {"sd": 0.4}}]}, "below 0.3"),
        ({"season": {"as_of": "2010-11-30"}}, "before report_year 2011 starts"),
        ({"season": {"as_of": "2012-01-01"}}, "has ended"),
    ],
)
def test_settings_that_cannot_be_right_are_refused(settings, words):
    fisheries = [FISHERY | {"name": "a"}, FISHERY | {"name": "b", "measure": "weight"}]
    with pytest.raises(InputError, match=words):
        project_from([{"report_year": 2011, "fisheries": fisheries, **settings}], "config")


def test_intervals_and_risks_come_true_on_synthetic_fleets():
    """So few fleets find only gross faults. `make validate` has hundreds."""
    scores = decisions.score_fleets(decisions.CASES[1], fleets=30, seed=1)
    share = scores.groupby("measure")["value"].mean()
    assert share["95% interval held: a year"] > 0.85
    assert share["95% interval held: the year's end"] > 0.75
    assert 0 < share["limit passed on the effort that remained at 10% risk"] < 0.35
