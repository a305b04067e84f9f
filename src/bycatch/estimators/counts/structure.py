"""A count model laid over a units table: what fitting and prediction must agree on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.config.model import Model, split_term, variables_in
from bycatch.core.arrays import Bools, Floats, Ints, sum_by
from bycatch.core.errors import InputError
from bycatch.estimators.auto.hierarchy import Hierarchy, build_hierarchy
from bycatch.estimators.counts.design import Design, Grouping, build_design, is_factor, levels_of
from bycatch.prepare.units import fitted_rows

# The approximation inverts a matrix of the observed levels; prediction holds draws of them all.
MAX_OBSERVED_EFFECTS, MAX_EFFECTS = 5_000, 50_000


@dataclass(frozen=True)
class Structure:
    """A model's designs and random effects, built for one table of units."""

    model: Model
    units: pd.DataFrame
    fitted: Bools
    rate: Design
    risk: Design | None = None  # of a zero-inflated model's logit p
    best_risk: Design | None = None  # the same, against the levels with most captures
    years: Grouping | None = None
    vessel_years: Grouping | None = None
    groups: Sequence[Grouping] = ()
    retention: bool = False  # whether SLED retention is estimated
    hierarchy: Hierarchy | None = None  # the auto estimator's terms, in place of all those above

    @property
    def estimable(self) -> Bools:
        estimable = self.rate.estimable & (self.risk.estimable if self.risk else True)
        if self.model.sled_retention and not self.retention:
            open_net = self.units["open_net"].to_numpy(bool)
            estimable = estimable & np.isin(open_net, open_net[self.fitted])
        return estimable

    @property
    def weighed(self) -> bool:
        """Whether captures are amounts, such as weights or raised counts, and not whole animals."""
        fractions = (self.units["captures"].to_numpy()[self.fitted] % 1).any()
        return self.model.measure == "weight" or bool(fractions)

    @property
    def has_captures(self) -> bool:
        return bool(self.units["captures"].to_numpy()[self.fitted].any())


def build_structure(units: pd.DataFrame, model: Model) -> Structure:
    """Build the model's design matrices and random-effect groups over the units.

    The auto estimator gets its chosen terms instead. With no observed captures there are no terms.
    """
    fitted = fitted_rows(units).to_numpy(bool)
    _refuse_fractions(units.loc[fitted, ["year", "captures"]], model)
    if not units["captures"].to_numpy()[fitted].any():
        return Structure(model, units, fitted, build_design(units, [], fitted))
    retention = model.sled_retention and units["open_net"][fitted].nunique() == 2
    if model.traits.chooses_terms:
        hierarchy, no_terms = build_hierarchy(units, model, fitted), build_design(units, [], fitted)
        return Structure(model, units, fitted, no_terms, retention=retention, hierarchy=hierarchy)
    fixed_year = ["year"] if model.year_effects == "fixed" else []
    rate = build_design(units, fixed_year + model.covariates, fitted, model.reference, model.pool)
    risk, best_risk = None, None
    if model.traits.takes_at_risk_covariates:
        terms = fixed_year + model.at_risk_covariates
        pool = _risk_pooling(units, model, terms, fitted, rate.reference)
        risk = build_design(units, terms, fitted, model.reference, pool)
        best_risk = build_design(units, terms, fitted, pool=pool)
    vessels = None
    if model.vessel_year_effects:
        vessels = Grouping.of("vessel_year", [units["year"], units["vessel"]], fitted)
    groups = [
        Grouping.of(term, [levels_of(units, n, model.pool) for n, _ in split_term(term)], fitted)
        for term in model.random_effects
    ]
    _refuse_too_many(groups)
    years = None if fixed_year else Grouping.of("year", [units["year"]], fitted)
    return Structure(model, units, fitted, rate, risk, best_risk, years, vessels, groups, retention)


def _refuse_fractions(observed: pd.DataFrame, model: Model) -> None:
    fractions = observed[observed["captures"] % 1 != 0]
    if len(fractions) and not model.traits.takes_weights:
        raise InputError(
            f"The {model.estimator} model counts whole animals, but an observed row of "
            f"{fractions['year'].iloc[0]} has {fractions['captures'].iloc[0]:g} captures. Give the "
            "counts as they were seen, with the effort that was watched; or set estimator: auto."
        )


