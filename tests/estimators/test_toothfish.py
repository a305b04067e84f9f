"""Lost gear: the bootstrap's three scenarios, and the hurdle model."""

import numpy as np
import pandas as pd
import pytest
from estimator_cases import annual, sampling, summarised, toothfish_sets
from scipy import stats
from scipy.special import expit, logit

from bycatch.answer.describe.toothfish import mean_annual
from bycatch.config.analyses import HurdlePriors
from bycatch.estimators.toothfish.bootstrap import fit_gear_loss, predict_gear_loss
from bycatch.estimators.toothfish.hurdle import (
    EFFECT_KINDS,
    PARTS,
    check_losses,
    fit_hurdle,
    predict_hurdle,
)
from bycatch.estimators.totals import Prediction
from bycatch.prepare.extracts.toothfish import selective_sets

SUMMARIES = ["mean", "lower", "upper", "predictive_lower", "predictive_upper"]


def bootstrap(sets):
    rng = np.random.default_rng(0)
    return predict_gear_loss(sets, fit_gear_loss(sets, 400, rng).draws, 75, rng)


def hurdle(sets, samples=200):
    draws = fit_hurdle(sets, HurdlePriors(), sampling(samples=samples)).draws
    return predict_hurdle(sets, draws, 75, np.random.default_rng(0))


def estimates(prediction):
    return summarised(prediction, 400, [["area"]], interval=0.8)


def hooks(prediction):
    return annual(estimates(prediction), "hooks_lost")


def unreport(sets, rows):
    return sets.assign(observed=sets["observed"] & ~rows, hooks_lost=sets["hooks_lost"] * ~rows)


both = pytest.mark.parametrize("method", [bootstrap, hurdle])


def by_hand():
    """Vessel c never reports, and nobody reports in SSRU J."""
    columns = ["vessel", "ssru", "effort", "hooks_lost", "catch_tonnes", "hook_spacing_km"]
    sets = pd.DataFrame(
        [
            ("a", "B", 1000.0, 100, 1.0, 0.001),
            ("a", "B", 3000.0, 0, 3.0, 0.001),
            ("a", "B", 1000.0, None, 1.0, 0.001),
            ("b", "H", 2000.0, 500, 8.0, 0.002),
            ("c", "B", 4000.0, None, 8.0, 0.002),
            ("b", "J", 1000.0, None, 3.0, 0.002),
        ],
        columns=columns,
    )
    return sets.assign(
        year=2008,
        area=np.where(sets["ssru"] == "B", "north", "south"),
        observed=sets["hooks_lost"].notna(),
        hooks_lost=sets["hooks_lost"].fillna(0),
        reporting_vessel=sets["vessel"] != "c",
        only_losses_reported=False,
    )


# Loss rates are 100/4000 in B, 500/2000 in H, and the season's 600/6000 in J. So a loses 125
# hooks in B, c 100 in B, and b 500 in H and 100 in J, catching 1, 2, 4 and 3 kg a hook. The 75th
# percentile of the six sets' catch rates is 2.75 kg.
@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        ("lower_bound", [600, 0.1 + 1, 0.1 + 2]),
        ("base", [825, 0.125 + 0.2 + 1 + 0.2, 0.125 + 0.2 + 2 + 0.3]),
        ("cpue_adjusted", [825, 1.525, 225 * 0.00275 + 2 + 0.3]),
    ],
)
def test_a_table_worked_by_hand(scenario, expected):
    found = estimates(bootstrap(by_hand()))
    quantities = ["hooks_lost", "line_lost_km", "mortality_tonnes"]
    means = [annual(found, quantity, scenario).at[2008, "mean"] for quantity in quantities]
    assert means == pytest.approx(expected)


@both
def test_regions_add_up_to_the_season_in_every_draw(method):
    sets = toothfish_sets()
    regions, whole = (method(s).totals for s in (sets, sets.assign(area="all")))
    assert len(regions.rows) == 2 * len(whole.rows)
    np.testing.assert_allclose(regions.summed_to([]).draws, whole.summed_to([]).draws)


def test_the_realised_total_is_never_below_what_was_reported():
    sets = toothfish_sets()
    sets.loc[sets["vessel"] == "c", ["observed", "only_losses_reported"]] = True
    sets["hooks_lost"] = sets["hooks_lost"].mask(sets["vessel"] == "c", sets["effort"])
    prediction = hurdle(sets)
    found = estimates(prediction).query("quantity == 'hooks_lost' and scenario != 'lower_bound'")
    assert (found["predictive_lower"] >= found["observed_captures"]).all()
    assert (found["mean"] >= found["observed_captures"] - 1e-6).all()


