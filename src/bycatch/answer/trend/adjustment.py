"""Adjusting observed rates to a constant mix of fishing, by strata or by a model.

The constant mix is called the standard. A group is a year, or one level of a factor.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.config.model import Model
from bycatch.config.questions import OPEN_NET, Mitigation, Span
from bycatch.core.arrays import Bools, Floats, Ints, number_rows, sum_by, sum_rows
from bycatch.core.errors import InputError, suggest
from bycatch.estimators.counts.design import levels_of
from bycatch.estimators.counts.family import Fishing
from bycatch.estimators.counts.rates import Rates, thinned
from bycatch.estimators.counts.structure import build_structure
from bycatch.estimators.families import family_of
from bycatch.estimators.ratio.fit import ratio_or
from bycatch.prepare.units import BASE, PLACE_AND_TIME, covariate, fitted_rows

ADJUSTMENT_DRAWS = 400
LARGEST_WEIGHT = 3  # times the stratum's weight in a year of its mean observed effort
PRIOR_CAPTURES = 0.01  # spread over the table, so that no effect is zero or infinite
MAX_SWEEPS, TOLERANCE = 500, 1e-5  # for iterative proportional fitting
ONE_VESSEL = "the standard vessel"


@dataclass(frozen=True)
class Comparison:
    """The groups of observed effort that are compared, and the standard they are raised to."""

    variable: str  # year, or a factor
    levels: list[int] | list[str]  # its value in each group; a factor's baseline is first
    observed: pd.DataFrame
    group: Ints  # the group of each observed unit
    standard: pd.DataFrame  # the fleet's units, whose mix of fishing every group is raised to

    @property
    def of_years(self) -> bool:
        return self.variable == "year"


@dataclass(frozen=True)
class Adjustment:
    """How an estimator takes each group from the fishing that was observed to the standard."""

    expected: Floats  # captures on each observed unit, up to a constant for each group
    weight: Floats  # of each observed unit
    raising: Floats  # multiplies a group's weighted captures; groups by draws; NaN if unknown
    effort: float  # of the standard, without any that has no rate
    dispersion: float  # the variance over the mean of a unit's captures that the draws assume


def compare(units: pd.DataFrame, question: Span, last_year: int) -> Comparison:
    """The groups and the standard for a trend or a mitigation measure.

    A trend's standard is all the fishing of its years. A measure's is the fishing that used it.
    """
    in_span = units["year"].between(
        question.first_year or 0, min(question.last_year or last_year, last_year)
    )
    fleet = units[in_span & (units["scenario"] == BASE) & (units["effort"] > 0)]
    if isinstance(question, Mitigation) and question.factor:
        baseline, level = _baseline_and_level(units, question, question.factor)
        labels = labels_of(fleet, question.factor)
        observed = fleet["observed"] & labels.isin([baseline, level])
        used = labels == level
        group = used[observed].to_numpy(int)
        return Comparison(question.factor, [baseline, level], fleet[observed], group, fleet[used])
    seen = fleet[fleet["observed"]]
    years, group = np.unique(seen["year"], return_inverse=True)
    if isinstance(question, Mitigation):
        fleet = fleet[fleet["year"] >= question.from_year]
    return Comparison("year", years.tolist(), seen, group, fleet)


def labels_of(units: pd.DataFrame, factor: str) -> pd.Series:
    """Each unit's level of `factor`."""
    if factor == OPEN_NET and OPEN_NET in units:
        return units[OPEN_NET].map({True: "yes", False: "no"})
    labels = units[covariate(factor)]
    if pd.api.types.is_numeric_dtype(labels):
        raise InputError(f"mitigation: {factor} is a number. Name a factor, which has labels.")
    return labels


def _baseline_and_level(units: pd.DataFrame, question: Mitigation, factor: str) -> tuple[str, str]:
    """The measure's baseline level and its own level, as the data spell them."""
    known = {label.casefold(): label for label in labels_of(units, factor).dropna().unique()}
    if factor == OPEN_NET and OPEN_NET in units:  # both are levels, even if every net was open
        known = {"yes": "yes", "no": "no"}
    setting, spellings = f"mitigation ({question.name})", sorted(known.values())
    for typed in filter(None, [question.level, question.baseline]):
        if typed.casefold() not in known:
            raise InputError(
                f"{setting}: '{typed}' is not a level of {factor}. {suggest(typed, spellings)}"
            )
    level = known[str(question.level).casefold()]
    others = [known[question.baseline.casefold()]] if question.baseline else spellings
    others = [other for other in others if other != level]
    if len(others) != 1:
        raise InputError(
            f"{setting}: set baseline to the level that '{level}' is compared with. The levels of "
            f"{factor} are {', '.join(spellings)}."
        )
    return others[0], level


