"""A rough Gaussian approximation to a count model's posterior, by Fisher scoring.

It only shapes the sampler's space (see models/stan/geometry/functions.stan). Its penalties are
not the model's priors, and nothing that is reported depends on them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from bycatch.arrays import Bools, Floats, Ints
from bycatch.fit.cells import Cells
from bycatch.fit.family import Curvature, Family

POISSON_SHAPE = 1e12
COEFFICIENT_SD, RISK_SD, EFFECT_SD = 3.0, 1.5, 0.6


@dataclass(frozen=True)
class Approximation:
    blocks: dict[str, slice]  # of mode and precision
    mode: Floats
    precision: Floats  # with the vessel-years integrated out
    log_rate: Floats  # by cell, at the mode
    vessel: Floats
    curvature: Curvature

    def of(self, block: str) -> Floats:
        return self.mode[self.blocks[block]]

    def covariance(self, block: str, given: str | None = None, other: str | None = None) -> Floats:
        free = np.ones(len(self.mode), bool)
        if given is not None:
            free[self.blocks[given]] = False
        inverse = np.zeros_like(self.precision)
        inverse[np.ix_(free, free)] = np.linalg.inv(self.precision[np.ix_(free, free)])
        return inverse[self.blocks[block], self.blocks[other or block]]


def indicators(index: Ints, levels: int) -> sparse.csr_array:
    """A row for each entry of index, with a 1 in that column; no columns if levels is 0."""
    if not levels:
        return sparse.csr_array((len(index), 0))
    return sparse.csr_array(
        (np.ones(len(index)), (np.arange(len(index)), index)), (len(index), levels)
    )


def approximate(
    cells: Cells, family: Family, sizes: dict[str, int], live: Bools, beta_sd: Floats
) -> Approximation:
    """sizes counts the years, vessel-years and levels. Cells that are not live have no weight."""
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
    solver = _Scoring(
        cells, family, rate, risk, indicators(cells.vessel_year, sizes["V"]), penalty, live
    )
    solver.mode[blocks["mean"]] = np.log(cells.captures.sum() / cells.effort[live].sum())
    solver.solve()
    if shape := family.best_shape(cells, solver.log_rate(solver.mode, solver.vessel)):
        solver.shape = shape
        solver.solve()
    log_rate = solver.log_rate(solver.mode, solver.vessel)
    curvature = solver.curvature(solver.mode, solver.vessel)
    precision = solver.system(curvature)[0]
    return Approximation(blocks, solver.mode, precision, log_rate, solver.vessel, curvature)


class _Scoring:
    def __init__(
        self,
        cells: Cells,
        family: Family,
        rate: sparse.csr_array,
        risk: sparse.csr_array,
        vessels: sparse.csr_array,
        penalty: Floats,
        live: Bools,
    ) -> None:
        self.cells, self.family, self.penalty, self.live = cells, family, penalty, live
        self.rate, self.risk, self.vessels = rate, risk, vessels
        self.mode: Floats = np.zeros(len(penalty))
        self.vessel: Floats = np.zeros(vessels.shape[1])
        self.shape = POISSON_SHAPE

    def log_rate(self, mode: Floats, vessel: Floats) -> Floats:
        return np.where(self.live, np.clip(self.rate @ mode + self.vessels @ vessel, -60, 30), -60)

    def curvature(self, mode: Floats, vessel: Floats) -> Curvature:
        log_rate, logit_p = self.log_rate(mode, vessel), np.clip(self.risk @ mode, -30, 30)
        return self.family.curvature(self.cells, log_rate, logit_p, self.shape)

    def height(self, mode: Floats, vessel: Floats) -> float:
        penalties = self.penalty @ mode**2 + vessel @ vessel / EFFECT_SD**2
        return self.curvature(mode, vessel).log_likelihood - float(penalties) / 2

    def system(self, c: Curvature) -> tuple[Floats, sparse.csr_array, Floats]:
        """The precision with vessel-years eliminated, their coupling to it, and their own."""
        by_rate = self.rate * c.rate_information[:, None] + self.risk * c.cross_information[:, None]
        by_risk = self.rate * c.cross_information[:, None] + self.risk * c.risk_information[:, None]
        coupling = self.vessels.T @ by_rate
        own = self.vessels.T @ c.rate_information + EFFECT_SD**-2
        joint = self.rate.T @ by_rate + self.risk.T @ by_risk
        joint = joint - coupling.T @ (coupling * (1 / own)[:, None])
        return joint.toarray() + np.diag(self.penalty), coupling, own

    def solve(self) -> None:
        for _ in range(50):
            c = self.curvature(self.mode, self.vessel)
            precision, coupling, own = self.system(c)
            score = self.rate.T @ c.rate_score + self.risk.T @ c.risk_score
            score -= self.penalty * self.mode
            vessel_score = self.vessels.T @ c.rate_score - self.vessel / EFFECT_SD**2
            step = np.linalg.solve(precision, score - coupling.T @ (vessel_score / own))
            vessel_step = (vessel_score - coupling @ step) / own
            start = self.height(self.mode, self.vessel)
            for length in 0.5 ** np.arange(30):
                trial = self.mode + length * step, self.vessel + length * vessel_step
                if self.height(*trial) >= start:
                    self.mode, self.vessel = trial
                    break
            if self.height(self.mode, self.vessel) - start < 1e-3:
                return
