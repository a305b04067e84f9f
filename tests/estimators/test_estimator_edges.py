"""Awkward data, each kind with its right answer, through all four estimators."""

import numpy as np
import pandas as pd
import pytest
from estimator_cases import ESTIMATORS, MODELS, annual, estimate, sampling, tows, units_of
from fishery_files import trusting
from scipy import stats

from bycatch.config.model import Model
from bycatch.prepare.tables.group import group_fishery

SUMMARIES = ["mean", "median", "lower", "upper", "predictive_lower", "predictive_upper"]
SLEDS = Model(estimator="negative_binomial", sled_retention=True)
every_estimator = pytest.mark.parametrize("estimator", ESTIMATORS)


def unobserve(units, rows):
    return units.assign(observed=units["observed"] & ~rows, captures=units["captures"] * ~rows)


def kinds(*noted):
    return {note.kind for part in noted for note in part.notes}


def apart_from_clustering(notes):
    """The synthetic tows vary more than Poisson counts, which only some samples make plain."""
    return [note for note in notes if note.kind != "clustered_captures"]


def simple_ratio(found):
    return found["observed_captures"] * found["effort"] / found["observed_effort"]


@every_estimator
def test_totals_are_near_the_ratio_and_never_below_what_was_seen(estimator):
    estimates, _, prediction = estimate(tows(), estimator, tables=[["area"]])
    found = annual(estimates)
    np.testing.assert_allclose(found["mean"], simple_ratio(found), rtol=0.15)
    for totals in filter(None, [prediction.totals, prediction.predictive]):
        captures = totals.where(totals.rows["quantity"] == "captures")
        assert (captures.draws >= captures.rows[["observed_captures"]].to_numpy()).all()


@every_estimator
def test_no_captures_at_all_still_give_an_upper_limit(estimator):
    units = tows().assign(captures=0, year=2001, observed=np.arange(900) < 90)
    estimates, fit, _ = estimate(units, estimator, sampling(samples=30_000))
    found = annual(estimates).loc[2001]
    assert found["predictive_lower"] == 0
    assert found["predictive_upper"] == pytest.approx(stats.nbinom.ppf(0.975, 0.5, 0.1), abs=1)
    assert found["mean"] == 0 if estimator == "ratio" else "no_captures" in kinds(fit)


@pytest.mark.parametrize(
    "model",
    [Model(estimator="ratio"), *(Model(estimator=name, year_effects="fixed") for name in MODELS)],
    ids=ESTIMATORS,
)
def test_a_year_with_no_observers_and_nothing_to_borrow_has_no_estimate(model):
    units = tows()
    found = annual(estimate(unobserve(units, units["year"] == 2002), model)[0])
    assert found.loc[2002, SUMMARIES].isna().all()
    assert found.loc[2002, "unestimated_effort"] == found.loc[2002, "effort"]
    assert found.drop(2002)[SUMMARIES].notna().all(axis=None)


@pytest.mark.parametrize(
    "model", [Model(estimator="ratio", pool_order=["year"]), *MODELS], ids=ESTIMATORS
)
def test_a_year_with_no_observers_borrows_the_other_years_rate(model):
    units = tows(12_000).assign(year=2001 + np.arange(12_000) % 8)
    units["captures"] *= np.where(units["year"] % 2, 1, 2)
    units = unobserve(units, units["year"] == 2002)
    found = annual(estimate(units, model, sampling(samples=1000))[0])
    assert found.loc[2002, "median"] == pytest.approx(0.3 * 1.4 * 1500, rel=0.2)
    widths = found["predictive_upper"] - found["predictive_lower"]
    assert widths.idxmax() == 2002


@pytest.mark.parametrize("estimator", MODELS)
def test_a_mean_that_rests_on_a_few_wild_draws_is_noted(estimator):
    units = tows().assign(year=2001 + np.arange(900) % 2)
    _, _, prediction = estimate(unobserve(units, units["year"] == 2002), estimator)
    found = {(note.kind, note.year) for note in apart_from_clustering(prediction.notes)}
    assert found == {("unstable_mean", 2002), ("implausible_rate", 2002)}


@every_estimator
def test_full_coverage_gives_the_observed_count_with_no_uncertainty(estimator):
    units = tows().query("observed")
    found = annual(estimate(units, estimator)[0])
    for summary in SUMMARIES:
        assert found[summary].tolist() == units.groupby("year")["captures"].sum().tolist()
    assert (found["sd"] == 0).all()


@every_estimator
@pytest.mark.parametrize("single", [{"year": 2001}, {"vessel": "a"}, {"year": 2001, "vessel": "a"}])
def test_a_single_year_or_vessel(estimator, single):
    model = Model(estimator=estimator, vessel_year_effects=estimator != "ratio")
    found = annual(estimate(tows().assign(**single), model)[0])
    np.testing.assert_allclose(found["mean"], simple_ratio(found), rtol=0.15)
    assert (found["predictive_upper"] < 1.6 * found["mean"]).all()


@every_estimator
def test_a_level_never_observed_is_unestimated_and_not_a_zero(estimator):
    units = tows()
    west = units["area"] == "west"
    model = Model(estimator=estimator, covariates=["area"])
    estimates = estimate(unobserve(units, west), model, tables=[["area"]])[0]
    left_out = annual(estimates)["unestimated_effort"]
    assert left_out.tolist() == units[west].groupby("year").size().tolist()
    assert estimates.loc[estimates["area"] == "west", SUMMARIES].isna().all(axis=None)
    assert estimates.loc[estimates["area"] == "east", "mean"].gt(0).all()