def _refuse_too_many(groups: list[Grouping]) -> None:
    observed = sum(len(group.labels) for group in groups)
    every = sum(int(group.index.max()) + 1 for group in groups)
    if observed > MAX_OBSERVED_EFFECTS or every > MAX_EFFECTS:
        raise InputError(
            f"random_effects ({', '.join(group.name for group in groups)}) have {every:,} levels, "
            f"{observed:,} of them observed; the limits are {MAX_EFFECTS:,} and "
            f"{MAX_OBSERVED_EFFECTS:,}. Use coarser labels, or fewer of them."
        )


def _risk_pooling(
    units: pd.DataFrame, model: Model, terms: list[str], fitted: Bools, reference: dict[str, str]
) -> dict[str, dict[str, str]]:
    """How levels are pooled for logit p: as config says, and for levels with no captures.

    A level with no captures shares the reference level's p, because its zeros cannot tell a low p
    from a low rate. Left free, the two make a posterior with an arm for each, which no sampler
    crosses. The level's own rate still takes its captures to zero.
    """
    in_rate = {*model.covariates, *(["year"] if model.year_effects == "fixed" else [])}
    pool: dict[str, dict[str, str]] = {}
    for name in (n for n in variables_in(terms) if is_factor(units, n)):
        original = levels_of(units, name)
        pooled = levels_of(units, name, model.pool).replace(model.pool_at_risk.get(name, {}))
        captures = units["captures"][fitted].groupby(pooled[fitted]).sum()
        if name in in_rate and name in reference:
            pooled = pooled.mask(pooled.isin(captures.index[captures == 0]), reference[name])
        first = ~original.duplicated()
        pool[name] = dict(zip(original[first], pooled[first], strict=True))
    return pool


@dataclass(frozen=True)
class FittedCells:
    """The observed units, merged wherever the likelihood cannot tell them apart.

    Cells with captures come first. Indices count from 0.
    """

    rows: Ints  # of the units table: the first unit of each cell
    captures: Floats
    effort: Floats
    events: Floats
    capture_events: Floats  # events with at least one capture
    X: Floats  # the design of the log rate
    W: Floats  # the design of logit p, with the intercept; no columns unless zero-inflated
    W_best: Floats  # the same space, against the levels with most captures
    open_net: Floats
    year: Ints
    vessel_year: Ints
    level: Ints  # a row for each set of random effects, numbered through all the sets

    @property
    def exposure(self) -> Floats:
        """The effort of one event in each cell."""
        return self.effort / self.events


def merge_cells(structure: Structure, merge_key: Callable[[Floats, Floats], Floats]) -> FittedCells:
    """Merge the fitted units that share a rate and a value of `Family.merge_key`."""
    fitted = structure.fitted
    units = structure.units[fitted]
    captures, effort = units["captures"].to_numpy(float), units["effort"].to_numpy(float)
    zeros = np.zeros(len(units), int)
    X = structure.rate.matrix[fitted]
    W, W_best = (
        np.column_stack([np.ones(len(units)), design.matrix[fitted]])
        if design
        else np.empty((len(units), 0))
        for design in (structure.risk, structure.best_risk)
    )
    open_net = units["open_net"].to_numpy(float) if structure.retention else zeros * 1.0
    year = structure.years.index[fitted] if structure.years else zeros
    vessel_year = structure.vessel_years.index[fitted] if structure.vessel_years else zeros
    offsets = np.cumsum([0, *(len(group.labels) for group in structure.groups)])
    level = np.array(
        [
            group.index[fitted] + first
            for group, first in zip(structure.groups, offsets, strict=False)
        ],
        int,
    ).reshape(len(structure.groups), len(units))

    family_key = merge_key(captures, effort)
    keys = pd.DataFrame(np.column_stack([year, vessel_year, level.T, X, W, open_net, family_key]))
    cell = keys.groupby(list(keys), sort=True).ngroup().to_numpy()
    order = np.argsort(np.bincount(cell, captures) == 0, kind="stable")
    first = np.unique(cell, return_index=True)[1][order]

    def total(values: Floats) -> Floats:
        return sum_by(values, cell)[order]

    return FittedCells(
        np.flatnonzero(fitted)[first],
        total(captures),
        total(effort),
        total(np.ones(len(units))),
        total((captures > 0) * 1.0),
        X[first],
        W[first],
        W_best[first],
        open_net[first],
        year[first],
        vessel_year[first],
        level[:, first],
    )
