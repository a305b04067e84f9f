"""The hold-out check: hide some observed trips, predict their catch from the rest, and repeat."""

from collections.abc import Callable, Mapping, Sequence
from math import ceil

import numpy as np
import pandas as pd

from bycatch.arrays import Bools, Ints, random_stream, stream_seed
from bycatch.config.model import Model
from bycatch.config.sampler import Sampler
from bycatch.config.studies import Holdout
from bycatch.errors import InputError, suggest
from bycatch.fit.engine_choice import choose_engine
from bycatch.fit.estimators import fit_units
from bycatch.fit.sampling import Sampling
from bycatch.frames import number_rows
from bycatch.group.units import ASSUMED_VESSEL, BASE, fitted_rows
from bycatch.predict.estimators import predict_units
from bycatch.species.catch import ALL, Catch
from bycatch.store.notes import Note
from bycatch.studies.holdout_estimators import estimators_to_check
from bycatch.studies.holdout_summary import HOLDOUT, HOLDOUT_TOTALS, summarise_holdout
from bycatch.studies.scoring import annual_draws, limits_of, with_scores
from bycatch.studies.tables import Findings, count_vessels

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
    sampler = sampler or (APPROXIMATE if model.estimator in ("ratio", "auto") else SHORT_RUN)
    tables = []
    for repeat, rows in enumerate(hidden, start=1):
        how = Sampling(sampler, choose_engine("stanli"), stream_seed(seed, repeat))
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
