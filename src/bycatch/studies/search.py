"""Searching among candidate terms by AIC, forward or through every subset."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.config.model import split_term, variables_in
from bycatch.core.arrays import Bools, Floats, Ints, sum_by
from bycatch.core.schema import Column, Schema
from bycatch.estimators.counts.design import ALIASED, build_design, is_factor
from bycatch.prepare.extracts.areas import UNKNOWN
from bycatch.prepare.units import covariate
from bycatch.studies.glm import Cells, CountFrequencies, Estimate, deviance, fit

# Candidate terms: screening them for missing values, and the columns of any subset of them.


SCREENING = Schema(
    "screening",
    "A row for each candidate term: how complete it is among observed units, and its fate.",
    (
        Column("term", "text", "The term."),
        Column("missing_share", "number", "The share of observed units without a value."),
        Column("status", "text", "used, too_many_missing, or one_value if it does not vary."),
    ),
)


def is_missing(units: pd.DataFrame, term: str) -> Bools:
    values = units[[covariate(name) for name in variables_in([term])]]
    return (values.isna() | values.isin([UNKNOWN])).any(axis=1).to_numpy()


def screen_terms(
    units: pd.DataFrame, terms: Sequence[str], max_missing: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The screening table, and the units that have a value of every term that passes."""
    missing = np.array([is_missing(units, term) for term in terms], bool)
    missing = missing.reshape(len(terms), len(units))
    share = missing.sum(axis=1) / max(len(units), 1)
    complete = units[~missing[share <= max_missing].any(axis=0)].reset_index(drop=True)
    status = [
        "too_many_missing"
        if absent > max_missing
        else "used"
        if any(complete[covariate(name)].nunique() > 1 for name in variables_in([term]))
        else "one_value"
        for term, absent in zip(terms, share, strict=True)
    ]
    return pd.DataFrame({"term": terms, "missing_share": share, "status": status}), complete


def used_terms(screening: pd.DataFrame) -> list[str]:
    return screening.loc[screening["status"] == "used", "term"].tolist()


def is_plain_factor(units: pd.DataFrame, term: str) -> bool:
    (name, spline), *others = split_term(term)
    return not others and spline is None and is_factor(units, name)


@dataclass(frozen=True)
class Terms:
    """Every term's columns side by side, after the intercept."""

    terms: list[str]
    names: list[str]
    owner: Ints  # each column's place in terms; -1 for the intercept
    matrix: Floats
    reference: dict[str, str]
    products: Floats  # of the centred columns, scaled to a unit diagonal
    has_aliases: bool

    @classmethod
    def of(
        cls, units: pd.DataFrame, terms: Sequence[str], reference: Mapping[str, str] | None = None
    ) -> "Terms":
        everything = np.ones(len(units), bool)
        designs = [build_design(units, [term], everything, reference) for term in terms]
        matrix = np.column_stack([everything, *(design.matrix for design in designs)]).astype(float)
        centred = matrix - matrix.mean(axis=0) * (np.arange(matrix.shape[1]) > 0)
        centred /= np.linalg.norm(centred, axis=0)
        products = centred.T @ centred
        return cls(
            list(terms),
            ["intercept", *(name for design in designs for name in design.names)],
            np.repeat(np.arange(-1, len(terms)), [1, *(len(d.names) for d in designs)]),
            matrix,
            {name: level for design in designs for name, level in design.reference.items()},
            products,
            len(independent(products)) < len(products),
        )

    def columns(self, chosen: Sequence[int]) -> Ints:
        """Those of the chosen terms, in that order, less any that earlier ones imply."""
        columns = np.concatenate([np.flatnonzero(self.owner == term) for term in (-1, *chosen)])
        if not self.has_aliases:
            return columns
        return columns[independent(self.products[np.ix_(columns, columns)])]


def independent(products: Floats) -> Ints:
    """Which columns, with these cross-products, are no combination of those before them."""
    left, kept = products.copy(), []
    for k in range(len(left)):
        if left[k, k] > ALIASED * products[k, k]:
            kept.append(k)
            left[k:, k:] -= np.outer(left[k:, k], left[k, k:]) / left[k, k]
    return np.array(kept, int)


# Forward selection by AIC: Thompson, Abraham & Oliver (2010), section 2.2 and Table 5.


STEPS = Schema(
    "steps",
    "The chosen terms in order. Deviances all use the last model's shape; each AIC uses its own.",
    (
        Column("term", "text", "The term that is added."),
        Column("df", "integer", "The coefficients that it adds."),
        Column("deviance", "number", "The deviance that it removes."),
        Column("residual_df", "integer", "The degrees of freedom left."),
        Column("residual_deviance", "number", "The deviance left."),
        Column("share", "number", "deviance, as a share of what the row before left."),
        Column("aic", "number", "Akaike's information criterion."),
    ),
)
TRIALS = Schema(
    "trials",
    "A row for each term that was tried at each step.",
    (
        Column("step", "integer", "The step, from 1."),
        Column("term", "text", "The term that was tried."),
        Column("aic", "number", "The AIC with it; null if the fit failed."),
        Column("converged", "flag", "Whether the fit reached a maximum."),
    ),
)
SMALLEST_GAIN = 1e-6  # a term that the others imply changes the AIC by rounding alone


def forward_selection(
    terms: Terms, effort: Floats, captures: Ints
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables STEPS and TRIALS."""

    def cells(chosen: list[int]) -> Cells:
        return Cells.of_units(terms.matrix[:, terms.columns(chosen)], effort, captures)

    chosen: list[int] = []
    path, trials = [fit(cells(chosen))], []
    while waiting := [term for term in range(len(terms.terms)) if term not in chosen]:
        last = path[-1]
        tried = {term: fit(cells([*chosen, term]), last.mean, last.shape) for term in waiting}
        aic = {term: found.aic for term, found in tried.items() if found.converged}
        trials += [(len(path), terms.terms[t], aic.get(t, np.nan), t in aic) for t in waiting]
        best = min(aic, key=aic.__getitem__, default=None)
        if best is None or aic[best] > last.aic - SMALLEST_GAIN:
            break
        chosen.append(best)
        path.append(tried[best])

    def left(count: int, own: Estimate) -> float:
        found = fit(cells(chosen[:count]), own.mean, path[-1].shape, fixed_shape=True)
        return deviance(captures, found.mean, found.shape)

    steps = pd.DataFrame(
        {
            "term": ["intercept", *(terms.terms[term] for term in chosen)],
            "residual_df": [len(captures) - len(found.coefficients) for found in path],
            "residual_deviance": [left(count, found) for count, found in enumerate(path)],
            "aic": [found.aic for found in path],
        }
    )
    steps["df"], steps["deviance"] = (-steps[f"residual_{x}"].diff() for x in ("df", "deviance"))
    steps["share"] = steps["deviance"] / steps["residual_deviance"].shift()
    return steps[STEPS.names], pd.DataFrame(trials, columns=TRIALS.names)


# Every subset of the terms, ranked by AIC: MacKenzie & Fletcher (2006), Objective 3.
#
# The search starts from the full model and drops one term at a time. Dropping a term merges cells,
# so most models have far fewer cells than there are units, and each starts from its parent's fit.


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
    effort_code, log_effort, tally = (
        pd.factorize(effort)[0],
        np.log(effort),
        CountFrequencies.of(captures),
    )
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