@both
def test_full_reporting_gives_the_reported_loss_with_no_uncertainty(method):
    sets = toothfish_sets().assign(observed=True)
    found = hooks(method(sets))
    for summary in ("mean", "predictive_lower", "predictive_upper"):
        np.testing.assert_allclose(found[summary], sets.groupby("year")["hooks_lost"].sum())


@both
def test_no_reports_at_all_give_no_estimate(method):
    sets = toothfish_sets().assign(observed=False, hooks_lost=0.0, reporting_vessel=False)
    found = hooks(method(sets))
    assert found[SUMMARIES].isna().all(axis=None)
    assert (found["unestimated_effort"] == found["effort"]).all()


def test_a_season_with_no_reports_is_estimated_only_by_the_model():
    sets = toothfish_sets()
    sets = unreport(sets, sets["year"] == 2009)
    assert hooks(bootstrap(sets)).loc[2009, SUMMARIES].isna().all()
    found = hooks(hurdle(sets)).loc[2009]
    assert found["lower"] < 0.3 * (0.2 + 0.8 * 0.2) * found["effort"] < found["upper"]


@both
def test_a_season_with_reports_but_no_losses_has_an_upper_limit(method):
    sets = toothfish_sets()
    sets.loc[sets["year"] == 2009, "hooks_lost"] = 0
    assert hooks(method(sets)).at[2009, "predictive_upper"] > 1000


@both
def test_a_single_vessel_season_and_ssru(method):
    sets = toothfish_sets().assign(year=2008, vessel="a", ssru="881B", area="north")
    found = hooks(method(sets)).loc[2008]
    ratio = found["observed_captures"] * found["effort"] / found["observed_effort"]
    assert found["mean"] == pytest.approx(ratio, rel=0.05)
    assert found["predictive_lower"] < ratio < found["predictive_upper"]


def logits_of_a_new_season(seen, rng, draws=100_000):
    """By hand, from the logit of the one season that was seen: an intercept plus its own effect."""
    priors = HurdlePriors()
    season_sd = np.abs(rng.normal(0, priors.effect_sd_scale, draws))
    likelihood = stats.norm.pdf(seen, 0, np.hypot(priors.intercept_sd, season_sd))
    season_sd = rng.choice(season_sd, draws, p=likelihood / likelihood.sum())
    shrinkage = priors.intercept_sd**2 / (priors.intercept_sd**2 + season_sd**2)
    intercept = rng.normal(shrinkage * seen, np.sqrt(shrinkage) * season_sd)
    return rng.normal(intercept, season_sd)


def test_a_season_of_only_selective_reports_is_predicted_from_the_others():
    sets = toothfish_sets(2400)
    late = sets["year"] == 2009
    sets = unreport(sets, late & (sets["hooks_lost"] < sets["effort"]))
    prediction = hurdle(sets.assign(only_losses_reported=late), samples=3000)
    found = annual(summarised(prediction, 6000, interval=0.8), "hooks_lost").loc[2009]
    assert found["predictive_lower"] < 0.3 * (0.2 + 0.8 * 0.2) * found["effort"]

    share = (sets["hooks_lost"] / sets["effort"])[sets["observed"] & ~late]
    losses, rng = share[share > 0], np.random.default_rng(0)
    seen = logit([(share > 0).mean(), (losses == 1).mean(), losses[losses < 1].mean()])
    any_loss, whole, part = (expit(logits_of_a_new_season(own, rng)) for own in seen)
    by_hand = any_loss * (whole + (1 - whole) * part) * found["effort"]
    for summary, level in (("median", 0.5), ("predictive_upper", 0.9)):
        # Four Monte Carlo errors, if half of the 6,000 draws are as good as independent.
        tolerance = 4 * np.sqrt(level * (1 - level) / 3000)
        assert (by_hand < found[summary]).mean() == pytest.approx(level, abs=tolerance)


def test_the_papers_estimate_has_no_predictive_interval_where_selective_reports_raise_it():
    sets = toothfish_sets()
    selective = (sets["year"] == 2009) & (sets["vessel"] == "c")
    sets = unreport(sets, selective & (sets["hooks_lost"] == 0))
    found = hooks(bootstrap(sets.assign(only_losses_reported=selective)))
    assert found[["mean", "lower", "upper"]].notna().all(axis=None)
    assert found.loc[2009, ["predictive_lower", "predictive_upper"]].isna().all()
    assert found.loc[2008, ["predictive_lower", "mean", "predictive_upper"]].is_monotonic_increasing


