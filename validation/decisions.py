"""Deaths, limits and the season, on synthetic fleets in which every animal's fate is known.

A fleet's true survival and true share seen are drawn from the distributions that are then given
as the assumptions: the intervals are right only if the stated uncertainty is.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bycatch.answer.decisions.evidence import species_analysis
from bycatch.answer.decisions.tables import Decisions, decisions_of
from bycatch.answer.estimates import roll_up
from bycatch.answer.summaries import Result, summarise_strata
from bycatch.config.engine import choose_engine
from bycatch.config.jobs.answer import DecideSettings, TotalsDescription
from bycatch.config.jobs.estimators import FitSettings, PredictSettings
from bycatch.config.model import Model
from bycatch.config.sampler import Sampler
from bycatch.core.arrays import Floats, random_stream
from bycatch.estimators.stages import fit_stratum, predict_stratum
from bycatch.estimators.stan.sampling import Sampling
from bycatch.estimators.totals import is_annual
from bycatch.prepare.catch import ALL, Catch

YEARS = list(range(2016, 2022))  # the last is half fished
TRIPS, SETS, COVERAGE = 200, 10, 0.2  # trips a year, sets a trip, and the share of trips observed
SURVIVAL, OBSERVABLE = (6, 4), (16, 4)  # the shapes of their beta distributions
ALIVE = (2, 2)  # and of a trip's share released alive
FLEETS, FUTURES, RISK = 100, 100, 0.1  # of each case; rests of the year for each fleet
HEADROOM = 1.5  # the season's limit, over a whole year's expected deaths


@dataclass(frozen=True)
class Case:
    name: str
    rate: float  # of captures that could be seen, per set
    trip_cv: float
    model: Model
    year_cv: float = 0.3
    later_rate: float = 1  # in the second half of a year, over that in the first


RATIO = Model(estimator="ratio")
CASES = [
    Case("ratio, common", 0.2, 1.0, RATIO),
    Case("ratio, seasonal", 0.05, 1.0, RATIO, later_rate=4),
    Case("ratio, rare", 0.01, 1.0, RATIO),
    Case("ratio, pooled years", 0.02, 0.5, Model(estimator="ratio", pool_years=True), year_cv=0),
    Case("ratio, weights", 0.05, 0.5, Model(estimator="ratio", measure="weight")),
    Case("auto", 0.05, 1.0, Model(estimator="auto")),
]


class Fleet:
    """The truth. It shares no code with the estimators."""

    def __init__(self, case: Case, rng: np.random.Generator) -> None:
        self.case, self.rng = case, rng
        self.survival, self.observable = rng.beta(*SURVIVAL), rng.beta(*OBSERVABLE)
        self.rates = case.rate * self._gamma(case.year_cv, len(YEARS))

    def fish(self, rate: float | Floats, sets: Floats) -> pd.DataFrame:
        """By trip: what an observer would record alive and dead, and all that died."""
        rng, trips = self.rng, len(sets)
        mean = rate / self.observable * sets * self._gamma(self.case.trip_cv, trips)
        trip = np.repeat(np.arange(trips), rng.poisson(mean))
        seen = rng.random(len(trip)) < self.observable
        alive = rng.random(len(trip)) < rng.beta(*ALIVE, trips)[trip]
        died = ~alive | (rng.random(len(trip)) > self.survival)
        size = rng.lognormal(-0.5, 1, len(trip)) if self.case.model.measure == "weight" else 1
        animals = {"alive": seen & alive, "dead": seen & ~alive, "died": died}
        return pd.DataFrame({k: np.bincount(trip, v * size, trips) for k, v in animals.items()})

    def deaths_to_come(self, effort: float, futures: int) -> Floats:
        sets = np.diff(np.append(np.arange(0, effort, SETS), effort))
        died = self.fish(self.rates[-1] * self.case.later_rate, np.tile(sets, futures))[
            "died"
        ].to_numpy()
        return died.reshape(futures, len(sets)).sum(axis=1)

    @property
    def expected_deaths(self) -> float:
        """In the whole of the last year."""
        share_alive = ALIVE[0] / sum(ALIVE)
        rate = self.rates[-1] * (1 + self.case.later_rate) / 2
        return rate * TRIPS * SETS / self.observable * (1 - share_alive * self.survival)

    def trips(self) -> pd.DataFrame:
        years = []
        for year, rate in zip(YEARS, self.rates, strict=True):
            trip = np.arange(TRIPS // 2 if year == YEARS[-1] else TRIPS)
            later, observed = trip >= TRIPS // 2, trip % round(1 / COVERAGE) == 0
            caught = self.fish(rate * self.case.later_rate**later, np.full(len(trip), SETS))
            years.append(caught.assign(year=year, observed=observed, later_in_year=later))
        return pd.concat(years, ignore_index=True)

    def _gamma(self, cv: float, size: int) -> Floats:
        return self.rng.gamma(cv**-2, cv**2, size) if cv else np.ones(size)


def score_fleets(case: Case, fleets: int, seed: int) -> pd.DataFrame:
    """A row for each fleet and measure. Each value is 1 if the event came true, or its share."""
    rows = []
    for number in range(fleets):
        fleet = Fleet(case, random_stream(seed, "decisions", case.name, number))
        scores = _score(fleet, seed + number)
        rows += [{"case": case.name, "measure": k, "value": float(v)} for k, v in scores.items()]
    return pd.DataFrame(rows)


def summarise_fleets(scores: pd.DataFrame) -> pd.DataFrame:
    groups = scores.groupby(["measure", "case"], sort=False)["value"]
    return groups.agg(share="mean", se="sem", fleets="count").reset_index()


def _score(fleet: Fleet, seed: int) -> dict[str, Any]:
    trips = fleet.trips()
    died = trips.groupby("year")["died"].sum()
    whole_years, so_far = died.iloc[:-1], died.iloc[-1]
    # A limit just under the truth is passed. Its stated chance is at most the risk exactly when
    # the lowest limit that has that risk is passed too.
    just_under = (whole_years * (1 - 1e-9)).to_dict()
    season_limit = HEADROOM * fleet.expected_deaths
    limits = [
        {"limit": just_under},
        {"limit": {YEARS[-2]: whole_years.mean() * (1 - 1e-9)}, "years": len(whole_years)},
        {"limit": {YEARS[-1]: season_limit}},
    ]
    found = _decide(trips, fleet.case.model, limits, seed).limits
    annual, mean, season = (rows for _, rows in found.groupby("number"))
    year_end = so_far + fleet.deaths_to_come(TRIPS // 2 * SETS, FUTURES)
    scores = {}
    for name, rows, truth in (
        ("a year", annual, whole_years.to_numpy()),
        ("the mean of five years", mean, whole_years.mean()),
        ("the year's end", season, year_end),
    ):
        lower, upper = (rows[end].to_numpy() for end in ("lower", "upper"))
        scores[f"95% interval held: {name}"] = np.mean((lower <= truth) & (truth <= upper))
        if rows is not season:
            passed = (rows["probability_exceeded"] <= RISK) & (truth > 0)
            scores[f"limit at 10% risk passed: {name}"] = passed.mean()
    remaining = season["effort_remaining"].iloc[0]
    if remaining > 0:
        totals = so_far + fleet.deaths_to_come(remaining, FUTURES)
        scores["limit passed on the effort that remained at 10% risk"] = np.mean(
            totals > season_limit
        )
    return scores


def _decide(
    trips: pd.DataFrame, model: Model, limits: list[dict[str, Any]], seed: int
) -> Decisions:
    catch, name = _as_observed(trips), "synthetic"
    how = Sampling(Sampler(chains=2, samples=500, approximate=True), choose_engine("stanli"), seed)
    fitted = fit_stratum(
        catch.units, FitSettings(seed=seed, key=name, units_key=name, models={name: model}), how
    )
    wanted = PredictSettings(seed=seed, key=f"{name}/{ALL}", units_key=name, strict=False)
    found = predict_stratum(catch.units, fitted, wanted)
    predictive = found.predictive or roll_up(found.totals, [])
    subject = TotalsDescription(
        analysis=name,
        stratum=ALL,
        estimator=model.estimator,
        draws=len(fitted.fit.draws),
        open_year=YEARS[-1],
        unit="kg" if model.measure == "weight" else "animals",
    )
    result = Result(subject, found.totals, predictive, fitted.fit.passed)
    estimates, _ = summarise_strata([(result, found.notes)], min_coverage=0)
    draws = predictive.where(is_annual(predictive.rows))
    figures = {
        kind: {"alpha": shapes[0], "beta": shapes[1], "source": "Synthetic"}
        for kind, shapes in (("survival", SURVIVAL), ("observable", OBSERVABLE))
    }
    terms = {"title": name, "effort_units": {ALL: "sets"}, "first_month": 1, "is_open": True}
    asked = {
        "seed": seed,
        "report_year": YEARS[-1],
        "analyses": {name: terms},
        "deaths": [{"analysis": name, **figures}],
        "limits": [{"analysis": name, "quantity": "deaths", **limit} for limit in limits],
        "season": {
            "as_of": f"{YEARS[-1]}-06-30",
            "risk": RISK,
            "expected_effort": [{"analysis": name, "effort": TRIPS // 2 * SETS}],
        },
    }
    analysis = species_analysis(name, estimates, catch, lambda _: draws, model)
    return decisions_of({name: analysis}, DecideSettings.model_validate(asked))


def _as_observed(trips: pd.DataFrame) -> Catch:
    """A unit for each trip."""
    units = trips[["year", "observed", "later_in_year"]].assign(
        unit_id=trips.index,
        scenario="base",
        vessel=None,
        cluster=trips.index.astype("str"),
        events=SETS,
        effort=float(SETS),
        captures=(trips["alive"] + trips["dead"]) * trips["observed"],
    )
    fates = trips.loc[trips["observed"], ["alive", "dead"]].rename_axis("unit_id").reset_index()
    amounts = fates.melt("unit_id", var_name="fate", value_name="amount").assign(species=None)
    return Catch(units, amounts, [])
