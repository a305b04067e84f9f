"""The data that shape a count model's sampling space: see models/stan/geometry/functions.stan.

They come from a rough Gaussian approximation to the posterior, found by Fisher scoring. Its
penalties are not the model's priors, and the posterior does not depend on them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import expit, log_expit

from bycatch.core.arrays import Bools, Floats, Ints, sum_by, sum_rows
from bycatch.estimators.counts.family import Curvature, Family
from bycatch.estimators.counts.structure import FittedCells

POISSON_SHAPE = 1e12  # a negative binomial with this shape is as good as Poisson
COEFFICIENT_SD, RISK_SD, EFFECT_SD = 3.0, 1.5, 0.6


@dataclass(frozen=True)
class ModeApproximation:
    """A Gaussian approximation to a count model's posterior, at its penalised mode."""

    blocks: dict[str, slice]  # where each kind of parameter lies in `mode` and `precision`
    mode: Floats
    precision: Floats  # with the vessel-years integrated out
    log_rate: Floats  # by cell, at the mode
    vessel: Floats  # the vessel-year effects, at the mode
    curvature: Curvature

    def of(self, block: str) -> Floats:
        """The mode of the parameters in `block`."""
        return self.mode[self.blocks[block]]

    def covariance(self, block: str, given: str | None = None, other: str | None = None) -> Floats:
        """The covariance of `block` with `other` (or itself), holding the block `given` fixed."""
        free = np.ones(len(self.mode), bool)
        if given is not None:
            free[self.blocks[given]] = False
        inverse = np.zeros_like(self.precision)
        inverse[np.ix_(free, free)] = np.linalg.inv(self.precision[np.ix_(free, free)])
        return inverse[self.blocks[block], self.blocks[other or block]]


def indicators(index: Ints, levels: int) -> sparse.csr_array:
    """A row for each entry of `index`, with a 1 in that column; no columns if `levels` is 0."""
    if not levels:
        return sparse.csr_array((len(index), 0))
    return sparse.csr_array(
        (np.ones(len(index)), (np.arange(len(index)), index)), (len(index), levels)
    )


def approximate_at_mode(
    cells: FittedCells, family: Family, sizes: dict[str, int], included: Bools, beta_sd: Floats
) -> ModeApproximation:
    """Find the mode by Fisher scoring, with no weight on cells that are not `included`.

    `sizes` counts the years (Y), vessel-years (V) and levels of random effects (L).
    """
    count = len(cells.captures)
    levels = sum(
        (indicators(row, sizes["L"]) for row in cells.level), sparse.csr_array((count, sizes["L"]))
    )
    spread = np.where(np.isin(cells.X, (0, 1)).all(axis=0), 1, cells.X.std(axis=0))
    columns: dict[str, tuple[Any, Any]] = {
        "beta": (cells.X, np.minimum(COEFFICIENT_SD / spread, beta_sd)),
        "mean": (np.ones((count, 1)), 1e3),
        "open_net": (cells.open_net[:, None], 1.5),
        "year": (indicators(cells.year, sizes["Y"]), EFFECT_SD),
        "level": (levels, EFFECT_SD),
        "risk": (np.zeros_like(cells.W), RISK_SD),
    }
    widths = [matrix.shape[1] for matrix, _ in columns.values()]
    ends = np.cumsum(widths)
    blocks = {n: slice(e - w, e) for n, w, e in zip(columns, widths, ends, strict=True)}
    penalty = np.concatenate(
        [
            np.broadcast_to(sd, w) ** -2.0
            for (_, sd), w in zip(columns.values(), widths, strict=True)
        ]
    )
    rate = sparse.hstack([sparse.csr_array(m) for m, _ in columns.values()], format="csr")
    blank = sparse.csr_array((count, blocks["risk"].start))
    risk = sparse.hstack([blank, sparse.csr_array(cells.W)], format="csr")
    solver = _FisherScoring(
        cells, family, rate, risk, indicators(cells.vessel_year, sizes["V"]), penalty, included
    )
    solver.mode[blocks["mean"]] = np.log(cells.captures.sum() / cells.effort[included].sum())
    solver.solve()
    if shape := family.best_shape(cells, solver.log_rate(solver.mode, solver.vessel)):
        solver.shape = shape
        solver.solve()
    log_rate = solver.log_rate(solver.mode, solver.vessel)
    curvature = solver.curvature(solver.mode, solver.vessel)
    precision = solver.newton_system(curvature)[0]
    return ModeApproximation(blocks, solver.mode, precision, log_rate, solver.vessel, curvature)