@pytest.mark.parametrize("estimator", MODELS)
def test_a_level_with_no_captures_is_noted(estimator):
    units = tows()
    units.loc[units["area"] == "west", "captures"] = 0
    prediction = estimate(units, Model(estimator=estimator, covariates=["area"]))[2]
    (note,) = apart_from_clustering(prediction.notes)
    assert note.kind == "level_without_captures" and "area=west" in note.text


def zero_inflated_by_hand(units):
    """Each year's total by maximum likelihood (EM), with one chance of being at risk for all."""
    seen, chance, rates = units.query("observed").groupby("year")["captures"], 0.5, 1.0
    zeros = seen.size() - seen.agg(np.count_nonzero)
    for _ in range(200):
        missed = chance * np.exp(-rates)
        at_risk = seen.size() - zeros + zeros * missed / (missed + 1 - chance)
        chance, rates = at_risk.sum() / seen.size().sum(), seen.sum() / at_risk
    return seen.sum() + chance * rates * units.query("not observed").groupby("year").size()


@every_estimator
def test_one_event_with_hundreds_of_birds(estimator):
    units = tows()
    units.loc[units.query("observed and year == 2002").index[0], "captures"] = 400
    found = annual(estimate(units, estimator)[0])
    assert (found["predictive_lower"] >= found["observed_captures"]).all()
    assert found.loc[2002, "observed_captures"] > 400
    expected = zero_inflated_by_hand(units) if estimator == "zero_inflated" else simple_ratio(found)
    assert found.loc[2002, "mean"] < 1.2 * expected[2002]
    assert found["mean"].idxmax() == 2002


@every_estimator
def test_sets_only_partly_observed_count_for_the_share_that_was(estimator):
    watched = np.arange(800) < 400
    captures = np.random.default_rng(0).poisson(0.5, 800) * watched
    units = units_of(observed=watched, effort=np.where(watched, 0.25, 0.75), captures=captures)
    found = annual(estimate(units, estimator)[0]).loc[2001]
    assert found[["effort", "observed_effort"]].tolist() == [400, 100]
    assert found["mean"] == pytest.approx(4 * captures.sum(), rel=0.03)


@every_estimator
def test_more_observed_than_reported_effort_gives_the_observed_count(estimator):
    source = {"source_file": "file", "source_row": 1}
    observed = tows().query("observed")[["year", "captures"]].assign(**source)
    fleet = pd.DataFrame({"year": [2001, 2002, 2003], "effort": [10.0, 500, 500], **source})
    grouped = group_fishery(observed, fleet, None, trusting(2003))
    found, first = annual(estimate(grouped.units, estimator)[0]), observed.query("year == 2001")
    assert found.loc[2001, "effort"] == len(first)
    assert found.loc[2001, SUMMARIES].eq(first["captures"].sum()).all()
    assert [(note.kind, note.year) for note in grouped.notes] == [
        ("observed_exceeds_reported", 2001)
    ]


@every_estimator
def test_no_observations_at_all_give_no_estimate(estimator):
    found = annual(estimate(tows().assign(observed=False, captures=0), estimator)[0])
    assert len(found) == 3
    assert found[SUMMARIES].isna().all(axis=None)
    assert (found["unestimated_effort"] == found["effort"]).all()


@pytest.mark.parametrize("model", [*ESTIMATORS, SLEDS], ids=[*ESTIMATORS, "sleds"])
def test_no_effort_catches_nothing(model):
    found = annual(estimate(tows().iloc[:0], model, tables=[["area"]], years=[2001])[0])
    assert found.loc[2001, ["effort", *SUMMARIES]].eq(0).all()


def test_without_closed_nets_captures_are_estimated_and_interactions_are_not():
    estimates, fit, prediction = estimate(tows().assign(open_net=True), SLEDS, discounts=[35])
    found = annual(estimates)
    assert "retention" not in fit.draws
    assert "retention_not_estimated" in kinds(prediction)
    np.testing.assert_allclose(found["mean"], simple_ratio(found), rtol=0.15)
    others = estimates[~estimates["quantity"].isin(["captures", "capture_rate"])]
    assert {"interactions", "strike_rate", "attributed_mortality"} <= set(others["quantity"])
    assert others[SUMMARIES].isna().all(axis=None)


def test_open_nets_that_were_never_observed_are_unestimated():
    units = tows()
    estimates = estimate(unobserve(units, units["open_net"]), SLEDS)[0]
    expected = units.groupby("year")["open_net"].sum()
    assert annual(estimates)["unestimated_effort"].tolist() == expected.tolist()


def test_without_sleds_interactions_are_captures():
    estimates = estimate(tows().assign(open_net=False), SLEDS)[0]
    captures, interactions = (annual(estimates, q)[SUMMARIES] for q in ("captures", "interactions"))
    pd.testing.assert_frame_equal(captures, interactions)


def test_no_captures_with_sleds_leave_interactions_unestimated():
    estimates, _, prediction = estimate(tows().assign(captures=0), SLEDS)
    assert annual(estimates)["upper"].gt(0).all()
    assert annual(estimates, "interactions")["mean"].isna().all()
    assert "retention_not_estimated" in kinds(prediction)
