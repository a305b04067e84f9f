"""The hold-out check: hide some observed trips, predict their catch from the rest, and repeat."""

from collections.abc import Callable, Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from bycatch.config.engine import NO_ENGINE, engine_for_many_small_fits
from bycatch.config.model import Model, Priors, variables_in
from bycatch.config.sampler import Sampler
from bycatch.config.studies import Holdout
from bycatch.core.arrays import Bools, Ints, number_rows, random_stream, stream_seed
from bycatch.core.errors import InputError, suggest
from bycatch.core.notes import Note
from bycatch.core.vessels import ASSUMED_VESSEL, count_vessels
from bycatch.estimators.counts.design import is_factor
from bycatch.estimators.interface import fit_units, predict_units
from bycatch.estimators.stan.sampling import Sampling
from bycatch.prepare.catch import ALL, Catch
from bycatch.prepare.units import BASE, fitted_rows
from bycatch.studies.findings import Findings, are_counts
from bycatch.studies.holdout_scores import (
    HOLDOUT,
    HOLDOUT_TOTALS,
    annual_draws,
    limits_of,
    summarise_holdout,
    with_scores,
)

# The hold-out check: hide some observed trips, predict their catch from the rest, and repeat.


TOTALS_WANTED, FEWEST_REPEATS, MOST_REPEATS = 150, 4, 60
DRAWS = 1000  # of each hidden total
# Too short to publish from, but long enough to place an interval. `auto` needs no chains.
SHORT_RUN = Sampler(chains=2, warmup=80, samples=125, retries=0, max_rhat=1.2, min_ess=10)
APPROXIMATE = Sampler(approximate=True, chains=2, samples=DRAWS // 2)
FEWEST_VESSEL_YEARS = 2  # in a typical year, for any to be hidden


def check_holdout(
    by_species: Mapping[str, pd.DataFrame],
    configured: Mapping[str, Model],
    how: Holdout,
    seed: int,
    say: Callable[[str], None] = lambda text: None,
) -> Findings:
    """The units of each species differ only in their captures. All meet the same hidden trips."""
    units = next(iter(by_species.values()))
    fitted = fitted_rows(units).to_numpy()
    observed, rest = units[fitted], units[~units["observed"] & (units["scenario"] == BASE)]
    trip, kind = number_trips(observed)
    year = observed["year"].to_numpy()
    years = int((pd.Series(trip).groupby(year).nunique() > 1).sum())
    repeats = how.repeats or int(
        np.clip(ceil(TOTALS_WANTED / max(years, 1)), FEWEST_REPEATS, MOST_REPEATS)
    )
    about = {"share": how.share, "repeats": repeats, "years": years, "hidden": kind}
    found = Findings(about=about | {"vessels": count_vessels(observed)})
    hidden = [hide(trip, year, how.share, random_stream(seed, n)) for n in range(repeats)]

    tables = []
    for species, own in by_species.items():
        own, named = own[fitted], f"{species}: " * (len(by_species) > 1)
        catching = len(np.unique(trip[own["captures"] > 0]))
        models = estimators_to_check(own, configured, how.estimators)
        needed = {
            f"no year has two observed {kind}": years,
            "nothing was caught": catching,
            "none of studies.holdout.estimators suits the data": len(models),
        }
        if lacking := [reason for reason, count in needed.items() if not count]:
            text = f"{named}The check cannot be made, because {lacking[0]}."
            found.notes.append(Note("holdout_not_run", text))
            continue
        for name, model in models.items():
            say(f"{species}, {name}")
            try:
                totals = score_repeats(own, rest, model, hidden, stream_seed(seed, species, name))
            except InputError as error:
                found.notes.append(Note("holdout_not_run", f"{named}{name} is left out. {error}"))
                continue
            labels = {"species": species, "estimator": name, "configured": name in configured}
            tables.append(totals.assign(**labels, catching_trips=catching))
    totals = pd.concat(tables, ignore_index=True) if tables else None
    found.add(HOLDOUT, None if totals is None else summarise_holdout(totals))
    found.add(HOLDOUT_TOTALS, None if totals is None else totals[HOLDOUT_TOTALS.names])
    return found


def species_to_check(
    catch: Catch, wanted: int | Sequence[str]
) -> tuple[dict[str, pd.DataFrame], list[Note]]:
    """The units of all species together, and then of those named, or of the most often caught."""
    if isinstance(wanted, int):
        caught = catch.amounts[catch.amounts["amount"] > 0]["species"].value_counts()
        wanted = sorted(catch.species, key=lambda name: -caught.get(name, 0))[:wanted]
    text = "studies.holdout.species: '{}' is not a species of this fishery. {}"
    notes = [
        Note("holdout_not_run", text.format(name, suggest(name, catch.species)))
        for name in wanted
        if name not in catch.species
    ]
    names = [name for name in wanted if name in catch.species and len(catch.species) > 1]
    return {ALL: catch.units} | {name: catch.units_of([name]) for name in names}, notes


def number_trips(observed: pd.DataFrame) -> tuple[Ints, str]:
    """What is hidden whole, and its name: trips; failing them vessel-years; failing those, rows."""
    for column, kind in (("trip", "trips"), ("cluster", "trips"), ("vessel", "vessel-years")):
        if column not in observed or observed[column].isna().all():
            continue
        in_a_year = observed.groupby("year")[column].nunique().median()
        if column != "vessel" or in_a_year >= FEWEST_VESSEL_YEARS:
            alone = np.where(observed[column].isna(), np.arange(len(observed)), -1)
            return number_rows(observed[["year", column]].assign(alone=alone))[0], kind
    return np.arange(len(observed)), "rows"


def hide(trip: Ints, year: Ints, share: float, rng: np.random.Generator) -> Bools:
    """The rows of this share of each year's trips: one at least, but never a year's last."""
    chosen = []
    for _, own in pd.Series(trip).groupby(year):
        trips = own.unique()
        count = min(max(round(share * len(trips)), 1), len(trips) - 1)
        chosen += rng.choice(trips, count, replace=False).tolist()
    return np.isin(trip, chosen)


def as_unobserved(observed: pd.DataFrame, hidden: Bools, rest: pd.DataFrame) -> pd.DataFrame:
    """Hidden rows lose their captures, and the labels that the truly unobserved rows lack."""
    units = observed.assign(observed=~hidden, captures=observed["captures"] * ~hidden)
    for column in ("trip", "cluster"):
        if column in units and rest[column].isna().all():
            units[column] = units[column].mask(hidden)
    if len(rest) and rest["vessel"].astype("str").str.startswith(ASSUMED_VESSEL, na=False).all():
        units["vessel"] = units["vessel"].mask(hidden, f"{ASSUMED_VESSEL} " + units["vessel"])
    return units.reset_index(drop=True)


def score_repeats(
    observed: pd.DataFrame,
    rest: pd.DataFrame,
    model: Model,
    hidden: Sequence[Bools],
    seed: int,
    sampler: Sampler | None = None,
) -> pd.DataFrame:
    """A row for each repeat, and each year in which it hid any trip."""
    needs_stan = model.traits.is_model and not model.traits.chooses_terms
    sampler = sampler or (SHORT_RUN if needs_stan else APPROXIMATE)
    runs_stan = needs_stan or (model.traits.is_model and not sampler.approximate)
    engine = engine_for_many_small_fits() if runs_stan else NO_ENGINE
    tables = []
    for repeat, rows in enumerate(hidden, start=1):
        how = Sampling(sampler, engine, stream_seed(seed, repeat))
        truth = observed[rows].groupby("year")["captures"].sum().rename("truth")
        limits = _predict_hidden(as_unobserved(observed, rows, rest), model, how)
        tables.append(limits.join(truth, how="inner").assign(repeat=repeat))
    return with_scores(pd.concat(tables).reset_index())


def _predict_hidden(units: pd.DataFrame, model: Model, how: Sampling) -> pd.DataFrame:
    fit = fit_units(units, model, how)
    # Predicting is cheaper than sampling, and more predictions steady the interval's limits.
    draws = pd.concat([fit.draws] * ceil(DRAWS / len(fit.draws)), ignore_index=True)
    totals = annual_draws(predict_units(units, model, draws, random_stream(how.seed, "predict")))
    seen = totals.rows["observed_captures"].to_numpy()
    limits = limits_of(totals).sub(seen, axis=0).clip(lower=0)
    incomplete = totals.rows["unestimated_effort"].to_numpy() > 0
    return limits.assign(incomplete=incomplete, diagnostics_passed=fit.passed)


# The estimators that a hold-out check compares: the configured ones, and others of their terms.


RATIO_FACTORS = 2  # more would leave most strata with a trip or none
WEAK = Priors(preset="weakly_informative")


def estimators_to_check(
    observed: pd.DataFrame, configured: Mapping[str, Model], wanted: Sequence[str]
) -> dict[str, Model]:
    """Those of the wanted that suit the data. A configured estimator is checked as it is."""
    model = next(iter(configured.values()))
    models = {
        name: own
        for name, own in configured.items()
        if "configured" in wanted or own.estimator in wanted
    }
    taken = {*configured, *(own.estimator for own in configured.values())}
    others = _others(observed, model)
    return models | {name: others[name] for name in wanted if name in others and name not in taken}


def _others(observed: pd.DataFrame, model: Model) -> dict[str, Model]:
    variables = [name for name in variables_in(model.covariates) if name != "year"]
    strata = [name for name in variables if is_factor(observed, name)][:RATIO_FACTORS]
    shared: dict[str, Any] = {"measure": model.measure, "pool": model.pool}
    modelled = shared | {"random_effects": model.random_effects, "priors": WEAK}
    settings: dict[str, dict[str, Any]] = {
        "ratio": shared | {"covariates": strata, "pool_order": [*reversed(strata), "year"]},
        "auto": modelled | {"covariates": variables, "sled_retention": model.sled_retention},
    }
    if model.measure == "count" and are_counts(observed):
        settings["negative_binomial"] = modelled | {
            "covariates": model.covariates,
            "standardise": True,
            "sled_retention": model.sled_retention,
            "vessel_year_effects": bool(observed["vessel"].notna().all()),
        }
    return {name: Model.model_validate(own | {"estimator": name}) for name, own in settings.items()}
