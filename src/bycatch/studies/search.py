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
from bycatch.studies.glm import (
    CountFrequencies,
    GlmCells,
    NegativeBinomialFit,
    deviance,
    fit_negative_binomial,
)

# Screening the candidate terms for missing values, and building their design matrix.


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
    """Return the table SCREENING, and the units that have a value for every complete-enough term.

    A term is complete enough if at most `max_missing` of the units lack it.
    """
    missing = np.array([is_missing(units, term) for term in terms], bool)
    missing = missing.reshape(len(terms), len(units))
    share = missing.sum(axis=1) / max(len(units), 1)
    complete = units[~missing[share <= max_missing].any(axis=0)].reset_index(drop=True)
    status = [
        "too_many_missing"
        if missing_share > max_missing
        else "used"
        if any(complete[covariate(name)].nunique() > 1 for name in variables_in([term]))
        else "one_value"
        for term, missing_share in zip(terms, share, strict=True)
    ]
    return pd.DataFrame({"term": terms, "missing_share": share, "status": status}), complete


def used_terms(screening: pd.DataFrame) -> list[str]:
    return screening.loc[screening["status"] == "used", "term"].tolist()


def is_plain_factor(units: pd.DataFrame, term: str) -> bool:
    """Whether `term` is a single factor, and not a number, a spline or an interaction."""
    (name, spline), *others = split_term(term)
    return not others and spline is None and is_factor(units, name)


@dataclass(frozen=True)
class Terms:
    """The design matrix of all candidate terms: the intercept, then each term's columns."""

    terms: list[str]
    names: list[str]  # the name of each column
    term_of_column: Ints  # an index into `terms`; -1 for the intercept
    matrix: Floats
    reference: dict[str, str]  # each factor's reference level
    cross_products: Floats  # X'X of the centred columns, scaled to a unit diagonal
    has_aliases: bool  # whether any column is a linear combination of others

    @classmethod
    def of(
        cls, units: pd.DataFrame, terms: Sequence[str], reference: Mapping[str, str] | None = None
    ) -> "Terms":
        """Build the design matrix of `terms`. `reference` gives factors their reference levels."""
        everything = np.ones(len(units), bool)
        designs = [build_design(units, [term], everything, reference) for term in terms]
        matrix = np.column_stack([everything, *(design.matrix for design in designs)]).astype(float)
        centred = matrix - matrix.mean(axis=0) * (np.arange(matrix.shape[1]) > 0)
        centred /= np.linalg.norm(centred, axis=0)
        cross_products = centred.T @ centred
        return cls(
            list(terms),
            ["intercept", *(name for design in designs for name in design.names)],
            np.repeat(np.arange(-1, len(terms)), [1, *(len(d.names) for d in designs)]),
            matrix,
            {name: level for design in designs for name, level in design.reference.items()},
            cross_products,
            len(independent_columns(cross_products)) < len(cross_products),
        )

    def columns(self, chosen: Sequence[int]) -> Ints:
        """The column indices of the intercept and the `chosen` terms, without aliased columns."""
        columns = np.concatenate(
            [np.flatnonzero(self.term_of_column == term) for term in (-1, *chosen)]
        )
        if not self.has_aliases:
            return columns
        return columns[independent_columns(self.cross_products[np.ix_(columns, columns)])]


def independent_columns(cross_products: Floats) -> Ints:
    """Given X'X, the indices of X's columns that are not linear combinations of earlier ones."""
    residual, kept = cross_products.copy(), []
    for k in range(len(residual)):
        if residual[k, k] > ALIASED * cross_products[k, k]:
            kept.append(k)
            residual[k:, k:] -= np.outer(residual[k:, k], residual[k, k:]) / residual[k, k]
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
SMALLEST_GAIN = 1e-6  # in AIC; a smaller gain may be only rounding error