@both
def test_without_catches_mortality_is_not_estimated(method):
    prediction = method(toothfish_sets().assign(catch_tonnes=np.nan))
    assert annual(estimates(prediction), "mortality_tonnes")[SUMMARIES].isna().all(axis=None)
    assert hooks(prediction)[SUMMARIES].notna().all(axis=None)
    assert [note.kind for note in prediction.notes] == ["missing_column"]


def known_hurdle(sets, chances=(0.3, 0.1, 0.2), percentile=75):
    """Annual totals, given the chance of a loss, that of its being whole, and the usual share."""
    parameters = {f"intercept[{p}]": logit(c) for p, c in zip(PARTS, chances, strict=True)}
    parameters |= {
        f"{part}[{kind}={level}]": 0.0
        for part in PARTS
        for kind in EFFECT_KINDS
        for level in sets[kind]
    }
    draws = pd.DataFrame(parameters | {"share_precision": 4.0}, index=range(80_000))
    return predict_hurdle(sets, draws, percentile, np.random.default_rng(0)).totals.summed_to([])


def tonnes(totals, scenario="base"):
    rows = totals.rows
    wanted = (rows["quantity"] == "mortality_tonnes") & (rows["scenario"] == scenario)
    return totals.where(wanted).draws[0]


def sets_of(lost, catch_kg, **columns):
    """Sets of 1,000 hooks. A loss of None was not reported."""
    lost = pd.Series(lost, dtype=float)
    usual = {"year": 2008, "vessel": "a", "ssru": "B", "area": "north", "hook_spacing_km": 0.001}
    return pd.DataFrame(usual | columns, lost.index).assign(
        effort=1000.0,
        observed=lost.notna(),
        hooks_lost=lost.fillna(0),
        catch_tonnes=np.array(catch_kg) / 1000,
        reporting_vessel=True,
        only_losses_reported=columns.get("only_losses_reported", False),
    )


def test_lost_hooks_take_the_catch_per_hook_retrieved_but_for_the_papers_equation_4():
    sets = sets_of([0, 1000], [1000, 0])
    np.testing.assert_allclose(tonnes(known_hurdle(sets)), 1)
    assert annual(estimates(bootstrap(sets)), "mortality_tonnes").at[2008, "mean"] == 0.5


def test_a_cell_that_retrieved_nothing_takes_its_ssrus_catch_rate():
    sets = sets_of([0, 1000, 0], [2000, 0, 9000], vessel=list("abb"), ssru=list("BBH"))
    np.testing.assert_allclose(tonnes(known_hurdle(sets)), 2)


def test_the_adjusted_scenario_raises_low_rates_to_a_percentile_of_those_per_hook_retrieved():
    sets = sets_of([500, 0, 500], [500, 2000, 2000], vessel=list("abc"))  # 1, 2 and 4 kg a hook
    found = known_hurdle(sets)
    np.testing.assert_allclose(tonnes(found), 0.5 + 2)
    np.testing.assert_allclose(tonnes(found, "cpue_adjusted"), 0.5 * 3 + 2)


def test_unreported_sets_are_taken_to_retrieve_what_the_model_expects():
    # They lose 0.5 x (0.2 + 0.8 x 0.25) = 20% of their hooks, so all the sets retrieve 9,000.
    found = known_hurdle(sets_of([0] + [None] * 10, [2000] + [700] * 10), (0.5, 0.2, 0.25))
    assert tonnes(found).mean() == pytest.approx(2, rel=0.015)


def test_a_selective_vessels_blanks_are_taken_to_retrieve_every_hook():
    sets = sets_of([0] + [None] * 10, [1000] * 11, only_losses_reported=[False] + [True] * 10)
    assert tonnes(known_hurdle(sets, (0.5, 0.2, 0.25))).mean() == pytest.approx(2, rel=0.015)


def test_mortality_varies_as_the_catch_of_new_sets_would():
    catches = np.tile([500, 1500], 10)
    found = tonnes(known_hurdle(sets_of([0] * 20 + [1000] * 4, [*catches, 0, 0, 0, 0])))
    assert found.mean() == pytest.approx(4, rel=0.01)
    # The textbook variance for predicting a sum of 4 from a sample of 20.
    assert found.var() == pytest.approx((catches / 1000).var(ddof=1) * (4 + 16 / 20), rel=0.04)


