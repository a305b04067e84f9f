"""Spline effects of numeric covariates: Thompson, Abraham & Oliver (2010), Figures 3 and 5.

Each covariate gets its own negative binomial GAM with a cubic regression spline (Wood 2004). The
penalty is on the squared second derivative, and its weight is chosen by Laplace's approximation to
REML.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar

from bycatch.config.studies import StratumStudy
from bycatch.core.arrays import Floats
from bycatch.core.notes import Note
from bycatch.core.schema import Column, Schema
from bycatch.core.vessels import count_vessels
from bycatch.prepare.units import BASE, covariate, fitted_rows
from bycatch.studies.findings import NOT_COUNTS, Findings, are_counts
from bycatch.studies.glm import (
    GlmCells,
    NegativeBinomialFit,
    fisher_information,
    fit_negative_binomial,
    solve,
)
from bycatch.studies.search import Terms, screen_terms, used_terms
from bycatch.studies.selection import EFFECT_COLUMNS, effect_with_interval

KNOTS, FEWEST_KNOTS, POINTS, BINS = 10, 4, 100, 20
PERIODS = {"day_of_year": 365.25, "start_hour": 24.0, "end_hour": 24.0}
# A coarse grid of log smoothing parameters. At 0, the penalty is as large as the information.
LOG_SMOOTHING = np.arange(-9.0, 16.0, 3.0)
SEPARATED_MEAN = 1e-8  # a fitted mean below this marks a level with no captures
VARIABLE = Column("variable", "text", "The number that is explored.")
SMOOTHS = Schema(
    "smooths",
    "A row for each number that is explored.",
    (
        VARIABLE,
        Column("units", "integer", "The observed units that inform it."),
        Column("edf", "number", "The spline's effective degrees of freedom; 1 is a straight line."),
        Column("aic_change", "number", "The AIC with the spline, less that without it."),
        Column("converged", "flag", "Whether the fit reached a maximum."),
    ),
)
SPLINES = Schema(
    "splines",
    "Each number's effect, against the mean log rate of the observed units.",
    (VARIABLE, Column("value", "number", "The number's value."), *EFFECT_COLUMNS),
)
DISTRIBUTIONS = Schema(
    "distributions",
    "How all effort and observed effort are spread over each number. The outer bins are open.",
    (
        VARIABLE,
        Column("start", "number", "Where the bin starts."),
        Column("end", "number", "Where it ends."),
        Column("effort", "number", "All effort in it.", "tows, sets, or a fishery's own unit"),
        Column("observed_effort", "number", "The part observed.", "as effort"),
        Column("captures", "integer", "Observed captures.", "animals"),
    ),
)


@dataclass(frozen=True)
class Smooth:
    """A fitted spline: its log effect and standard error on a grid, and summaries of the fit."""

    log_effect: Floats
    error: Floats
    edf: float
    aic_change: float
    converged: bool


def explore_splines(
    units: pd.DataFrame, study: StratumStudy, max_missing: float = 0.05
) -> Findings:
    """Fit a spline to each of `study.splines` in turn, adjusting for `study.spline_controls`."""
    units, findings = units[units["scenario"] == BASE], Findings()
    screening, observed = screen_terms(
        units[fitted_rows(units)], study.spline_controls, max_missing
    )
    findings.metadata["vessels"] = count_vessels(observed)
    summaries, curves, distributions = [], [], []
    if not are_counts(units):
        findings.notes.append(NOT_COUNTS)
    for name in study.splines if are_counts(units) else []:
        known = observed[observed[covariate(name)].notna()]
        if known["captures"].any():
            known = _without_separated(known, used_terms(screening))
        if not known["captures"].any() or known[covariate(name)].nunique() < FEWEST_KNOTS:
            text = f"{name} has too few distinct values, or no captures, to fit a spline to."
            findings.notes.append(Note("no_spline", text))
            continue
        values = known[covariate(name)].to_numpy(float)
        grid = np.linspace(np.quantile(values, 0.002), np.quantile(values, 0.998), POINTS)
        controls = _cells(known, used_terms(screening))
        smooth = fit_smooth(controls, values, grid, PERIODS.get(name))
        summaries.append((name, len(known), smooth.edf, smooth.aic_change, smooth.converged))
        effect = effect_with_interval(smooth.log_effect, smooth.error)
        curves.append(pd.DataFrame({"variable": name, "value": grid, **effect}))
        distributions.append(_distribution(units, name, grid[0], grid[-1]))
    findings.add(SMOOTHS, pd.DataFrame(summaries, columns=SMOOTHS.names))
    findings.add(SPLINES, pd.concat(curves) if curves else None)
    findings.add(DISTRIBUTIONS, pd.concat(distributions) if distributions else None)
    return findings


def _cells(units: pd.DataFrame, controls: list[str]) -> GlmCells:
    terms = Terms.of(units, controls)
    design = terms.matrix[:, terms.columns(range(len(controls)))]
    return GlmCells.of_units(design, units["effort"].to_numpy(float), units["captures"].to_numpy())


def _without_separated(units: pd.DataFrame, controls: list[str]) -> pd.DataFrame:
    """Drop the units in levels of `controls` that have no captures.

    They carry no information on the curve, and would make REML's determinant unstable.
    """
    return units[fit_negative_binomial(_cells(units, controls)).mean > SEPARATED_MEAN]


def _basis(values: Floats, period: float | None) -> tuple[CubicSpline, Floats]:
    """Return the spline basis, with a function for each knot but the first, and its penalty.

    The penalty matrix holds the integrals of the products of the functions' second derivatives. The
    spline is cyclic if `period` is given.
    """
    if period is None:
        distinct = np.unique(values)
        knots = np.quantile(distinct, np.linspace(0, 1, min(KNOTS, len(distinct))))
        spline = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")
    else:
        knots = np.linspace(0, period, KNOTS)
        spline = CubicSpline(knots, np.eye(KNOTS)[:, 1:-1], bc_type="periodic")
    gaps, curvature = np.diff(knots), spline(knots, 2)
    integration_weights = np.diag(np.append(gaps, 0) + np.append(0, gaps)) / 3
    integration_weights += (np.diag(gaps, 1) + np.diag(gaps, -1)) / 6
    return spline, curvature.T @ integration_weights @ curvature


def fit_smooth(controls: GlmCells, values: Floats, grid: Floats, period: float | None) -> Smooth:
    """Add a penalised spline of `values` to the model of `controls`, and evaluate it on `grid`."""
    spline, roughness = _basis(values, period)
    centre, size, control_fit = (
        spline(values).mean(axis=0),
        len(roughness),
        fit_negative_binomial(controls),
    )
    design = np.column_stack([controls.design, spline(values) - centre])
    cells = GlmCells(
        design, controls.log_effort, controls.units, controls.captures, controls.frequencies
    )
    # `block` selects the spline's coefficients, which come last.
    block, penalty = slice(-size, None), np.zeros((design.shape[1],) * 2)
    penalty[block, block] = (
        roughness * fisher_information(cells, control_fit)[block, block].trace() / roughness.trace()
    )
    rank = size - (period is None)  # a straight line is not penalised

    def fitted(log_smoothing: float) -> tuple[NegativeBinomialFit, Floats, Floats]:
        scaled_penalty = np.exp(log_smoothing) * penalty
        estimate = fit_negative_binomial(
            cells, control_fit.mean, control_fit.shape, penalty=scaled_penalty
        )
        return estimate, fisher_information(cells, estimate), scaled_penalty

    def criterion(log_smoothing: float) -> float:
        estimate, information, scaled_penalty = fitted(log_smoothing)
        log_determinant = np.linalg.slogdet(information + scaled_penalty)[1] - rank * log_smoothing
        return float(log_determinant / 2 - estimate.log_likelihood)

    coarse_best = min(LOG_SMOOTHING, key=criterion)
    best = minimize_scalar(
        criterion, bounds=(coarse_best - 3, coarse_best + 3), options={"xatol": 0.02}
    ).x
    estimate, information, scaled_penalty = fitted(best)
    covariance, beta = (
        solve(information + scaled_penalty, np.eye(len(information))),
        estimate.coefficients,
    )
    edf = (covariance @ information).diagonal()[block].sum()
    gain = estimate.log_likelihood + beta @ scaled_penalty @ beta / 2 - control_fit.log_likelihood
    grid_basis = spline(grid) - centre
    error = np.sqrt(((grid_basis @ covariance[block, block]) * grid_basis).sum(axis=1))
    return Smooth(grid_basis @ beta[block], error, edf, float(2 * (edf - gain)), estimate.converged)


def _distribution(units: pd.DataFrame, name: str, lowest: float, highest: float) -> pd.DataFrame:
    """The rows of DISTRIBUTIONS for the covariate `name`."""
    units, edges = units[units[covariate(name)].notna()], np.linspace(lowest, highest, BINS + 1)
    bin_index = np.searchsorted(edges[1:-1], units[covariate(name)], "right")
    amounts = {
        "effort": units["effort"],
        "observed_effort": units["effort"] * units["observed"],
        "captures": units["captures"],
    }
    sums = {column: np.bincount(bin_index, values, BINS) for column, values in amounts.items()}
    return pd.DataFrame({"variable": name, "start": edges[:-1], "end": edges[1:], **sums})