def forward_selection(
    terms: Terms, effort: Floats, captures: Ints
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Add the best term until none lowers the AIC. Return the tables STEPS and TRIALS."""

    def cells(chosen: list[int]) -> GlmCells:
        return GlmCells.of_units(terms.matrix[:, terms.columns(chosen)], effort, captures)

    chosen: list[int] = []
    path, trials = [fit_negative_binomial(cells(chosen))], []
    while remaining := [term for term in range(len(terms.terms)) if term not in chosen]:
        last = path[-1]
        tried = {
            term: fit_negative_binomial(cells([*chosen, term]), last.mean, last.shape)
            for term in remaining
        }
        aic = {term: fitted.aic for term, fitted in tried.items() if fitted.converged}
        trials += [(len(path), terms.terms[t], aic.get(t, np.nan), t in aic) for t in remaining]
        best = min(aic, key=aic.__getitem__, default=None)
        if best is None or aic[best] > last.aic - SMALLEST_GAIN:
            break
        chosen.append(best)
        path.append(tried[best])

    def residual_deviance(count: int, step_fit: NegativeBinomialFit) -> float:
        fitted = fit_negative_binomial(
            cells(chosen[:count]), step_fit.mean, path[-1].shape, fixed_shape=True
        )
        return deviance(captures, fitted.mean, fitted.shape)

    steps = pd.DataFrame(
        {
            "term": ["intercept", *(terms.terms[term] for term in chosen)],
            "residual_df": [len(captures) - len(fitted.coefficients) for fitted in path],
            "residual_deviance": [
                residual_deviance(count, fitted) for count, fitted in enumerate(path)
            ],
            "aic": [fitted.aic for fitted in path],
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
class _MergedUnits:
    """The units merged into one model's cells. Each array has an entry for each cell."""

    rows: Ints  # the row of one unit in the cell
    units: Floats  # the number of units
    captures: Floats
    mean: Floats | None  # one unit's expected captures, as starting values for the next fit


def all_subsets(
    terms: Terms, effort: Floats, captures: Ints, min_weight: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Fit every subset of the terms. Return the tables SUBSETS and WEIGHTS."""
    rows, has_term = [], []
    for chosen, estimate, separated in _fit_subsets(terms, effort, captures):
        has_term.append(np.isin(np.arange(len(terms.terms)), chosen))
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
    relative_likelihood = np.exp((models["aic"].min() - models["aic"]) / 2)
    models["weight"] = relative_likelihood / relative_likelihood.sum()
    summed = models["weight"].fillna(0).to_numpy() @ np.array(has_term)
    weights = pd.DataFrame({"term": terms.terms, "weight": summed, "chosen": summed > min_weight})
    return models.sort_values("aic", kind="stable", ignore_index=True), weights


def _fit_subsets(
    terms: Terms, effort: Floats, captures: Ints
) -> Iterator[tuple[list[int], NegativeBinomialFit, bool]]:
    """For each subset, yield its terms' indices, its fit, and whether it shows separation."""
    codes = [
        _row_codes(terms.matrix[:, terms.term_of_column == t]) for t in range(len(terms.terms))
    ]
    effort_code, log_effort, frequencies = (
        pd.factorize(effort)[0],
        np.log(effort),
        CountFrequencies.of(captures),
    )
    by_column, largest_values = (
        np.ascontiguousarray(terms.matrix.T),
        np.abs(terms.matrix).max(axis=0)[None],
    )

    def descend(
        chosen: list[int], droppable: list[int], parent: _MergedUnits, shape: float
    ) -> Iterator[tuple[list[int], NegativeBinomialFit, bool]]:
        """Yield the fit of the `chosen` terms, then of each subset that omits some of `droppable`.

        `parent` holds the merged units and fitted means of the model with one more term. Those
        means and `shape` are the starting values.
        """
        merged = _merge_cells(parent, [effort_code, *(codes[term] for term in chosen)])
        columns = terms.columns(chosen)
        design = np.stack([by_column[column].take(merged.rows) for column in columns]).T
        cells = GlmCells(
            design, log_effort[merged.rows], merged.units, merged.captures, frequencies
        )
        estimate = fit_negative_binomial(cells, merged.mean, shape)
        if not estimate.converged and merged.mean is not None:
            estimate = fit_negative_binomial(cells)
        yield chosen, estimate, bool(estimate.unbounded(largest_values[:, columns]).any())
        mean, shape = (estimate.mean, estimate.shape) if estimate.converged else (None, 1.0)
        merged = _MergedUnits(merged.rows, merged.units, merged.captures, mean)
        for position, term in enumerate(droppable):
            rest = [other for other in chosen if other != term]
            yield from descend(rest, droppable[position + 1 :], merged, shape)

    all_terms, count = list(range(len(codes))), len(captures)
    unmerged = _MergedUnits(np.arange(count), np.ones(count), captures.astype(float), None)
    yield from descend(
        all_terms, sorted(all_terms, key=lambda term: -codes[term].max()), unmerged, 1.0
    )


def _row_codes(columns: Floats) -> Ints:
    """Number the distinct rows of `columns`."""
    return _combine_codes([pd.factorize(column)[0] for column in columns.T], len(columns))


def _combine_codes(codes: list[Ints], rows: int) -> Ints:
    """Number the distinct combinations of `codes`, in order of first appearance."""
    key, size = np.zeros(rows, np.int64), 1
    for code in codes:
        values = int(code.max()) + 1
        if size * values >= 2**62:
            key, size = pd.factorize(key)[0], rows
        key, size = key * values + code, size * values
    return pd.factorize(key)[0]


def _merge_cells(parent: _MergedUnits, codes: list[Ints]) -> _MergedUnits:
    """Merge the cells of `parent` that agree in all of `codes`, which are given by unit."""
    cell = _combine_codes([code.take(parent.rows) for code in codes], len(parent.rows))
    units = sum_by(parent.units, cell)
    rows = np.empty(len(units), int)
    rows[cell] = parent.rows
    mean = None if parent.mean is None else sum_by(parent.units * parent.mean, cell) / units
    return _MergedUnits(rows, units, sum_by(parent.captures, cell), mean)
