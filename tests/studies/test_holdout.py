"""The hold-out check, and the scores that it shares with the league table."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from bycatch.config.model import Model
from bycatch.config.studies import Holdout, StratumStudy
from bycatch.prepare.catch import Catch
from bycatch.studies.holdout import (
    as_unobserved,
    check_holdout,
    choose_hidden_rows,
    estimators_to_check,
    number_trips,
    species_to_check,
)
from bycatch.studies.holdout_scores import effective_count, summarise_holdout, with_scores
from bycatch.studies.selection import select_covariates
from bycatch.studies.splines import explore_splines
from validation.holdout import RATIO, STEADY, check_known
from validation.trawlers import simulate_tows

EVERY = Holdout().estimators


@pytest.fixture
def tows():
    return simulate_tows(replace(STEADY, years=3, coverage=0.5), np.random.default_rng(0))


def test_scores_are_those_worked_by_hand():
    logs = {"truth": [2, 3.5, 0.9, 3], "lower": 1, "median": 2.5, "upper": 3}
    found = with_scores(np.expm1(pd.DataFrame(logs)))
    assert found["held"].tolist() == [True, False, False, True]
    assert found["error"].tolist() == pytest.approx([0.5, 1, 1.6, 0.5])
    assert found["score"].tolist() == pytest.approx([2, 22, 6, 2])


def test_a_right_model_holds_its_level_and_one_blind_to_clustered_trips_fails():
    def fleets(name, count):
        return pd.DataFrame([check_known(name, seed, repeats=8) for seed in range(count)])

    right = fleets("Poisson model, Poisson trips", 5)[["held", "held_lower", "held_upper"]].mean()
    assert right["held"] > 0.88 and right["held_lower"] < 0.95 < right["held_upper"]
    wrong = fleets("Poisson model, clustered trips, no allowance", 8)
    assert (wrong["verdict"] == "too_narrow").mean() > 0.5 and wrong["held"].mean() < 0.8


def test_whole_trips_are_hidden_and_every_year_keeps_one():
    trip = np.repeat(np.arange(13), 3)
    year = np.repeat([2001] * 10 + [2002] * 2 + [2003], 3)
    hidden = choose_hidden_rows(trip, year, 0.8, np.random.default_rng(0)).reshape(13, 3)
    assert (hidden == hidden[:, :1]).all()
    assert [part.sum() for part in np.split(hidden[:, 0], [10, 12])] == [8, 1, 0]


def test_without_trips_it_hides_vessel_years_or_rows(tows):
    observed = tows[tows["observed"]]
    for unknown, kind, count in (
        ({}, "trips", 60),
        ({"trip": None}, "vessel-years", observed.groupby(["year", "vessel"]).ngroups),
        ({"trip": None, "vessel": "the only one"}, "rows", 600),
    ):
        numbers, found = number_trips(observed.assign(**unknown))
        assert (found, len(set(numbers))) == (kind, count)


def test_hidden_rows_tell_no_more_than_the_unobserved_ones_do(tows):
    observed, rest = tows[tows["observed"]], tows[~tows["observed"]]
    hidden = np.arange(len(observed)) < 100
    units = as_unobserved(observed, hidden, rest.assign(vessel="assumed vessel 1"))
    assert observed["captures"][hidden].any() and not units["captures"][hidden].any()
    assert units["trip"].isna().tolist() == hidden.tolist() == (~units["observed"]).tolist()
    assert not set(units["vessel"][hidden]) & set(units["vessel"][~hidden])
    named = as_unobserved(observed, hidden, rest.assign(trip="known"))
    assert named["trip"].notna().all() and named["vessel"].tolist() == observed["vessel"].tolist()


def test_the_truth_is_of_the_hidden_trips_alone(tows):
    even = tows.assign(captures=2 * tows["observed"], cluster=tows["trip"])
    how = Holdout(estimators=["configured"], share=0.25, repeats=2)
    totals = check_holdout({"all": even}, {"ratio": RATIO}, how, 1)["holdout_totals"]
    assert totals["truth"].tolist() == [5 * 10 * 2] * 6
    assert totals["median"].between(90, 110).all()


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda tows: tows.assign(captures=0), "nothing was caught"),
        (lambda tows: tows.assign(trip="1"), "no year has two observed trips"),
    ],
)
def test_it_says_when_there_is_nothing_to_predict(tows, change, reason):
    found = check_holdout({"all": change(tows)}, {"ratio": RATIO}, Holdout(), 1)
    assert found["holdout"].empty and reason in found.notes[0].text


def test_only_estimators_that_suit_the_data_are_compared(tows):
    own = Model(estimator="poisson", covariates=["area", "s(log_duration, 3)"])
    models = estimators_to_check(tows, {"poisson": own}, EVERY)
    assert list(models) == ["poisson", "ratio", "negative_binomial", "auto"]
    assert models["ratio"].covariates == ["area"]
    assert models["auto"].covariates == ["area", "log_duration"]
    weighed = Model(estimator="ratio", measure="weight", pool_years=True)
    models = estimators_to_check(tows, {"ratio": weighed}, EVERY)
    assert list(models) == ["ratio", "auto"] and models["ratio"] == weighed
    raised = tows.assign(captures=tows["captures"] / 2)
    assert "negative_binomial" not in estimators_to_check(raised, {"ratio": RATIO}, EVERY)


def test_the_commonest_species_are_checked_or_those_named(tows):
    amounts = {"unit_id": [0, 1, 2, 3], "species": [*"abbc"], "amount": [9, 1, 1, 1]}
    catch = Catch(tows.assign(unit_id=tows.index), pd.DataFrame(amounts), [*"abc"])
    assert list(species_to_check(catch, 1)[0]) == ["all", "b"]
    by_species, (note,) = species_to_check(catch, ["c", "z"])
    assert by_species["c"]["captures"].sum() == 1 and "'z' is not a species" in note.text


def test_weights_pass_by_the_studies_that_need_counts(tows):
    weighed = tows.assign(captures=tows["captures"] * 0.3)
    study = StratumStudy(terms=["area"], splines=["log_duration"])
    for found in (
        select_covariates(weighed, study, np.random.default_rng(0)),
        explore_splines(weighed, study),
    ):
        assert [note.kind for note in found.notes] == ["not_counts"]


def crossed(years, repeats, catching_trips=10**9):
    cells = pd.MultiIndex.from_product([range(years), range(repeats)], names=["year", "repeat"])
    return cells.to_frame(index=False).assign(catching_trips=catching_trips)


def test_repeats_that_only_echo_each_other_add_no_certainty():
    totals, rng = crossed(10, 50), np.random.default_rng(0)
    by_year, by_repeat = rng.normal(size=10)[totals["year"]], rng.normal(size=50)[totals["repeat"]]
    assert effective_count(pd.Series(by_year), totals) == pytest.approx(9, abs=0.1)
    assert effective_count(pd.Series(by_repeat), totals) == pytest.approx(49, abs=0.2)
    assert effective_count(pd.Series(np.ones(500)), crossed(10, 50, catching_trips=3)) < 3


def test_the_limits_of_independent_totals_are_scipys():
    totals = crossed(1, 80).assign(truth=np.where(np.arange(80) < 12, 9, 2), lower=1, upper=3)
    labels = {"species": "all", "estimator": "ratio", "configured": True, "median": 2}
    scored = with_scores(totals.assign(**labels, incomplete=False, diagnostics_passed=True))
    row = summarise_holdout(scored).iloc[0]
    assert (row["held_lower"], row["held_upper"]) == pytest.approx(
        binomtest(68, 80).proportion_ci(), abs=1e-6
    )
    assert row["verdict"] == "too_narrow" and row["truth_above"] == 0.15
    excused = summarise_holdout(scored.assign(incomplete=~scored["held"])).iloc[0]
    assert excused["verdict"] == "unclear"