def adjust_by_strata(
    compared: Comparison, model: Model, catch_size: float, rng: np.random.Generator
) -> Adjustment:
    """The ratio estimator's adjustment for the mix of fishing, by its strata.

    A stratum that a group lacks is filled in as the group's effect times the stratum's.
    """
    observed, group = compared.observed, compared.group
    names = [n for n in dict.fromkeys(["year", *model.covariates]) if n != compared.variable]
    both = pd.concat([observed, compared.standard], ignore_index=True)
    keys = pd.DataFrame({name: levels_of(both, name, model.pool) for name in names}, both.index)
    number, strata = number_rows(keys)
    stratum, shape = number[: len(observed)], (len(compared.levels), len(strata))
    effort, captures = (
        sum_by(observed[name], group * shape[1] + stratum, shape[0] * shape[1]).reshape(shape)
        for name in ("effort", "captures")
    )
    standard = sum_by(compared.standard["effort"], number[len(observed) :], shape[1])
    linked = _connected_groups(effort > 0, captures)
    effort[~linked], captures[~linked] = 0, 0
    weight: Floats = np.ones(shape)
    if compared.of_years:  # each stratum counts as it does in the fleet, however it was observed
        weight = ratio_or(standard, np.maximum(effort, effort.mean(axis=0) / LARGEST_WEIGHT), 0)

    caught, counts = captures.any(axis=0), captures / catch_size
    in_group, in_stratum = np.nonzero(counts)
    drawn = rng.standard_gamma(counts[in_group, in_stratum], (ADJUSTMENT_DRAWS, len(in_group)))
    cells = np.vstack([counts[in_group, in_stratum], drawn])
    rates = np.zeros((ADJUSTMENT_DRAWS + 1, shape[1]))
    rates[:, caught] = _stratum_effects(
        effort[linked][:, caught],
        cells @ (in_group[:, None] == np.flatnonzero(linked)),
        cells @ (in_stratum[:, None] == np.flatnonzero(caught)),
    )
    raising = ratio_or(rates[1:] @ standard, (weight * effort) @ rates[1:].T, np.nan)
    return Adjustment(
        observed["effort"].to_numpy(float) * rates[0, stratum],
        weight[group, stratum],
        raising,
        standard[effort.any(axis=0)].sum(),
        catch_size,
    )


def _connected_groups(observed: Bools, captures: Floats) -> Bools:
    """Which groups are connected, through strata with captures, to the group with most captures."""
    shared = observed[:, captures.any(axis=0)]
    linked = np.arange(len(shared)) == captures.sum(axis=1).argmax()
    for _ in range(len(shared)):
        linked = shared[:, shared[linked].any(axis=0)].any(axis=1)
    return linked


def _stratum_effects(effort: Floats, by_group: Floats, by_stratum: Floats) -> Floats:
    """Stratum effects in a Poisson regression on group and stratum, by proportional fitting.

    Each row of the totals `by_group` and `by_stratum` is fitted separately.
    """
    prior = PRIOR_CAPTURES * effort / effort.sum()
    by_group, by_stratum = by_group + prior.sum(axis=1), by_stratum + prior.sum(axis=0)
    effects = by_stratum / effort.sum(axis=0)
    for _ in range(MAX_SWEEPS):
        before, effects = effects, by_stratum / ((by_group / (effects @ effort.T)) @ effort)
        if np.abs(effects / before - 1).max() < TOLERANCE:
            break
    return effects


