"""Design matrices: a model's terms as columns, and which units they can predict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from bycatch.config.model import split_term
from bycatch.core.arrays import Bools, Floats, Ints
from bycatch.core.errors import InputError
from bycatch.prepare.units import covariate

INTERCEPT = "intercept"
MAX_LEVELS = 1_000
MAX_COLUMNS = 2_000
ALIASED = 1e-9  # a column is aliased if earlier ones leave less than this share of its variance


@dataclass(frozen=True)
class Design:
    """The columns that the fitted units identify, without the intercept."""

    names: list[str]
    terms: list[str]  # the term that each column belongs to
    matrix: Floats  # a row for every unit, fitted or not
    estimable: Bools  # whether the fitted units determine each unit's linear predictor
    reference: dict[str, str]  # each factor's reference level


@dataclass(frozen=True)
class Grouping:
    """A set of random effects. The levels that were observed come first."""

    name: str
    index: Ints  # each unit's level
    labels: list[str]  # of the observed levels

    @classmethod
    def of(cls, name: str, keys: list[pd.Series], fitted: Bools) -> "Grouping":
        text = keys[0].astype("str").fillna("unknown")
        for key in keys[1:]:
            text = text + ":" + key.astype("str").fillna("unknown")
        index, labels = pd.factorize(text, sort=True)
        seen = np.bincount(index[fitted], minlength=len(labels)) > 0
        order = np.argsort(~seen, kind="stable")
        return cls(name, np.argsort(order)[index], labels[order][: seen.sum()].tolist())


@dataclass(frozen=True)
class _Column:
    """One column of one variable."""

    name: str
    values: Floats
    is_reference: bool = False


def levels_of(
    units: pd.DataFrame, name: str, pool: Mapping[str, Mapping[str, str]] | None = None
) -> pd.Series:
    """A factor's labels, after the pooling that config asks for."""
    labels = units[covariate(name)].astype("str")
    moves = {old: new for old, new in (pool or {}).get(name, {}).items() if old != new}
    return labels.replace(moves) if moves else labels


def is_factor(units: pd.DataFrame, name: str) -> bool:
    return name == "year" or not pd.api.types.is_numeric_dtype(units[covariate(name)])


def build_design(
    units: pd.DataFrame,
    terms: Sequence[str],
    fitted: Bools,
    reference: Mapping[str, str] | None = None,
    pool: Mapping[str, Mapping[str, str]] | None = None,
) -> Design:
    """The design of `terms`, with treatment contrasts.

    A column is left out if earlier columns determine it among the fitted units.
    """
    references_used: dict[str, str] = {}
    names: list[str] = []
    column_terms, columns = [], []
    for term in terms:
        variables = [
            _factor_columns(units, name, fitted, reference or {}, pool, references_used)
            if size is None and is_factor(units, name)
            else _numeric_columns(units[covariate(name)], name, size, fitted)
            for name, size in split_term(term)
        ]
        if len(names) + np.prod([len(parts) for parts in variables]) > MAX_COLUMNS:
            raise InputError(
                f"The term {term} takes the model past {MAX_COLUMNS:,} coefficients. Pool its "
                "levels, or list it under random_effects."
            )
        for parts in sorted(product(*variables), key=lambda ps: sum(p.is_reference for p in ps)):
            names.append(":".join(part.name for part in parts))
            column_terms.append(term)
            columns.append(np.prod([part.values for part in parts], axis=0, dtype=float))
    full = np.column_stack([np.ones(len(units)), *columns])
    kept, estimable = _identified_columns(full, fitted)
    return Design(
        [names[k - 1] for k in kept],
        [column_terms[k - 1] for k in kept],
        full[:, kept],
        estimable,
        references_used,
    )


