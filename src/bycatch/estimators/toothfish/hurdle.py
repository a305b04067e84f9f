"""The hurdle model of hooks lost from toothfish sets: its fit, its totals and its checks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from bycatch.config.analyses import HurdlePriors
from bycatch.core.arrays import Bools, Floats, Ints, number_rows, sum_by, sum_rows
from bycatch.core.notes import Note
from bycatch.core.schema import Column, Schema
from bycatch.estimators.checks.parameters import NaturalParameter
from bycatch.estimators.checks.replicates import PREDICTED, REPLICATES, predicted_quantiles
from bycatch.estimators.counts.rates import thinned
from bycatch.estimators.draws import Fit, as_draws, matrix
from bycatch.estimators.ratio.dispersion import gamma_with_mean
from bycatch.estimators.ratio.fit import ratio_or
from bycatch.estimators.stan.program import Program
from bycatch.estimators.stan.sampling import Sampling, fit_program
from bycatch.estimators.toothfish.bootstrap import (
    ADJUSTED,
    LossCells,
    Regions,
    missing_column_notes,
    unselected_reports,
)
from bycatch.estimators.totals import Prediction, Totals
from bycatch.prepare.units import BASE

EFFECT_KINDS = ("year", "ssru", "vessel")
PARTS = ("loss", "whole", "share")


def hurdle_levels(sets: pd.DataFrame) -> tuple[Ints, list[str], Ints]:
    """The levels of the effects of season, SSRU and vessel, numbered in one list.

    Returns each set's three level numbers (3 by sets), the levels' labels, and each level's index
    in `EFFECT_KINDS`.
    """
    rows, kinds = [], []
    labels: list[str] = []
    for kind, name in enumerate(EFFECT_KINDS):
        index, levels = pd.factorize(sets[name].astype("str"), sort=True)
        rows.append(index + len(labels))
        labels += [f"{name}={level}" for level in levels]
        kinds += [kind] * len(levels)
    return np.array(rows), labels, np.array(kinds)


def fit_hurdle(sets: pd.DataFrame, priors: HurdlePriors, sampling: Sampling) -> Fit:
    if unselected_reports(sets).any():
        return fit_program(hurdle_program(sets, priors), sampling)
    text = "No vessel reported its sets whether or not they lost gear, so there is no model to fit."
    return Fit(
        as_draws(np.empty((sampling.settings.draws, 0)), []), notes=[Note("no_reports", text)]
    )


def hurdle_program(sets: pd.DataFrame, priors: HurdlePriors) -> Program:
    """The hurdle model's Stan program, with the reported sets summarised as its data.

    Its three parts are whether a set lost hooks, whether it lost them all, and otherwise the share
    that it lost.
    """
    level, labels, kinds = hurdle_levels(sets)
    share = (sets["hooks_lost"] / sets["effort"]).to_numpy()
    unselected = unselected_reports(sets)
    losing, partial = unselected & (share > 0), unselected & (share > 0) & (share < 1)
    reported_level, reported_cell = np.unique(level[:, unselected], axis=1, return_inverse=True)
    losing_level, losing_cell = np.unique(level[:, losing], axis=1, return_inverse=True)
    partial_level, partial_cell = np.unique(level[:, partial], axis=1, return_inverse=True)
    geometry = [
        part_geometry(level[:, rows], outcome[rows].astype(float), kinds)
        for rows, outcome in ((unselected, share > 0), (losing, share >= 1), (partial, share))
    ]
    data = {
        "L": len(labels),
        "level_set": kinds + 1,
        "A": reported_level.shape[1],
        "reported_level": reported_level + 1,
        "sets": np.bincount(reported_cell.ravel()),
        "sets_losing": np.bincount(reported_cell.ravel(), share[unselected] > 0).astype(int),
        "B": losing_level.shape[1],
        "losing_level": losing_level + 1,
        "losses": np.bincount(losing_cell.ravel()),
        "whole_losses": np.bincount(losing_cell.ravel(), share[losing] >= 1).astype(int),
        "C": partial_level.shape[1],
        "partial_level": partial_level + 1,
        "partial_losses": np.bincount(partial_cell.ravel()),
        "sum_log_share": np.bincount(partial_cell.ravel(), np.log(share[partial])),
        "sum_log1m_share": np.bincount(partial_cell.ravel(), np.log1p(-share[partial])),
        **{name: [part[name] for part in geometry] for name in geometry[0]},
        **priors.model_dump(),
    }
    kept: dict[str, list[str] | None] = {"intercept": list(PARTS), "share_precision": None}
    kept |= {f"{part}_sd": list(EFFECT_KINDS) for part in PARTS} | dict.fromkeys(PARTS, labels)
    return Program("hurdle", data, kept)


EFFECT_SD, INTERCEPT_SD = 0.6, 2.5  # penalties of the approximation, not the model's priors
NO_INFORMATION = 1e-6


def part_geometry(level: Ints, outcome: Floats, kinds: Ints) -> dict[str, Any]:
    """The data that shape one part's sampling space: see models/stan/geometry/data_hurdle.stan.

    They come from a penalised logistic regression of `outcome`, which lies from 0 to 1. Each kind
    of effect is rotated to the axes along which the data inform it independently. Its prior is the
    same along any axes.
    """
    cells, cell = np.unique(level, axis=1, return_inverse=True)
    X = np.zeros((cells.shape[1], len(kinds) + 1))
    X[np.arange(len(X)), cells] = X[:, -1] = 1
    # A share varies less than a yes or no with the same mean, and so counts for more.
    spread = outcome.var() if len(outcome) else 0
    trials = min(outcome.mean() * (1 - outcome.mean()) / spread, 20) if spread else 1
    cell_trials, cell_successes = (
        trials * np.bincount(cell.ravel(), w, len(X)) for w in (None, outcome)
    )
    penalty = np.append(np.full(len(kinds), EFFECT_SD), INTERCEPT_SD) ** -2.0
    mode = np.zeros(X.shape[1])
    for _ in range(25):
        p = 1 / (1 + np.exp(-X @ mode))
        information, score = (
            (X.T * (cell_trials * p * (1 - p))) @ X,
            X.T @ (cell_successes - cell_trials * p),
        )
        mode += np.linalg.solve(information + np.diag(penalty), score - penalty * mode).clip(-1, 1)

    weight = information[-1, :-1] / max(information[-1, -1], NO_INFORMATION)
    without_intercept = information[:-1, :-1] - np.outer(weight, information[-1, :-1])
    axes, precision = np.zeros_like(without_intercept), np.zeros(len(kinds))
    for kind in np.unique(kinds):
        block = np.ix_(kinds == kind, kinds == kind)
        precision[kinds == kind], axes[block] = np.linalg.eigh(without_intercept[block])
    variance = 1 / np.maximum(precision, NO_INFORMATION)
    estimate = axes.T @ mode[:-1] + variance * (axes.T @ (score[:-1] - weight * score[-1]))
    return {"weight": weight, "axes": axes, "estimate": estimate, "variance": variance}


@dataclass(frozen=True)
class CatchRates:
    """What lost hooks would have caught, in tonnes per hook retrieved.

    Equation 4 of Webber & Parker (2012) divides by hooks set. Lost hooks land nothing, so that rate
    is too low by the share of hooks lost, and most so in the cells that lost most.

    The arrays are columns, with a row for each cell.
    """

    cpue: Floats
    floor: float  # of the CPUE-adjusted scenario
    between_set_cv2: float
    concentration: Floats  # the sum of the sets' squared shares of the hooks retrieved

    @classmethod
    def of(
        cls, sets: pd.DataFrame, cells: LossCells, retrieved: Floats, percentile: float
    ) -> "CatchRates":
        """Estimate each cell's catch rate from the sets with a known catch and hooks retrieved.

        `retrieved` is each set's hooks retrieved. The floor is the given `percentile` of those
        sets' catch rates.
        """
        catch = sets["catch_tonnes"].to_numpy(float)
        known = np.isfinite(catch) & (retrieved > 0)
        catch, hooks, cell = catch[known], retrieved[known], cells.of_set[known]
        caught, fished, squares = (
            sum_by(values, cell, len(cells.keys))[:, None] for values in (catch, hooks, hooks**2)
        )
        cpue = cells.nearest_ratio(caught, fished)
        floor = float(np.percentile(catch / hooks, percentile)) if len(catch) else np.nan
        expected = cpue[cell, 0] * hooks
        # The rest of a set's variance goes into its cell's rate.
        residual_share = 1 - hooks / fished[cell, 0]
        cv2 = ratio_or(((catch - expected) ** 2).sum(), (expected**2 * residual_share).sum(), 0)
        return cls(cpue, floor, float(cv2), ratio_or(squares, fished**2, 1))

    def multipliers(self, lost: Floats, squares: Floats, rng: np.random.Generator) -> Floats:
        """The catch rate of the lines that were lost, over their cell's estimate: cells by draws.

        `lost` and `squares` are sums over each cell's sets, of the hooks lost and of their squares.
        """
        concentration = (self.concentration + ratio_or(squares, lost**2, 0)) * (lost > 0)
        return gamma_with_mean(np.ones_like(lost), self.between_set_cv2 * concentration, rng)


VALUES_AT_ONCE = 2_000_000


class LossSimulator:
    """Simulates the share of its hooks that a set loses, in each posterior draw."""

    def __init__(self, sets: pd.DataFrame, draws: pd.DataFrame, rng: np.random.Generator) -> None:
        self.rng, self.precision = rng, draws["share_precision"].to_numpy()
        level, labels, _ = hurdle_levels(sets)
        distinct, cell = np.unique(level, axis=1, return_inverse=True)
        self.cell = cell.ravel()
        self.loss, self.whole, self.share = (
            expit(
                matrix(draws, "intercept", [part]).T
                + matrix(draws, part, labels).T[distinct].sum(axis=0)
            )
            for part in PARTS
        )

    def mean_shares(self) -> Floats:
        """The share of its hooks that each set is expected to lose."""
        return (self.loss * (self.whole + (1 - self.whole) * self.share)).mean(axis=1)[self.cell]

    def shares(self, rows: Ints) -> Floats:
        """The share of its hooks that each of these sets loses: rows by draws."""
        cell = self.cell[rows]
        shares = np.zeros((len(rows), len(self.precision)))
        row, draw = np.nonzero(self.rng.random(shares.shape) < self.loss[cell])
        mean, precision = self.share[cell[row], draw], self.precision[draw]
        partial = self.rng.beta(mean * precision + 1e-12, (1 - mean) * precision + 1e-12)
        shares[row, draw] = np.where(
            self.rng.random(len(row)) < self.whole[cell[row], draw], 1, partial
        )
        return shares


def predict_hurdle(
    sets: pd.DataFrame, draws: pd.DataFrame, percentile: float, rng: np.random.Generator
) -> Prediction:
    """Totals under the hurdle model: reported losses, plus simulated ones on the other sets."""
    cells, hooks = LossCells.of(sets), sets["effort"].to_numpy(float)
    reported, unselected = sets["hooks_lost"].to_numpy(float), unselected_reports(sets)
    retrieved = hooks - reported

    def by_cell(lost: Floats, rows: Ints | Bools) -> Floats:
        """The hooks that these sets lost, and their squares: 2 by cells by draws."""
        return np.stack([sum_rows(v, cells.of_set[rows], len(cells.keys)) for v in (lost, lost**2)])

    sums = np.tile(by_cell(reported[unselected, None], unselected), len(draws))
    fitted = "share_precision" in draws
    if fitted:
        losses, unreported = LossSimulator(sets, draws, rng), np.flatnonzero(~unselected)
        for rows in np.array_split(unreported, len(unreported) * len(draws) // VALUES_AT_ONCE + 1):
            sums += by_cell(losses.shares(rows) * hooks[rows, None], rows)
        # A selective vessel's blanks are the sets that lost little or nothing.
        unknown = ~(sets["observed"] | sets["only_losses_reported"]).to_numpy(bool)
        retrieved -= hooks * unknown * losses.mean_shares()
    regions = Regions.of(sets, cells, np.full(len(sets), fitted))
    # Selective reports are predicted afresh: added to a prediction, their losses would count
    # twice. They still set a floor under each region's total.
    floor = by_cell(reported[:, None], np.arange(len(sets)))
    below_floor = sum_rows(sums[0] - floor[0], regions.of_cell, len(regions.rows)) < 0
    lost, squares = np.where(below_floor[regions.of_cell], floor, sums)
    rates = CatchRates.of(sets, cells, retrieved, percentile)
    multiplier = rates.multipliers(lost, squares, rng)
    parts = []
    for scenario, cpue in {BASE: rates.cpue, ADJUSTED: np.maximum(rates.cpue, rates.floor)}.items():
        parts += regions.quantities(lost, cpue * multiplier, scenario, False)
    return Prediction(Totals.join(parts), notes=missing_column_notes(sets))


LOSS_CHECKS = Schema(
    "loss_checks",
    "Reported and predicted losses on the sets of vessels that reported with or without a loss.",
    (
        Column("statistic", "text", "sets_losing, whole_lines or hooks_lost."),
        Column("by", "text", "year, or area."),
        Column("level", "text", "The season or region."),
        Column("observed", "number", "As reported."),
        *PREDICTED,
    ),
)
PART_TITLES = {"loss": "losing line", "whole": "losing the whole line", "share": "share lost"}


def check_losses(sets: pd.DataFrame, draws: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The `LOSS_CHECKS` table: losses simulated on the reported sets, beside those reported."""
    if "share_precision" not in draws:
        return pd.DataFrame(columns=LOSS_CHECKS.names)
    rows = np.flatnonzero(sets["observed"] & ~sets["only_losses_reported"])
    reported, hooks = sets.take(rows), sets["effort"].to_numpy()[rows, None]
    simulated = LossSimulator(sets, thinned(draws, REPLICATES), rng).shares(rows)
    shares = np.hstack([reported[["hooks_lost"]].to_numpy() / hooks, simulated])
    statistics = {
        "sets_losing": shares > 0,
        "whole_lines": shares >= 1,
        "hooks_lost": shares * hooks,
    }
    tables = []
    for statistic, values in statistics.items():
        for by in ("year", "area"):
            group, levels = number_rows(reported[[by]])
            sums = sum_rows(values.astype(float), group, len(levels))
            labels = {"statistic": statistic, "by": by, "level": levels[by].astype("str")}
            tables.append(
                pd.DataFrame(labels | {"observed": sums[:, 0]} | predicted_quantiles(sums[:, 1:]))
            )
    return pd.concat(tables)


def hurdle_parameters(draws: pd.DataFrame) -> list[NaturalParameter]:
    """The hurdle model's intercepts, s.d.s and precision, on the scales that are reported."""
    parameters: list[NaturalParameter] = []
    for parameter in draws:
        variable, _, label = str(parameter).removesuffix("]").partition("[")
        values = draws[parameter].to_numpy()
        if variable == "intercept":
            parameters.append(
                (parameter, PART_TITLES[label], "proportion", 1 / (1 + np.exp(-values)))
            )
        elif variable.endswith("_sd"):
            name = f"{PART_TITLES[variable.removesuffix('_sd')]}: {label} effects"
            parameters.append((parameter, name, "s.d. of logits", values))
        elif variable == "share_precision":
            parameters.append((parameter, "share lost: precision", "beta precision", values))
    return parameters
