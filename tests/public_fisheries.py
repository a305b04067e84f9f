"""Small random fisheries, their public estimates, and a reader who tries to see through them."""

from itertools import combinations, product

import numpy as np
import pandas as pd
from estimator_cases import units_of

from bycatch.answer.summaries import Result, stratum_estimates
from bycatch.config.jobs.answer import TotalsDescription
from bycatch.config.model import Model
from bycatch.estimators.interface import predict_units
from bycatch.estimators.ratio.fit import fit_ratio
from bycatch.publish.screen.estimates import screen

BY = ["area", "target"]
VESSELS = "abcdef"
POOLINGS = {
    "by_area": {"covariates": ["area"]},
    "borrowing": {"covariates": ["area"], "pool_order": ["area"]},
    "one_rate": {},
    "over_years": {"covariates": ["area"], "pool_years": True, "pool_order": ["area"]},
}


def random_units(rng):
    rows = []
    targets = ["H", "J"][: rng.integers(1, 3)]
    for year in (2023, 2024):
        for area in ["N", "S", "W", "E"][: rng.integers(2, 5)]:
            for target in targets:
                watched, rate = rng.choice([0, 0.5, 1, 1]), rng.choice([0, 1, 3])
                for vessel in rng.choice(list(VESSELS), rng.choice([1, 2, 3, 4, 5, 6]), False):
                    cell = (year, area, target, vessel)
                    rows.append((*cell, rng.integers(5000, 60000), False, 0))
                    if rng.random() < watched:
                        rows.append((*cell, rng.integers(500, 3000), True, rng.poisson(rate)))
    table = pd.DataFrame(rows, columns=["year", *BY, "vessel", "effort", "observed", "captures"])
    return units_of(**table.astype({"effort": float}), x_area=table["area"])


def private_estimates(units, model, tables):
    rng = np.random.default_rng(0)
    prediction = predict_units(units, model, fit_ratio(units, model, 4, rng).draws, rng, (), tables)
    subject = TotalsDescription(
        analysis="a", stratum="all", estimator="ratio", draws=4, tables=tables
    )
    return stratum_estimates(Result(subject, prediction.totals, prediction.predictive, True))


def public_estimates(units, pooling):
    model = Model(estimator="ratio", **POOLINGS[pooling])
    estimates = private_estimates(units, model, [["area"], ["target"], BY])
    return screen(estimates, {"all": units}, False, {"all": model})


class Snooper:
    """Knows the method, who fished and was observed where, and every published number."""

    def __init__(self, units, pooling, public):
        keys, seen = ["year", *BY], units["observed"]
        amounts = units.assign(unseen=units["effort"] * ~seen, seen=units["effort"] * seen)
        self.cells = amounts.groupby(keys)[["unseen", "seen", "captures"]].sum()
        self.fished = units.groupby(keys)["vessel"].agg(set)
        self.watched = units[seen].groupby(keys)["vessel"].agg(set).reindex(self.cells.index)
        self.labels, self.pooling = self.cells.index.to_frame(index=False), pooling
        self.rows = public[~public["withheld"]].dropna(subset="effort")
        wanted, own = self.rows[keys].to_numpy(object)[:, None], self.labels.to_numpy(object)
        self.inside = (pd.isna(wanted) | (wanted == own)).all(axis=2).astype(float)
        self.pools = self._pools()

    def _pools(self):
        """Cells by cells: whose observations give each its rate."""
        year, area = (
            self.labels[[n]].to_numpy() == self.labels[n].to_numpy() for n in ("year", "area")
        )
        period = year | (self.pooling == "over_years")
        own = period & (area | (self.pooling == "one_rate"))
        blind = own @ self.cells["seen"].to_numpy() == 0
        borrows = blind[:, None] & (self.pooling in ("borrowing", "over_years"))
        return np.where(borrows, period, own).astype(float)

    def published(self, values):
        """Every number of every released row, from each cell's three amounts."""
        unseen, seen, captures = values.reshape(3, -1)
        known = (self.pools @ seen).real > 0
        rate = known * (self.pools @ captures) / np.where(known, self.pools @ seen, 1)
        effort, estimate = self.inside @ (unseen + seen), self.inside @ (captures + rate * unseen)
        covered = self.inside @ (known * unseen + seen)
        covered = np.where(covered.real > 0, covered, 1)
        expected = self.inside @ (rate * (unseen + seen))
        means = {"captures": estimate, "capture_rate": 100 * estimate / covered}
        mean = np.select(
            [self.rows["quantity"] == name for name in means],
            means.values(),
            100 * expected / covered,
        )
        left_out = self.inside @ (~known * unseen)
        return np.array([effort, self.inside @ seen, self.inside @ captures, mean, left_out])

    def finds(self):
        """The pairs of vessels whose effort, or whose observations, the numbers isolate.

        That a cell caught nothing is no secret: any published zero says so of all its vessels.
        """
        values = self.cells.to_numpy(float).T.ravel()
        columns = ["effort", "observed_effort", "observed_captures", "mean", "unestimated_effort"]
        printed = self.rows[columns].to_numpy(float).T
        given = ~np.isnan(printed)
        np.testing.assert_allclose(self.published(values)[given], printed[given], atol=1e-6)
        free = np.concatenate([values[: len(values) // 3] > 0, *[self.watched.notna()] * 2])
        steps = np.diag(np.maximum(values, 1))[free]
        # The complex step gives each derivative to full precision.
        slopes = np.array([self.published(values + 1e-20j * s).imag[given] for s in steps]).T
        lengths = np.linalg.norm(slopes, axis=1)
        slopes = slopes[lengths > 1e-30] / lengths[lengths > 1e-30, None]
        owners = np.concatenate([self.fished, self.watched, self.watched])[free]
        zero = np.concatenate([np.zeros(2 * len(self.cells), bool), self._zeros()])[free]
        slopes, owners = slopes[:, ~zero], owners[~zero]
        nothing, found = values[free][~zero] == 0, []
        effort = (np.arange(len(values)) < len(self.cells))[free][~zero]
        for pair, kind in product(combinations(VESSELS, 2), (effort, ~effort)):
            theirs = np.array([own <= set(pair) for own in owners]) & kind
            if theirs.any() and rank(slopes[:, ~theirs]) < rank(slopes[:, ~(theirs & nothing)]):
                found.append(pair)
        return found

    def _zeros(self):
        """Cells in a row with no captures, or between two nested rows with equal captures."""
        inside = np.vstack([self.inside > 0, np.zeros(len(self.cells), bool)])
        counts = np.append(self.rows["observed_captures"], 0)
        nested = (inside[:, None] >= inside).all(axis=2) & (counts[:, None] == counts)
        return (inside[:, None] & ~inside)[nested].any(axis=0)


def rank(matrix):
    return np.linalg.matrix_rank(matrix, tol=1e-9) if matrix.size else 0
