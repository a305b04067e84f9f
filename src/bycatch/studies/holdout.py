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
    annual_intervals,
    summarise_holdout,
    with_scores,
)

# By default, repeat until about TOTALS_WANTED annual totals have been hidden.
TOTALS_WANTED, FEWEST_REPEATS, MAX_REPEATS = 150, 4, 60
DRAWS = 1000  # predictive draws of each hidden total
# SHORT_RUN is too short for published estimates, but long enough to locate an interval.
# `auto` uses its Gaussian approximation instead.
SHORT_RUN = Sampler(chains=2, warmup=80, samples=125, retries=0, max_rhat=1.2, min_ess=10)
APPROXIMATE = Sampler(approximate=True, chains=2, samples=DRAWS // 2)
FEWEST_VESSEL_YEARS = 2  # vessel-years are hidden whole only if the median year has this many


def check_holdout(
    by_species: Mapping[str, pd.DataFrame],
    configured: Mapping[str, Model],
    settings: Holdout,
    seed: int,
    say: Callable[[str], None] = lambda text: None,
) -> Findings:
    """Score each estimator's predictions of hidden trips, for each species.

    The units tables in `by_species` differ only in their captures. The same trips are hidden for
    every species and estimator.
    """
    units = next(iter(by_species.values()))
    fitted = fitted_rows(units).to_numpy()
    observed, unobserved = units[fitted], units[~units["observed"] & (units["scenario"] == BASE)]
    trip, kind = number_trips(observed)
    year = observed["year"].to_numpy()
    years = int((pd.Series(trip).groupby(year).nunique() > 1).sum())
    repeats = settings.repeats or int(
        np.clip(ceil(TOTALS_WANTED / max(years, 1)), FEWEST_REPEATS, MAX_REPEATS)
    )
    metadata = {"share": settings.share, "repeats": repeats, "years": years, "hidden": kind}
    findings = Findings(metadata=metadata | {"vessels": count_vessels(observed)})
    hidden = [
        choose_hidden_rows(trip, year, settings.share, random_stream(seed, n))
        for n in range(repeats)
    ]

    tables = []
    for species, species_units in by_species.items():
        species_units = species_units[fitted]
        prefix = f"{species}: " if len(by_species) > 1 else ""
        catching_trips = len(np.unique(trip[species_units["captures"] > 0]))
        models = estimators_to_check(species_units, configured, settings.estimators)
        count_by_reason = {
            f"no year has two observed {kind}": years,
            "nothing was caught": catching_trips,
            "none of studies.holdout.estimators suits the data": len(models),
        }
        if reasons := [reason for reason, count in count_by_reason.items() if not count]:
            text = f"{prefix}The check cannot be made, because {reasons[0]}."
            findings.notes.append(Note("holdout_not_run", text))
            continue
        for name, model in models.items():
            say(f"{species}, {name}")
            try:
                totals = score_repeats(
                    species_units, unobserved, model, hidden, stream_seed(seed, species, name)
                )
            except InputError as error:
                findings.notes.append(
                    Note("holdout_not_run", f"{prefix}{name} is left out. {error}")
                )
                continue
            labels = {"species": species, "estimator": name, "configured": name in configured}
            tables.append(totals.assign(**labels, catching_trips=catching_trips))
    totals = pd.concat(tables, ignore_index=True) if tables else None
    findings.add(HOLDOUT, None if totals is None else summarise_holdout(totals))
    findings.add(HOLDOUT_TOTALS, None if totals is None else totals[HOLDOUT_TOTALS.names])
    return findings


def species_to_check(
    catch: Catch, wanted: int | Sequence[str]
) -> tuple[dict[str, pd.DataFrame], list[Note]]:
    """Return the units tables to check, by species, and a note for each unknown name.

    The first table is for all species together. `wanted` names the others, or gives how many of the
    most often caught species to take.
    """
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
    """Number the groups of rows that are hidden together: trips, else vessel-years, else rows.

    Returns each row's group number, and what the groups are called.
    """
    for column, kind in (("trip", "trips"), ("cluster", "trips"), ("vessel", "vessel-years")):
        if column not in observed or observed[column].isna().all():
            continue
        median_per_year = observed.groupby("year")[column].nunique().median()
        if column != "vessel" or median_per_year >= FEWEST_VESSEL_YEARS:
            alone = np.where(observed[column].isna(), np.arange(len(observed)), -1)
            return number_rows(observed[["year", column]].assign(alone=alone))[0], kind
    return np.arange(len(observed)), "rows"


def choose_hidden_rows(trip: Ints, year: Ints, share: float, rng: np.random.Generator) -> Bools:
    """Choose `share` of each year's trips at random, and return a mask of their rows.

    At least one trip is chosen in each year, except that one is always left unhidden.
    """
    chosen = []
    for _, year_trips in pd.Series(trip).groupby(year):
        trips = year_trips.unique()
        count = min(max(round(share * len(trips)), 1), len(trips) - 1)
        chosen += rng.choice(trips, count, replace=False).tolist()
    return np.isin(trip, chosen)


def as_unobserved(observed: pd.DataFrame, hidden: Bools, unobserved: pd.DataFrame) -> pd.DataFrame:
    """Make the `hidden` rows of `observed` look like the truly `unobserved` rows.

    They lose their captures, and any trip, cluster or vessel labels that the unobserved rows lack.
    """
    units = observed.assign(observed=~hidden, captures=observed["captures"] * ~hidden)
    for column in ("trip", "cluster"):
        if column in units and unobserved[column].isna().all():
            units[column] = units[column].mask(hidden)
    if (
        len(unobserved)
        and unobserved["vessel"].astype("str").str.startswith(ASSUMED_VESSEL, na=False).all()
    ):
        units["vessel"] = units["vessel"].mask(hidden, f"{ASSUMED_VESSEL} " + units["vessel"])
    return units.reset_index(drop=True)


def score_repeats(
    observed: pd.DataFrame,
    unobserved: pd.DataFrame,
    model: Model,
    hidden: Sequence[Bools],
    seed: int,
    sampler: Sampler | None = None,
) -> pd.DataFrame:
    """Refit `model` for each mask in `hidden`, and score its predictions of the hidden totals.

    The result has a row for each repeat and each year in which that repeat hid a trip.
    """
    needs_stan = model.traits.is_model and not model.traits.chooses_terms
    sampler = sampler or (SHORT_RUN if needs_stan else APPROXIMATE)
    runs_stan = needs_stan or (model.traits.is_model and not sampler.approximate)
    engine = engine_for_many_small_fits() if runs_stan else NO_ENGINE
    tables = []
    for repeat, rows in enumerate(hidden, start=1):
        sampling = Sampling(sampler, engine, stream_seed(seed, repeat))
        truth = observed[rows].groupby("year")["captures"].sum().rename("truth")
        limits = _predict_hidden(as_unobserved(observed, rows, unobserved), model, sampling)
        tables.append(limits.join(truth, how="inner").assign(repeat=repeat))
    return with_scores(pd.concat(tables).reset_index())


def _predict_hidden(units: pd.DataFrame, model: Model, sampling: Sampling) -> pd.DataFrame:
    """The median and interval of each year's hidden captures, predicted from the other rows."""
    fit = fit_units(units, model, sampling)
    # Predicting is cheaper than sampling, and more predictions steady the interval's limits.
    draws = pd.concat([fit.draws] * ceil(DRAWS / len(fit.draws)), ignore_index=True)
    totals = annual_draws(
        predict_units(units, model, draws, random_stream(sampling.seed, "predict"))
    )
    observed_captures = totals.rows["observed_captures"].to_numpy()
    limits = annual_intervals(totals).sub(observed_captures, axis=0).clip(lower=0)
    incomplete = totals.rows["unestimated_effort"].to_numpy() > 0
    return limits.assign(incomplete=incomplete, diagnostics_passed=fit.passed)


MAX_RATIO_FACTORS = 2  # more would leave most strata with at most one trip
WEAK_PRIORS = Priors(preset="weakly_informative")


def estimators_to_check(
    observed: pd.DataFrame, configured: Mapping[str, Model], wanted: Sequence[str]
) -> dict[str, Model]:
    """The models to compare, by name: those of the `wanted` estimators that suit the data.

    A configured model is checked unchanged. The others borrow the first configured model's terms.
    """
    model = next(iter(configured.values()))
    models = {
        name: candidate
        for name, candidate in configured.items()
        if "configured" in wanted or candidate.estimator in wanted
    }
    taken = {*configured, *(candidate.estimator for candidate in configured.values())}
    alternatives = _alternative_models(observed, model)
    return models | {
        name: alternatives[name] for name in wanted if name in alternatives and name not in taken
    }


def _alternative_models(observed: pd.DataFrame, model: Model) -> dict[str, Model]:
    """A model of each estimator that suits the data, built from the covariates of `model`."""
    variables = [name for name in variables_in(model.covariates) if name != "year"]
    strata = [name for name in variables if is_factor(observed, name)][:MAX_RATIO_FACTORS]
    shared: dict[str, Any] = {"measure": model.measure, "pool": model.pool}
    modelled = shared | {"random_effects": model.random_effects, "priors": WEAK_PRIORS}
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
    return {
        name: Model.model_validate(options | {"estimator": name})
        for name, options in settings.items()
    }
