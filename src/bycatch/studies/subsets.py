"""Every subset of the terms, ranked by AIC: MacKenzie & Fletcher (2006), Objective 3.

The search starts from the full model and drops one term at a time. Dropping a term merges cells,
so most models have far fewer cells than there are units, and each starts from its parent's fit.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, Ints, sum_by
from bycatch.store.schema import Column, Schema
from bycatch.studies.negative_binomial import Cells, Estimate, Tally, fit
from bycatch.studies.terms import Terms

SUBSETS = Schema(
    "subsets",
    "A row for each subset of the terms, best first.",
    (
        Column("terms", "text", "Its terms, joined by ' + '; empty for the intercept alone."),
        Column("parameters", "integer", "Coefficients that are not aliased, and the shape."),
        Column("shape", "number", "The negative binomial shape."),
        Column("aic", "number", "Akaike's information criterion; null if the fit failed."),
        Column("weight", "number", "Its AIC weight among the fits that converged."),
        Column("separated", "flag", "Whether any coefficient's maximum is at infinity."),
        Column("converged", "flag", "Whether the fit reached a maximum."),
    ),
)
WEIGHTS = Schema(
    "weights",
    "A row for each term.",
    (
        Column("term", "text", "The term."),
        Column("weight", "number", "The summed AIC weight of the models that have it."),
        Column("chosen", "flag", "Whether that is enough for the final model."),
    ),
)


@dataclass(frozen=True)
class _Level:
    """One model's cells."""

    rows: Ints  # a unit of each
    units: Floats
    captures: Floats
    mean: Floats | None


def all_subsets(
    terms: Terms, effort: Floats, captures: Ints, min_weight: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables SUBSETS and WEIGHTS."""
    rows, has = [], []
    for chosen, estimate, separated in _search(terms, effort, captures):
        has.append(np.isin(np.arange(len(terms.terms)), chosen))
        rows.append(
            {
                "terms": " + ".join(terms.terms[term] for term in chosen),
                "parameters": len(estimate.coefficients) + 1,
                "shape": estimate.shape,
                "aic": estimate.aic if estimate.converged else np.nan,
                "separated": separated,
                "converged": estimate.converged,
            }
        )
    models = pd.DataFrame(rows)
    support = np.exp((models["aic"].min() - models["aic"]) / 2)
    models["weight"] = support / support.sum()
    summed = models["weight"].fillna(0).to_numpy() @ np.array(has)
    weights = pd.DataFrame({"term": terms.terms, "weight": summed, "chosen": summed > min_weight})
    return models.sort_values("aic", kind="stable", ignore_index=True), weights


def _search(
    terms: Terms, effort: Floats, captures: Ints
) -> Iterator[tuple[list[int], Estimate, bool]]:
    codes = [_row_codes(terms.matrix[:, terms.owner == t]) for t in range(len(terms.terms))]
    effort_code, log_effort, tally = pd.factorize(effort)[0], np.log(effort), Tally.of(captures)
    by_column, reach = np.ascontiguousarray(terms.matrix.T), np.abs(terms.matrix).max(axis=0)[None]

    def descend(
        chosen: list[int], droppable: list[int], parent: _Level, shape: float
    ) -> Iterator[tuple[list[int], Estimate, bool]]:
        level = _merge(parent, [effort_code, *(codes[term] for term in chosen)])
        columns = terms.columns(chosen)
        design = np.stack([by_column[column].take(level.rows) for column in columns]).T
        cells = Cells(design, log_effort[level.rows], level.units, level.captures, tally)
        estimate = fit(cells, level.mean, shape)
        if not estimate.converged and level.mean is not None:
            estimate = fit(cells)
        yield chosen, estimate, bool(estimate.unbounded(reach[:, columns]).any())
        mean, shape = (estimate.mean, estimate.shape) if estimate.converged else (None, 1.0)
        level = _Level(level.rows, level.units, level.captures, mean)
        for place, term in enumerate(droppable):
            rest = [other for other in chosen if other != term]
            yield from descend(rest, droppable[place + 1 :], level, shape)

    every, count = list(range(len(codes))), len(captures)
    singly = _Level(np.arange(count), np.ones(count), captures.astype(float), None)
    yield from descend(every, sorted(every, key=lambda term: -codes[term].max()), singly, 1.0)


def _row_codes(columns: Floats) -> Ints:
    return _combine([pd.factorize(column)[0] for column in columns.T], len(columns))


def _combine(codes: list[Ints], rows: int) -> Ints:
    """Numbers the distinct combinations, in order of first appearance."""
    key, size = np.zeros(rows, np.int64), 1
    for code in codes:
        values = int(code.max()) + 1
        if size * values >= 2**62:
            key, size = pd.factorize(key)[0], rows
        key, size = key * values + code, size * values
    return pd.factorize(key)[0]


def _merge(parent: _Level, codes: list[Ints]) -> _Level:
    cell = _combine([code.take(parent.rows) for code in codes], len(parent.rows))
    units = sum_by(parent.units, cell)
    rows = np.empty(len(units), int)
    rows[cell] = parent.rows
    mean = None if parent.mean is None else sum_by(parent.units * parent.mean, cell) / units
    return _Level(rows, units, sum_by(parent.captures, cell), mean)
