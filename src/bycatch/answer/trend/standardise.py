"""What the standard fishing would catch at each group's rate, and how well that is known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from bycatch.answer.trend.adjustment import ADJUSTMENT_DRAWS, Adjustment, Comparison
from bycatch.answer.trend.regression import DRAWS, Regression
from bycatch.core.arrays import Floats, Ints, number_rows, sum_by
from bycatch.estimators.ratio.dispersion import FEWEST_DEGREES, JEFFREYS
from bycatch.estimators.ratio.fit import ratio_or

GROUP_PRIOR = 0.5  # shape and rate of a gamma prior, so that no group's effect is zero
SWEEPS = 500  # of proportional fitting


@dataclass(frozen=True)
class Standardised:
    """Quasi-Poisson totals: the variance of a group's captures is its scale times their mean."""

    keys: Ints  # years; or 0 for a factor's baseline, and 1 for its level
    captures: Floats
    scale: Floats
    log_errors: Floats  # of the adjustment for the mix of fishing: groups by draws
    residuals: Sequence[Floats] = ()  # of the observed units, and of their trips and vessels

    @property
    def mean_captures(self) -> float:
        """The mean captures over the groups, weighted by their precision."""
        return float(np.average(self.captures, weights=1 / self.scale))

    def line(self, position: Floats, years_vary: bool, rng: np.random.Generator) -> Floats:
        """Draws of the log of the captures at position 0, and of their change by position 1."""
        regression = Regression(self.captures / self.scale, 1 / self.scale, position)
        return regression.draw(self.log_errors, years_vary, rng)

    def draws(self, rng: np.random.Generator) -> Floats:
        """Draws of each group's captures, without the fitted line, under Jeffreys' prior."""
        counts = (self.captures / self.scale)[:, None]
        drawn = rng.standard_gamma(counts + JEFFREYS, (len(counts), DRAWS))
        errors = self.log_errors[:, np.arange(DRAWS) % ADJUSTMENT_DRAWS]
        return drawn * self.scale[:, None] * np.exp(errors)


def standardise(
    compared: Comparison, adjustment: Adjustment, catch_size: float
) -> Standardised | None:
    """Raise each group's observed captures to the standard.

    Groups that cannot be raised are left out. Returns None if that leaves no captures.
    """
    group, groups = compared.group, len(compared.levels)
    expected = sum_by(adjustment.weight * adjustment.expected, group, groups)
    usable = (
        (adjustment.raising > 0).all(axis=1)
        & np.isfinite(adjustment.raising).all(axis=1)
        & (expected > 0)
    )
    log_raising = np.log(np.where(usable[:, None], adjustment.raising, 1))
    centre = np.median(log_raising, axis=1)
    # What one capture on each observed unit adds to the standardised total.
    value = (np.exp(centre) * usable)[group] * adjustment.weight
    caught = value * compared.observed["captures"].to_numpy(float)
    captures = sum_by(caught, group, groups)
    if not captures.any():
        return None
    share = ratio_or(adjustment.weight * adjustment.expected, expected[group], 0) * usable[group]
    fitted, clusterings = captures[group] * share, _clusterings(compared)
    dispersion = _dispersion(compared, clusterings, caught, fitted, share, value, catch_size)
    scale = dispersion * sum_by(value * share, group, groups)
    errors = (log_raising - centre[:, None]) * np.sqrt(
        np.fmax(dispersion / adjustment.dispersion, 1)
    )
    errors = errors[:, np.arange(ADJUSTMENT_DRAWS) % errors.shape[1]]
    keys = np.array(compared.levels) if compared.of_years else np.arange(groups)
    residuals = [sum_by(caught - fitted, cluster) for cluster in clusterings]
    return Standardised(keys[usable], captures[usable], scale[usable], errors[usable], residuals)


def _clusterings(compared: Comparison) -> list[Ints]:
    """Each observed unit's number, and those of its trip and its vessel within its group."""
    observed = compared.observed.assign(group=compared.group)
    clusterings: list[Ints] = [np.arange(len(observed))]
    for name in ("trip", "cluster", "vessel"):
        if name in observed and observed[name].notna().all():
            within = ["group", name] if name == "vessel" else ["group", name, "year"]
            clusterings.append(number_rows(observed[within])[0])
    return clusterings


def _dispersion(
    compared: Comparison,
    clusterings: Sequence[Ints],
    caught: Floats,
    fitted: Floats,
    share: Floats,
    value: Floats,
    catch_size: float,
) -> float:
    """The variance over the mean, among whichever of units, trips and vessels shows the most.

    Its excess over 1 is raised as Student's t would raise it, for being measured on few clusters.
    """
    dispersions = [1.0]
    for cluster in clusterings:
        squares = (sum_by(caught - fitted, cluster) ** 2).sum()
        poisson = sum_by(value * fitted, cluster) @ (1 - sum_by(share, cluster))
        if poisson > 1e-6 * (value @ fitted):
            catching = np.count_nonzero(sum_by(caught, cluster))
            degrees = max(catching - len(np.unique(compared.group[caught > 0])), FEWEST_DEGREES)
            widening = (stdtrit(degrees, 0.975) / ndtri(0.975)) ** 2
            dispersions.append(1 + (squares / poisson / catch_size - 1) * widening)
    return max(dispersions) * catch_size


def sum_of(parts: Sequence[Standardised], same_units: bool) -> Standardised:
    """The sum of several parts. Where a part lacks a group, the others are raised to cover it."""
    keys = np.unique(np.concatenate([part.keys for part in parts]))
    captures, scale, weight = np.zeros((3, len(keys)))
    errors = np.zeros((len(keys), ADJUSTMENT_DRAWS))
    for part in parts:
        position = np.searchsorted(keys, part.keys)
        captures[position] += part.captures
        scale[position] += part.mean_captures * part.scale
        errors[position] += part.mean_captures * part.log_errors
        weight[position] += part.mean_captures
    raising = _raising_for_gaps(parts, keys)
    inflation = _inflation_by_covariance(parts) if same_units else 1.0
    scale, errors = scale * inflation, errors * np.sqrt(inflation)
    return Standardised(
        keys, captures * raising, scale / weight * raising, errors / weight[:, None]
    )


def _inflation_by_covariance(parts: Sequence[Standardised]) -> float:
    """The variance of the sum of species that are caught together, over the sum of theirs."""
    ratios = [1.0]
    for residuals in zip(*(part.residuals for part in parts), strict=True):
        if (
            summed_squares := sum(part_residuals @ part_residuals for part_residuals in residuals)
        ) > 0:
            ratios.append((np.sum(residuals, axis=0) ** 2).sum() / summed_squares)
    return max(ratios)


def _raising_for_gaps(parts: Sequence[Standardised], keys: Ints) -> Floats:
    """By group: the size of all the parts, over that of those which have the group.

    Sizes are from a Poisson regression on part and group. By its own mean, a part that was seen
    only in low years would pass for a small one, and flatten the trend.
    """
    counts, exposure = np.zeros((2, len(parts), len(keys)))
    for row, part in enumerate(parts):
        position = np.searchsorted(keys, part.keys)
        counts[row, position], exposure[row, position] = part.captures / part.scale, 1 / part.scale
    if exposure.all():
        return np.ones(len(keys))
    effects: Floats = np.ones(len(keys))
    for _ in range(SWEEPS):
        sizes = counts.sum(axis=1) / (exposure @ effects)
        effects = (counts.sum(axis=0) + GROUP_PRIOR) / (sizes @ exposure + GROUP_PRIOR)
    return sizes.sum() / (sizes @ (exposure > 0))