class _FisherScoring:
    def __init__(
        self,
        cells: FittedCells,
        family: Family,
        rate: sparse.csr_array,
        risk: sparse.csr_array,
        vessels: sparse.csr_array,
        penalty: Floats,
        included: Bools,
    ) -> None:
        self.cells, self.family, self.penalty, self.included = cells, family, penalty, included
        self.rate, self.risk, self.vessels = rate, risk, vessels
        self.mode: Floats = np.zeros(len(penalty))
        self.vessel: Floats = np.zeros(vessels.shape[1])
        self.shape = POISSON_SHAPE

    def log_rate(self, mode: Floats, vessel: Floats) -> Floats:
        return np.where(
            self.included, np.clip(self.rate @ mode + self.vessels @ vessel, -60, 30), -60
        )

    def curvature(self, mode: Floats, vessel: Floats) -> Curvature:
        log_rate, logit_p = self.log_rate(mode, vessel), np.clip(self.risk @ mode, -30, 30)
        return self.family.curvature(self.cells, log_rate, logit_p, self.shape)

    def penalised_log_likelihood(self, mode: Floats, vessel: Floats) -> float:
        penalties = self.penalty @ mode**2 + vessel @ vessel / EFFECT_SD**2
        return self.curvature(mode, vessel).log_likelihood - float(penalties) / 2

    def newton_system(self, c: Curvature) -> tuple[Floats, sparse.csr_array, Floats]:
        """The precision with vessel-years eliminated, their coupling to it, and their precision."""
        by_rate = self.rate * c.rate_information[:, None] + self.risk * c.cross_information[:, None]
        by_risk = self.rate * c.cross_information[:, None] + self.risk * c.risk_information[:, None]
        coupling = self.vessels.T @ by_rate
        vessel_precision = self.vessels.T @ c.rate_information + EFFECT_SD**-2
        joint = self.rate.T @ by_rate + self.risk.T @ by_risk
        joint = joint - coupling.T @ (coupling * (1 / vessel_precision)[:, None])
        return joint.toarray() + np.diag(self.penalty), coupling, vessel_precision

    def solve(self) -> None:
        """Move `mode` and `vessel` to the penalised likelihood's maximum, by Fisher scoring."""
        for _ in range(50):
            c = self.curvature(self.mode, self.vessel)
            precision, coupling, vessel_precision = self.newton_system(c)
            score = self.rate.T @ c.rate_score + self.risk.T @ c.risk_score
            score -= self.penalty * self.mode
            vessel_score = self.vessels.T @ c.rate_score - self.vessel / EFFECT_SD**2
            step = np.linalg.solve(
                precision, score - coupling.T @ (vessel_score / vessel_precision)
            )
            vessel_step = (vessel_score - coupling @ step) / vessel_precision
            start = self.penalised_log_likelihood(self.mode, self.vessel)
            for length in 0.5 ** np.arange(30):
                trial = self.mode + length * step, self.vessel + length * vessel_step
                if self.penalised_log_likelihood(*trial) >= start:
                    self.mode, self.vessel = trial
                    break
            if self.penalised_log_likelihood(self.mode, self.vessel) - start < 1e-3:
                return


TINY = 1e-8
PLATEAU_LOGIT = 2.0  # above this, a still larger p barely changes the likelihood


def geometry(
    cells: FittedCells, family: Family, sizes: dict[str, int], beta_sd: Floats, risk_sd: float
) -> dict[str, Any]:
    """The data of geometry/data.stan and, for a zero-inflated model, data_at_risk.stan."""
    # An indicator whose cells caught nothing is bounded only from above.
    one_sided = np.isin(cells.X, (0, 1)).all(axis=0) & (cells.captures @ cells.X == 0)
    included = cells.X[:, one_sided].sum(axis=1) == 0
    fit = approximate_at_mode(cells, family, sizes, included, beta_sd)
    inflated = cells.W.shape[1] > 0
    log_p = log_expit(cells.W @ fit.of("risk")) if inflated else np.zeros(len(included))
    data = _coefficient_data(cells, fit, one_sided, log_p, beta_sd)
    data |= _year_data(cells, fit, sizes) | _vessel_year_data(cells, fit, sizes["V"])
    data |= _level_data(cells, fit, sizes["L"], one_sided)
    if inflated:
        data |= _risk_data(cells, fit, risk_sd) | _shift_data(cells, fit, sizes, one_sided)
        at_mode = log_expit(data["W"] @ fit.of("risk"))
        data["beta_centre"] += data["beta_shift"] @ at_mode
        data["year_estimate"] += data["year_shift"] @ at_mode
    return data


def _unpooled_estimate(information: Floats, score: Floats) -> tuple[Floats, Floats]:
    """How far from the mode each effect's own captures would put it, and that shift's variance.

    An effect with no captures has almost no precision, and so is left non-centred.
    """
    expected = np.maximum(information, TINY)
    seen = expected + score
    return np.log(np.maximum(seen, 0.3 * np.minimum(expected, 1)) / expected), 1 / np.maximum(
        seen, 1e-3
    )


def _information(cells: FittedCells, fit: ModeApproximation) -> tuple[Floats, Floats]:
    """Each cell's information and score, once its vessel-year's effect is integrated out."""
    c = fit.curvature
    if not len(fit.vessel):
        return c.rate_information, c.rate_score
    vessel_information = np.bincount(cells.vessel_year, c.rate_information)
    damping = 1 / (1 + vessel_information * EFFECT_SD**2)[cells.vessel_year]
    score = c.rate_score + c.rate_information * fit.vessel[cells.vessel_year]
    return c.rate_information * damping, score * damping


