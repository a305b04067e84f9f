"""Whether the hold-out check can be believed: its verdicts, its uncertainty and its short runs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bycatch.config.model import Model, Priors
from bycatch.config.sampler import Sampler
from bycatch.config.studies import Holdout
from bycatch.core.arrays import random_stream
from bycatch.studies.holdout import check_holdout, choose_hidden_rows, number_trips, score_repeats
from bycatch.studies.holdout_scores import HOLDS, SCORE_COLUMNS, TOO_NARROW
from validation.cases import CAMPBELL, SEA_LION, SEABIRD, SEABIRD_FLEET, SQUID_FLEET
from validation.trawlers import Trawlers, simulate_tows

RATIO = Model(estimator="ratio")
POISSON = Model(estimator="poisson", priors=Priors(preset="weakly_informative"))
STEADY = Trawlers(0.5, years=8, year_sd=0.4, coverage=1)
CLUSTERED = replace(STEADY, trip_cv=1)
# Each with whether the estimator is shown the trips, as its allowance for clusters needs.
KNOWN = {
    "Poisson model, Poisson trips": (STEADY, POISSON, True),
    "Poisson model, clustered trips, no allowance": (CLUSTERED, POISSON, False),
    "Poisson model, clustered trips": (CLUSTERED, POISSON, True),
    "ratio, clustered trips": (CLUSTERED, RATIO, True),
    "ratio, clustered trips, one year": (replace(CLUSTERED, years=1, vessels=25), RATIO, True),
    "ratio, clustered trips, three years": (replace(CLUSTERED, years=3), RATIO, True),
}
SAMPLED = {
    "poisson": (Trawlers(0.05, years=8, year_sd=0.7), CAMPBELL),
    "negative_binomial": (SQUID_FLEET, SEA_LION),
    "zero_inflated": (SEABIRD_FLEET, SEABIRD),
}


def check_known(name: str, seed: int, repeats: int | None = None) -> pd.Series:
    """The check's summary of one synthetic fleet."""
    fleet, model, shown_trips = KNOWN[name]
    units = simulate_tows(fleet, random_stream(seed, "holdout", name))
    units = units.assign(vessel=None, cluster=units["trip"] if shown_trips else None)
    how = Holdout(estimators=["configured"], repeats=repeats)
    return check_holdout({"all": units}, {name: model}, how, seed)["holdout"].iloc[0]


def judge_verdicts(fleets: int) -> pd.DataFrame:
    """Each measure's limits should hold its mean over all the fleets 95% of the time, or more."""
    rows = []
    for name in KNOWN:
        found = pd.DataFrame([check_known(name, seed) for seed in range(fleets)])
        row = {"case": name, "fleets": fleets, "held": found["held"].mean()}
        row |= {f"said_{word}": (found["verdict"] == word).mean() for word in (HOLDS, TOO_NARROW)}
        for measure in SCORE_COLUMNS:
            usual, lower, upper = (found[measure + end] for end in ("", "_lower", "_upper"))
            row[f"{measure}_inside_limits"] = (
                (lower <= usual.mean()) & (usual.mean() <= upper)
            ).mean()
        rows.append(row)
    return pd.DataFrame(rows)


def compare_short_runs(fleets: int) -> pd.DataFrame:
    """Short runs beside the default sampler's, on the same hidden trips of each fleet."""
    tables = []
    for name, (fleet, model) in SAMPLED.items():
        for seed in range(fleets):
            rng = random_stream(seed, "short runs", name)
            tows = simulate_tows(replace(fleet, coverage=0.5), rng)
            observed, rest = tows[tows["observed"]], tows[~tows["observed"]]
            hidden = [
                choose_hidden_rows(number_trips(observed)[0], observed["year"].to_numpy(), 0.5, rng)
            ]
            short, full = (
                score_repeats(observed, rest, model, hidden, seed, sampler)
                for sampler in (None, Sampler())
            )
            width = np.log1p(full["upper"]) - np.log1p(full["lower"])
            gaps = {
                f"{limit}_gap": (np.log1p(short[limit]) - np.log1p(full[limit])).abs() / width
                for limit in ("lower", "median", "upper")
            }
            both = [
                short[SCORE_COLUMNS].add_prefix("short_"),
                full[SCORE_COLUMNS].add_prefix("full_"),
            ]
            tables.append(pd.concat(both, axis=1).assign(**gaps, estimator=name))
    groups = pd.concat(tables).groupby("estimator", sort=False)
    return groups.mean().assign(totals=groups.size()).reset_index()
