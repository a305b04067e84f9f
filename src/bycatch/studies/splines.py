"""One number's effect at a time: Thompson, Abraham & Oliver (2010), Figures 3 and 5.

Each is a negative binomial GAM with a cubic regression spline (Wood 2004), penalised by its
squared second derivative as much as Laplace's approximation to REML asks.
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
from bycatch.studies.glm import Cells, Estimate, fit, information, solve
from bycatch.studies.search import Terms, screen_terms, used_terms
from bycatch.studies.selection import EFFECT, with_interval

KNOTS, FEWEST_KNOTS, POINTS, BINS = 10, 4, 100, 20
PERIODS = {"day_of_year": 365.25, "start_hour": 24.0, "end_hour": 24.0}
LOG_SMOOTHING = np.arange(-9.0, 16.0, 3.0)  # for a penalty as large as the information
SEPARATED_MEAN = 1e-8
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
    (VARIABLE, Column("value", "number", "The number's value."), *EFFECT),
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
    log_effect: Floats
    error: Floats
    edf: float
    aic_change: float
    converged: bool


def explore(units: pd.DataFrame, study: StratumStudy, max_missing: float = 0.05) -> Findings:
    units, found = units[units["scenario"] == BASE], Findings()
    screening, observed = screen_terms(
        units[fitted_rows(units)], study.spline_controls, max_missing
    )
    found.about["vessels"] = count_vessels(observed)
    summaries, curves, spreads = [], [], []
    found.notes += [] if are_counts(units) else [NOT_COUNTS]
    for name in study.splines if are_counts(units) else []:
        known = observed[observed[covariate(name)].notna()]
        if known["captures"].any():
            known = _without_separated(known, used_terms(screening))
        if not known["captures"].any() or known[covariate(name)].nunique() < FEWEST_KNOTS:
            text = f"{name} has too few distinct values, or no captures, to fit a spline to."
            found.notes.append(Note("no_spline", text))
            continue
        values = known[covariate(name)].to_numpy(float)
        grid = np.linspace(np.quantile(values, 0.002), np.quantile(values, 0.998), POINTS)
        controls = _cells(known, used_terms(screening))
        smooth = fit_smooth(controls, values, grid, PERIODS.get(name))
        summaries.append((name, len(known), smooth.edf, smooth.aic_change, smooth.converged))
        effect = with_interval(smooth.log_effect, smooth.error)
        curves.append(pd.DataFrame({"variable": name, "value": grid, **effect}))
        spreads.append(_distribution(units, name, grid[0], grid[-1]))
    found.add(SMOOTHS, pd.DataFrame(summaries, columns=SMOOTHS.names))
    found.add(SPLINES, pd.concat(curves) if curves else None)
    found.add(DISTRIBUTIONS, pd.concat(spreads) if spreads else None)
    return found


def _cells(units: pd.DataFrame, controls: list[str]) -> Cells:
    terms = Terms.of(units, controls)
    design = terms.matrix[:, terms.columns(range(len(controls)))]
    return Cells.of_units(design, units["effort"].to_numpy(float), units["captures"].to_numpy())


def _without_separated(units: pd.DataFrame, controls: list[str]) -> pd.DataFrame:
    """Levels with no captures say nothing of a curve, and would unsettle REML's determinant."""
    return units[fit(_cells(units, controls)).mean > SEPARATED_MEAN]


def _basis(values: Floats, period: float | None) -> tuple[CubicSpline, Floats]:
    """A function for each knot but the first, and the integrals of their curvatures' products."""
    if period is None:
        distinct = np.unique(values)
        knots = np.quantile(distinct, np.linspace(0, 1, min(KNOTS, len(distinct))))
        spline = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")
    else:
        knots = np.linspace(0, period, KNOTS)
        spline = CubicSpline(knots, np.eye(KNOTS)[:, 1:-1], bc_type="periodic")
    gaps, curvature = np.diff(knots), spline(knots, 2)
    between = np.diag(np.append(gaps, 0) + np.append(0, gaps)) / 3
    between += (np.diag(gaps, 1) + np.diag(gaps, -1)) / 6
    return spline, curvature.T @ between @ curvature


def fit_smooth(controls: Cells, values: Floats, grid: Floats, period: float | None) -> Smooth:
    spline, roughness = _basis(values, period)
    centre, size, without = spline(values).mean(axis=0), len(roughness), fit(controls)
    design = np.column_stack([controls.design, spline(values) - centre])
    cells = Cells(design, controls.log_effort, controls.units, controls.captures, controls.tally)
    own, penalty = slice(-size, None), np.zeros((design.shape[1],) * 2)
    penalty[own, own] = (
        roughness * information(cells, without)[own, own].trace() / roughness.trace()
    )
    rank = size - (period is None)  # a straight line is not rough

    def fitted(log_smoothing: float) -> tuple[Estimate, Floats, Floats]:
        weighted = np.exp(log_smoothing) * penalty
        estimate = fit(cells, without.mean, without.shape, penalty=weighted)
        return estimate, information(cells, estimate), weighted

    def criterion(log_smoothing: float) -> float:
        estimate, known, weighted = fitted(log_smoothing)
        volume = np.linalg.slogdet(known + weighted)[1] - rank * log_smoothing
        return float(volume / 2 - estimate.log_likelihood)

    rough = min(LOG_SMOOTHING, key=criterion)
    best = minimize_scalar(criterion, bounds=(rough - 3, rough + 3), options={"xatol": 0.02}).x
    estimate, known, weighted = fitted(best)
    covariance, beta = solve(known + weighted, np.eye(len(known))), estimate.coefficients
    edf = (covariance @ known).diagonal()[own].sum()
    gain = estimate.log_likelihood + beta @ weighted @ beta / 2 - without.log_likelihood
    at = spline(grid) - centre
    error = np.sqrt(((at @ covariance[own, own]) * at).sum(axis=1))
    return Smooth(at @ beta[own], error, edf, float(2 * (edf - gain)), estimate.converged)


def _distribution(units: pd.DataFrame, name: str, lowest: float, highest: float) -> pd.DataFrame:
    units, edges = units[units[covariate(name)].notna()], np.linspace(lowest, highest, BINS + 1)
    place = np.searchsorted(edges[1:-1], units[covariate(name)], "right")
    amounts = {
        "effort": units["effort"],
        "observed_effort": units["effort"] * units["observed"],
        "captures": units["captures"],
    }
    sums = {column: np.bincount(place, values, BINS) for column, values in amounts.items()}
    return pd.DataFrame({"variable": name, "start": edges[:-1], "end": edges[1:], **sums})