def _mean_by(values: Floats, weight: Floats, group: Ints, groups: int) -> Floats:
    totals = sum_rows(values * weight[:, None], group, groups)
    return totals / np.maximum(np.bincount(group, weight, groups), TINY)[:, None]


def _coefficient_data(
    cells: FittedCells, fit: ModeApproximation, one_sided: Bools, log_p: Floats, beta_sd: Floats
) -> dict[str, Any]:
    """The arguments of the Stan function `coefficients_lp`, for the log rate's coefficients.

    `one_sided` marks the levels that caught nothing, whose coefficients the data bound only from
    above. `log_p` is each cell's log chance that an event is at risk: 0 unless zero-inflated.
    """
    centre = fit.of("beta").copy()
    root = np.linalg.cholesky(fit.covariance("beta", given="risk"))
    # Under zero inflation, a few events with no captures set no bound: perhaps none was at risk.
    log_p_none_at_risk = (cells.events * np.log1p(-np.minimum(np.exp(log_p), 1 - TINY))) @ np.abs(
        cells.X
    )
    bounded_above = one_sided & (log_p_none_at_risk < np.log(1e-3))
    # The prior's long lower tail is covered by a steeper map below a threshold: see
    # `coefficients_lp`. The upper bound is where the level's cells would expect one capture.
    extra_slope = np.where(bounded_above, beta_sd / 3, 0)
    expected = np.exp(fit.of("mean") + cells.X @ centre + log_p) * cells.effort
    upper_bound = -np.log(np.maximum(expected @ np.abs(cells.X), TINY))
    threshold = np.where(one_sided, upper_bound - np.log1p(extra_slope), 0)
    centre[one_sided] = threshold[one_sided] - 1
    root[one_sided], root[:, one_sided] = 0, 0
    root[one_sided, one_sided] = np.where(bounded_above, 2, beta_sd / 4)[one_sided]
    return {
        "beta_centre": centre,
        "beta_root": root,
        "beta_knee": threshold,
        "beta_stretch": extra_slope,
    }


def _year_data(cells: FittedCells, fit: ModeApproximation, sizes: dict[str, int]) -> dict[str, Any]:
    """Each year's unpooled estimate of its log rate, its variance, and its mean covariates."""
    years = max(sizes["Y"], 1)
    weight, score = _information(cells, fit)
    X, open_net = (
        _mean_by(v, weight, cells.year, years) for v in (cells.X, cells.open_net[:, None])
    )
    shift, variance = _unpooled_estimate(*(sum_by(v, cells.year, years) for v in (weight, score)))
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


def _vessel_year_data(cells: FittedCells, fit: ModeApproximation, count: int) -> dict[str, Any]:
    """Each vessel-year's seen and expected captures, both deflated by the extra dispersion."""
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


def _level_data(
    cells: FittedCells, fit: ModeApproximation, count: int, one_sided: Bools
) -> dict[str, Any]:
    """Each random effect's unpooled estimate, its variance, and its slope on the coefficients.

    A well-observed level trades off against the coefficients that cover the same cells.
    """

    def total(values: Floats) -> Floats:
        return sum_by(np.tile(values, len(cells.level)), cells.level.ravel(), count)

    c = fit.curvature
    shift, variance = _unpooled_estimate(total(c.rate_information), total(c.rate_score))
    with_beta = fit.covariance("beta", given="risk", other="level")
    slope = np.linalg.solve(fit.covariance("beta", given="risk"), with_beta).T
    unshrunk = 1 + 1 / np.maximum(total(c.rate_information) * EFFECT_SD**2, TINY)
    return {
        "level_estimate": fit.of("level") + shift,
        "level_variance": variance,
        "level_X": -slope * unshrunk[:, None] * ~one_sided,
    }


def _shift_data(
    cells: FittedCells, fit: ModeApproximation, sizes: dict[str, int], one_sided: Bools
) -> dict[str, Any]:
    """The weighted regression of each distinct log p on the rate's coefficients and years."""
    distinct, row = np.unique(cells.W, axis=0, return_inverse=True)
    c, years = fit.curvature, max(sizes["Y"], 1)
    weight = _information(cells, fit)[0]
    not_at_risk = expit(-cells.W @ fit.of("risk"))
    rate_response = c.cross_information / np.maximum(c.rate_information * not_at_risk, TINY)
    log_p = indicators(row.ravel(), len(distinct)) * np.minimum(rate_response, 1)[:, None]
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


def _risk_data(cells: FittedCells, fit: ModeApproximation, risk_sd: float) -> dict[str, Any]:
    """The Stan data that reparameterise the zero-inflated model's chance of being at risk.

    They change only the sampler's speed. The coordinates are contrasts against each factor's level
    with most captures, and they stretch where that chance nears 1, because the likelihood is flat
    there. `risk_sd` is the prior s.d. of the coefficients, on the logit scale.
    """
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