def _factor_columns(
    units: pd.DataFrame,
    name: str,
    fitted: Bools,
    reference: Mapping[str, str],
    pool: Mapping[str, Mapping[str, str]] | None,
    references_used: dict[str, str],
) -> list[_Column]:
    """An indicator for each level of a factor. Its reference is recorded in `references_used`."""
    index, levels = pd.factorize(levels_of(units, name, pool), sort=True)
    if len(levels) > MAX_LEVELS:
        raise InputError(
            f"The factor {name} has {len(levels):,} levels; the limit is {MAX_LEVELS:,}. "
            "If it is a number, list it under covariates; otherwise pool its levels."
        )
    captures = np.bincount(index[fitted], units["captures"].to_numpy()[fitted], len(levels))
    seen = np.bincount(index[fitted], minlength=len(levels))
    best = int(np.lexsort([-seen, -captures])[0]) if len(levels) else -1
    wanted = levels.get_indexer([reference.get(name)])[0]
    # Against a level with no captures, every other level's effect would be unbounded.
    base = wanted if wanted >= 0 and captures[wanted] > 0 else best
    if base >= 0:
        references_used[name] = levels[base]
    return [
        _Column(f"{name}={level}", index == number, number == base)
        for number, level in enumerate(levels)
    ]


def _numeric_columns(
    values: pd.Series, name: str, size: int | None, fitted: Bools
) -> list[_Column]:
    """A covariate's design columns: itself or, given a `size`, a spline basis of that size."""
    if not pd.api.types.is_numeric_dtype(values):
        raise InputError(f"s({name}) needs a number, but {name} is a label. Write it without s().")
    # Grouping leaves values blank only for whole years, so year effects absorb the fill value.
    x = values.fillna(values[fitted].mean()).fillna(0).to_numpy(float)
    if size is None:
        return [_Column(name, x)]
    basis = natural_spline(x, spline_knots(x[fitted], size))
    return [_Column(f"s({name}).{k + 1}", basis[:, k]) for k in range(basis.shape[1])]


def spline_knots(x: Floats, size: int) -> Floats:
    """Knots at equally spaced quantiles of `x`, as in R's ns(x, df)."""
    return np.unique(np.quantile(x, np.linspace(0, 1, size + 1))) if len(x) else np.empty(0)


def natural_spline(x: Floats, knots: Floats) -> Floats:
    """A basis that is linear beyond the outer knots. Coefficient k is f(knot k) - f(knot 0)."""
    from scipy.interpolate import CubicSpline  # slow to import, and few models have a spline

    if len(knots) < 2:
        return x[:, None]
    spline = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")
    inside = np.clip(x, knots[0], knots[-1])
    return spline(inside) + (x - inside)[:, None] * spline(inside, 1)


def _identified_columns(full: Floats, fitted: Bools) -> tuple[list[int], Bools]:
    """The linearly independent columns after the intercept, and which rows are estimable.

    A row is estimable if it obeys the linear relations by which the other columns were dropped.
    """
    if not fitted.any():
        return [], np.zeros(len(full), bool)
    centre = full[fitted, 1:].mean(axis=0)
    centred = full[fitted, 1:] - centre
    gram = centred.T @ centred
    size = np.maximum(np.diag(gram), 1e-6 * (full[fitted, 1:] ** 2).sum(axis=0))
    residual, kept = gram.copy(), []
    for k in range(len(gram)):
        if residual[k, k] > ALIASED * size[k]:
            kept.append(k)
            residual[k:, k:] -= np.outer(residual[k:, k], residual[k, k:]) / residual[k, k]
    dropped = np.setdiff1d(np.arange(len(gram)), kept)
    aliases = np.zeros((len(gram), len(dropped)))
    aliases[kept] = -np.linalg.solve(gram[kept][:, kept], gram[kept][:, dropped])
    aliases[dropped, np.arange(len(dropped))] = 1
    violation = np.abs(full[:, 1:] @ aliases - centre @ aliases)
    tolerance = 1e-4 * np.maximum(np.abs(full[:, dropped + 1]).max(axis=0, initial=0), 1e-12)
    return [k + 1 for k in kept], (violation <= tolerance).all(axis=1) | fitted