def adjust_by_model(
    compared: Comparison,
    units: pd.DataFrame,
    model: Model,
    draws: pd.DataFrame,
    most_rows: int,
    rng: np.random.Generator,
) -> Adjustment:
    """A model's adjustment for the mix of fishing, from its predictions for the standard.

    Each group's raising is the model's captures on the standard over those on the observed effort.
    A year's own effect is in both, so it cancels, and its shrinkage with it. Years are compared on
    one vessel, so that what the vessel-year effects took up is left in the captures too.
    """
    groups, variable = len(compared.levels), compared.variable
    names = ["year", *map(covariate, model.variables()), OPEN_NET, *PLACE_AND_TIME]
    if not compared.of_years:
        names.append("vessel")
    names = [name for name in names if name in units]
    changed = variable if variable in names else covariate(variable)
    cell, seen = _merge_alike(compared.observed, names)
    constant = [name for name in names if name not in (changed, OPEN_NET)]
    standard = _systematic_sample(_merge_alike(compared.standard, constant)[1], most_rows // groups)
    values = [level == "yes" if changed == OPEN_NET else level for level in compared.levels]
    closed = {OPEN_NET: False} if OPEN_NET in names else {}  # so that years have strike rates
    versions = [standard.assign(**closed | {changed: value}) for value in values]
    rows = pd.concat([seen, *versions], ignore_index=True)
    if compared.of_years:
        rows["vessel"] = ONE_VESSEL
    rate, dispersion = _predicted_rates(
        rows, units[fitted_rows(units)], model, thinned(draws, ADJUSTMENT_DRAWS), rng
    )

    group = np.zeros(len(seen), int)
    group[cell] = compared.group
    on_seen = rate[: len(seen)] * seen[["effort"]].to_numpy()
    on_standard = rate[len(seen) :].reshape(groups, len(standard), -1)
    effort = standard["effort"].to_numpy() * ~np.isnan(on_standard[..., 0]).any(axis=0)
    raised = effort.astype(np.float32) @ np.nan_to_num(on_standard, copy=False)
    expected = rate[: len(seen)].mean(axis=1, dtype=float)[cell] * compared.observed["effort"]
    return Adjustment(
        expected.to_numpy(),
        np.ones(len(cell)),
        ratio_or(raised.astype(float), sum_rows(on_seen, group, groups), np.nan),
        effort.sum(),
        np.inf if dispersion is None else float(np.average(dispersion[cell], weights=expected)),
    )


def _merge_alike(units: pd.DataFrame, names: list[str]) -> tuple[Ints, pd.DataFrame]:
    """Merge units that agree in the columns `names`, adding up their effort.

    Returns the number of each unit's row, and the merged rows.
    """
    row, distinct = number_rows(units[names])
    return row, distinct.assign(effort=sum_by(units["effort"], row, len(distinct)))


def _systematic_sample(rows: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most `most` of the rows, taken at equal steps through their effort to stand for all."""
    if len(rows) <= most:
        return rows
    step = rows["effort"].sum() / most
    passed = np.floor(rows["effort"].cumsum().to_numpy() / step + 0.5)
    effort = np.diff(passed, prepend=0) * step
    return rows.assign(effort=effort)[effort > 0]


def _predicted_rates(
    rows: pd.DataFrame,
    fitted: pd.DataFrame,
    model: Model,
    draws: pd.DataFrame,
    rng: np.random.Generator,
) -> tuple[Floats, Floats | None]:
    """Mean captures per unit of effort, rows by draws; and each row's variance over its mean.

    The mean is NaN where the model has no rate. A model with trip effects allows for more
    variance than its rows show, so gives none.
    """
    mean_effort = np.float32(fitted["effort"].mean())
    added = rows.assign(
        observed=False, captures=0, effort=mean_effort, events=1, scenario="standard"
    )
    structure = build_structure(pd.concat([fitted, added], ignore_index=True), model)
    family, first = family_of(structure), len(fitted)
    rate, dispersion = np.full((len(rows), len(draws)), np.nan, np.float32), np.ones(len(rows))
    wanted = first + np.flatnonzero(structure.estimable[first:])
    rates = Rates(structure, draws, rng)
    has_trip_effects = rates.trips is not None
    rates.trips = None  # these rows are on no trip
    for chunk in rates.chunks(wanted):
        positions, events = chunk.rows - first, np.ones((len(chunk.rows), 1), np.int8)
        if structure.retention:
            chunk.rate[rows[OPEN_NET].to_numpy(bool)[positions]] *= draws["retention"].to_numpy()
        fishing = Fishing(mean_effort * events, events, chunk.rate, chunk.at_risk, draws)
        mean = family.mean(fishing)
        rate[positions] = mean / mean_effort
        dispersion[positions] = ratio_or(family.variance(fishing).sum(axis=1), mean.sum(axis=1), 1)
    return rate, None if has_trip_effects else dispersion
