"""Candidate terms: screening them for missing values, and the columns of any subset of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.arrays import Bools, Floats, Ints
from bycatch.config.model import split_term, variables_in
from bycatch.fit.design import ALIASED, build_design, is_factor
from bycatch.geo.layers import UNKNOWN
from bycatch.group.units import covariate
from bycatch.store.schema import Column, Schema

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
