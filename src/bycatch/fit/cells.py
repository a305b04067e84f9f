"""The observed units, merged wherever a model's likelihood cannot tell them apart."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, Ints, sum_by
from bycatch.fit.structure import Structure


@dataclass(frozen=True)
class Cells:
    """Cells with captures come first. Indices count from 0."""

    rows: Ints  # of the units table: the first unit of each cell
    captures: Floats
    effort: Floats
    events: Floats
    capture_events: Floats
    X: Floats
    W: Floats  # with the intercept; no columns unless the model is zero-inflated
    W_best: Floats  # the same space, against the levels with most captures
    open_net: Floats
    year: Ints
    vessel_year: Ints
    level: Ints  # a row for each set of random effects, numbered through all the sets

    @property
    def exposure(self) -> Floats:
        return self.effort / self.events


def merge_cells(structure: Structure, kept_apart: Callable[[Floats, Floats], Floats]) -> Cells:
    """kept_apart is the model's: see fit.family.Family."""
    fitted = structure.fitted
    units = structure.units[fitted]
    captures, effort = units["captures"].to_numpy(float), units["effort"].to_numpy(float)
    nothing = np.zeros(len(units), int)
    X = structure.rate.matrix[fitted]
    W, W_best = (
        np.column_stack([np.ones(len(units)), design.matrix[fitted]])
        if design
        else np.empty((len(units), 0))
        for design in (structure.risk, structure.best_risk)
    )
    open_net = units["open_net"].to_numpy(float) if structure.retention else nothing * 1.0
    year = structure.years.index[fitted] if structure.years else nothing
    vessel_year = structure.vessel_years.index[fitted] if structure.vessel_years else nothing
    firsts = np.cumsum([0, *(len(group.labels) for group in structure.groups)])
    level = np.array(
        [
            group.index[fitted] + first
            for group, first in zip(structure.groups, firsts, strict=False)
        ],
        int,
    ).reshape(len(structure.groups), len(units))

    apart = kept_apart(captures, effort)
    keys = pd.DataFrame(np.column_stack([year, vessel_year, level.T, X, W, open_net, apart]))
    cell = keys.groupby(list(keys), sort=True).ngroup().to_numpy()
    order = np.argsort(np.bincount(cell, captures) == 0, kind="stable")
    first = np.unique(cell, return_index=True)[1][order]

    def total(values: Floats) -> Floats:
        return sum_by(values, cell)[order]

    return Cells(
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