def test_the_mortality_interval_is_the_central_80_percent():
    # Each of 50 sets loses all its hooks or none, with even odds, at 2 kg a hook retrieved.
    totals = known_hurdle(sets_of([0] + [None] * 50, [2000] + [1000] * 50), (0.5, 1 - 1e-12, 0.2))
    found = annual(summarised(Prediction(totals), 80_000, interval=0.8), "mortality_tonnes")
    expected = 2 * stats.binom.ppf([0.1, 0.9], 50, 0.5)
    assert found.loc[2008, ["predictive_lower", "predictive_upper"]].tolist() == pytest.approx(
        expected, abs=2.01
    )


def test_the_papers_predictive_interval_scales_hooks_by_their_spacing_and_catch():
    sets = toothfish_sets()
    found = estimates(bootstrap(sets.assign(catch_tonnes=sets["effort"] * 0.002)))
    limits = ["predictive_lower", "predictive_upper"]
    for quantity, each in {"line_lost_km": 0.0014, "mortality_tonnes": 0.002}.items():
        for scenario in ("base", "cpue_adjusted"):
            np.testing.assert_allclose(
                annual(found, quantity, scenario)[limits],
                each * annual(found, "hooks_lost")[limits],
                rtol=0.1,
            )


def selective_vessels(*seasons):
    """Each season of vessel x has these losses, zeros and blanks; a fair vessel loses 1 in 10."""
    counts = [(10, 90, 0), *seasons]
    sets = pd.concat(
        [
            pd.DataFrame({"lost": np.repeat([50, 0, np.nan], each), "year": year})
            for year, each in enumerate(counts)
        ],
        ignore_index=True,
    )
    vessel = pd.Series(np.where(sets["year"] == 0, "fair", "x"))
    found = selective_sets(sets["lost"], vessel, sets["year"], pd.Series("B", sets.index))
    return set(vessel[found])


@pytest.mark.parametrize(
    ("seasons", "selective"),
    [
        ([(10, 0, 90)], True),
        ([(10, 1, 89)], True),
        ([(10, 8, 82)], True),
        ([(2, 1, 30)] * 4, True),  # no one season would show it
        ([(2, 1, 30)], False),
        ([(3, 22, 75)], False),  # a quarter of the sets, reported fairly
        ([(40, 57, 3)], False),  # it really loses more
        ([(0, 0, 100)], False),
    ],
)
def test_selective_reports_are_known_by_their_pattern(seasons, selective):
    assert selective_vessels(*seasons) == ({"x"} if selective else set())


def test_simulated_losses_have_the_hurdles_moments():
    sets = toothfish_sets().assign(year=2008)
    totals = known_hurdle(sets)
    lost = totals.where(totals.rows["quantity"] == "hooks_lost").draws[0] - sets["hooks_lost"].sum()
    unreported = sets.loc[~sets["observed"], "effort"]
    mean, square = 0.3 * (0.1 + 0.9 * 0.2), 0.3 * (0.1 + 0.9 * (0.2**2 + 0.2 * 0.8 / 5))
    assert lost.mean() == pytest.approx(mean * unreported.sum(), rel=0.01)
    assert lost.var() == pytest.approx((square - mean**2) * (unreported**2).sum(), rel=0.04)


def test_the_mean_of_two_like_seasons_is_either():
    twice = pd.concat([by_hand(), by_hand().assign(year=2009)], ignore_index=True)
    found = mean_annual(twice, 75, 100, np.random.default_rng(0)).set_index(
        ["scenario", "quantity"]
    )
    assert found.at[("base", "hooks_lost"), "mean"] == pytest.approx(825)


def test_the_predictive_checks_pass_the_fitted_losses_and_fail_smaller_ones():
    sets = toothfish_sets(2000)
    draws = fit_hurdle(sets, HurdlePriors(), sampling()).draws

    def held(losses):
        checks = check_losses(sets.assign(hooks_lost=losses), draws, np.random.default_rng(0))
        hooks = checks[checks["statistic"] == "hooks_lost"]
        return hooks["observed"].between(hooks["lower"], hooks["upper"]).mean()

    assert held(sets["hooks_lost"]) == 1 and held(sets["hooks_lost"] / 4) == 0
