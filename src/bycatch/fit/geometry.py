"""The data that shape a count model's sampling space: see models/stan/geometry/functions.stan."""

from typing import Any

import numpy as np
from scipy.special import expit, log_expit

from bycatch.arrays import Bools, Floats, Ints, sum_by, sum_rows
from bycatch.fit.approximation import EFFECT_SD, Approximation, approximate, indicators
from bycatch.fit.cells import Cells
from bycatch.fit.family import Family

TINY = 1e-8
PLATEAU_LOGIT = 2.0  # above this, a still larger p barely changes the likelihood


def geometry(
    cells: Cells, family: Family, sizes: dict[str, int], beta_sd: Floats, risk_sd: float
) -> dict[str, Any]:
    # An indicator whose cells caught nothing is bounded only from above.
    one_sided = np.isin(cells.X, (0, 1)).all(axis=0) & (cells.captures @ cells.X == 0)
    live = cells.X[:, one_sided].sum(axis=1) == 0
    fit = approximate(cells, family, sizes, live, beta_sd)
    inflated = cells.W.shape[1] > 0
    log_p = log_expit(cells.W @ fit.of("risk")) if inflated else np.zeros(len(live))
    data = _coefficients(cells, fit, one_sided, log_p, beta_sd)
    data |= _years(cells, fit, sizes) | _vessel_years(cells, fit, sizes["V"])
    data |= _levels(cells, fit, sizes["L"], one_sided)
    if inflated:
        data |= _risk(cells, fit, risk_sd) | _shifts(cells, fit, sizes, one_sided)
        at_mode = log_expit(data["W"] @ fit.of("risk"))
        data["beta_centre"] += data["beta_shift"] @ at_mode
        data["year_estimate"] += data["year_shift"] @ at_mode
    return data


def _own_estimate(information: Floats, score: Floats) -> tuple[Floats, Floats]:
    """How far from the mode an effect's own captures put it, and that estimate's variance.

    An effect with no captures has almost no precision, and so is left non-centred.
    """
    expected = np.maximum(information, TINY)
    seen = expected + score
    return np.log(np.maximum(seen, 0.3 * np.minimum(expected, 1)) / expected), 1 / np.maximum(
        seen, 1e-3
    )


def _information(cells: Cells, fit: Approximation) -> tuple[Floats, Floats]:
    """Each cell's information and score, once its vessel-year's effect is integrated out."""
    c = fit.curvature
    if not len(fit.vessel):
        return c.rate_information, c.rate_score
    own = np.bincount(cells.vessel_year, c.rate_information)
    damping = 1 / (1 + own * EFFECT_SD**2)[cells.vessel_year]
    score = c.rate_score + c.rate_information * fit.vessel[cells.vessel_year]
    return c.rate_information * damping, score * damping


def _mean_by(values: Floats, weight: Floats, group: Ints, groups: int) -> Floats:
    totals = sum_rows(values * weight[:, None], group, groups)
    return totals / np.maximum(np.bincount(group, weight, groups), TINY)[:, None]


def _coefficients(
    cells: Cells, fit: Approximation, one_sided: Bools, log_p: Floats, beta_sd: Floats
) -> dict[str, Any]:
    centre = fit.of("beta").copy()
    root = np.linalg.cholesky(fit.covariance("beta", given="risk"))
    # In a zero-inflated model, a few empty events leave any rate possible: none was at risk.
    none_at_risk = (cells.events * np.log1p(-np.minimum(np.exp(log_p), 1 - TINY))) @ np.abs(cells.X)
    walled = one_sided & (none_at_risk < np.log(1e-3))
    stretch = np.where(walled, beta_sd / 3, 0)
    usual = np.exp(fit.of("mean") + cells.X @ centre + log_p) * cells.effort
    wall = -np.log(np.maximum(usual @ np.abs(cells.X), TINY))
    knee = np.where(one_sided, wall - np.log1p(stretch), 0)
    centre[one_sided] = knee[one_sided] - 1
    root[one_sided], root[:, one_sided] = 0, 0
    root[one_sided, one_sided] = np.where(walled, 2, beta_sd / 4)[one_sided]
    return {"beta_centre": centre, "beta_root": root, "beta_knee": knee, "beta_stretch": stretch}


def _years(cells: Cells, fit: Approximation, sizes: dict[str, int]) -> dict[str, Any]:
    years = max(sizes["Y"], 1)
    weight, score = _information(cells, fit)
    X, open_net = (
        _mean_by(v, weight, cells.year, years) for v in (cells.X, cells.open_net[:, None])
    )
    shift, variance = _own_estimate(*(sum_by(v, cells.year, years) for v in (weight, score)))
    level = np.zeros((years, sizes["L"]))
    share = weight / np.maximum(sum_by(weight, cells.year, years), TINY)[cells.year]
    for row in cells.level:
        np.add.at(level, (cells.year, row), share)
    estimate = fit.of("mean") + (fit.of("year") if sizes["Y"] else 0) + shift
    estimate = estimate + level @ fit.of("level")
    return {
        "year_estimate": estimate + X @ fit.of("beta") + open_net @ fit.of("open_net"),
        "year_variance": variance,
        "year_X": X,
        "year_level": level,
        "year_open_net": open_net[:, 0],
    }


def _vessel_years(cells: Cells, fit: Approximation, count: int) -> dict[str, Any]:
    """Captures seen and expected, both deflated by the counts' extra dispersion."""
    rows = slice(None) if count else slice(0)
    vessel, weight = cells.vessel_year[rows], fit.curvature.rate_information[rows]
    X, W, open_net = (
        _mean_by(values[rows], weight, vessel, count)
        for values in (cells.X, cells.W, cells.open_net[:, None])
    )
    expected = np.maximum(np.bincount(vessel, weight, count), TINY)
    seen = np.maximum(expected + np.bincount(vessel, fit.curvature.rate_score[rows], count), 0)
    year = np.zeros(count, int)
    year[vessel] = cells.year[rows]
    explained = fit.of("mean") + (fit.of("year")[year] if len(fit.of("year")) else 0) + fit.vessel
    explained = explained + X @ fit.of("beta") + open_net @ fit.of("open_net")
    if W.shape[1]:
        explained += log_expit(W @ fit.of("risk"))
    return {
        "vessel_seen": seen,
        "vessel_offset": np.log(expected) - explained,
        "vessel_X": X,
        "vessel_W": W,
        "vessel_open_net": open_net[:, 0],
        "vessel_in_year": year + 1,
    }


def _levels(cells: Cells, fit: Approximation, count: int, one_sided: Bools) -> dict[str, Any]:
    """A well-observed level trades off against the coefficients that cover the same cells."""

    def total(values: Floats) -> Floats:
        return sum_by(np.tile(values, len(cells.level)), cells.level.ravel(), count)

    c = fit.curvature
    shift, variance = _own_estimate(total(c.rate_information), total(c.rate_score))
    with_beta = fit.covariance("beta", given="risk", other="level")
    slope = np.linalg.solve(fit.covariance("beta", given="risk"), with_beta).T
    unshrunk = 1 + 1 / np.maximum(total(c.rate_information) * EFFECT_SD**2, TINY)
    return {
        "level_estimate": fit.of("level") + shift,
        "level_variance": variance,
        "level_X": -slope * unshrunk[:, None] * ~one_sided,
    }


def _shifts(
    cells: Cells, fit: Approximation, sizes: dict[str, int], one_sided: Bools
) -> dict[str, Any]:
    """The weighted regression of each distinct log p on the rate's coefficients and years."""
    distinct, row = np.unique(cells.W, axis=0, return_inverse=True)
    c, years = fit.curvature, max(sizes["Y"], 1)
    weight = _information(cells, fit)[0]
    not_at_risk = expit(-cells.W @ fit.of("risk"))
    passed_on = c.cross_information / np.maximum(c.rate_information * not_at_risk, TINY)
    log_p = indicators(row.ravel(), len(distinct)) * np.minimum(passed_on, 1)[:, None]
    in_year = indicators(cells.year, years) * weight[:, None]
    year_shift = (in_year.T @ log_p).toarray() / np.maximum(in_year.sum(axis=0), TINY)[:, None]
    X = (cells.X - _mean_by(cells.X, weight, cells.year, years)[cells.year]) * ~one_sided
    weighted = X * weight[:, None]
    ridge = 0.01 * np.eye(X.shape[1]) * np.maximum(X.var(axis=0), TINY)
    beta_shift = np.linalg.solve(weighted.T @ X + ridge, (log_p.T @ weighted).T)
    return {
        "J": cells.W.shape[1],
        "R": len(distinct),
        "W": distinct,
        "W_row": row.ravel() + 1,
        "W_events": np.bincount(row.ravel(), cells.events),
        "beta_shift": beta_shift,
        "year_shift": year_shift,
    }


def _risk(cells: Cells, fit: Approximation, risk_sd: float) -> dict[str, Any]:
    """Coordinates against each factor's best-observed level, stretched where p nears 1."""
    basis = np.linalg.lstsq(cells.W, cells.W_best)[0].round(9)
    inverse = np.linalg.inv(basis)
    centre = inverse @ fit.of("risk")
    weight = fit.curvature.rate_information
    typical = (cells.W_best * weight[:, None]).T @ cells.W_best
    typical /= np.maximum(weight @ np.abs(cells.W_best), TINY)[:, None]
    binary = np.isin(cells.W_best, (0, 1)).all(axis=0)
    return {
        "risk_centre": centre,
        "risk_root": np.linalg.cholesky(inverse @ fit.covariance("risk") @ inverse.T),
        "risk_knee": centre - typical @ centre + PLATEAU_LOGIT,
        "risk_stretch": binary * risk_sd / 4,
        "risk_basis": basis,
    }
