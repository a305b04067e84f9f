"""Selecting the covariates that explain a stratum's captures, and describing the chosen model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bycatch.config.model import variables_in
from bycatch.config.studies import StratumStudy
from bycatch.core.arrays import Floats
from bycatch.core.notes import Note
from bycatch.core.schema import Column, Schema
from bycatch.core.vessels import count_vessels
from bycatch.estimators.counts.design import is_factor, levels_of
from bycatch.prepare.units import UNITS, covariate, fitted_rows
from bycatch.studies import glm
from bycatch.studies.findings import NOT_COUNTS, VESSELS, Findings, are_counts
from bycatch.studies.glm import solve
from bycatch.studies.search import (
    SCREENING,
    STEPS,
    SUBSETS,
    TRIALS,
    WEIGHTS,
    Terms,
    all_subsets,
    forward_selection,
    is_plain_factor,
    screen_terms,
    used_terms,
)


def select_covariates(
    units: pd.DataFrame,
    study: StratumStudy,
    rng: np.random.Generator,
    max_missing: float = 0.05,
    min_weight: float = 0.5,
) -> Findings:
    """Screen the study's terms, choose among them by AIC, and describe the chosen model."""
    observed, findings = units[fitted_rows(units)], Findings()
    # A sea lion exclusion device lets animals out of an open net, so it can be a term too.
    if "open_net" in observed:
        observed = observed.assign(x_open_net=np.where(observed["open_net"], "yes", "no"))
    plausible = _within_ranges(observed, study.plausible)
    screening, complete = screen_terms(plausible, study.terms or [], max_missing)
    findings.add(SCREENING, screening)
    findings.metadata = {
        "observed_units": len(observed),
        "implausible_units": len(observed) - len(plausible),
        "units": len(complete),
        "captures": int(complete["captures"].sum()),
        "vessels": count_vessels(complete),
    }
    if not are_counts(observed):
        findings.notes.append(NOT_COUNTS)
        return findings
    if not findings.metadata["captures"]:
        text = "No capture was observed, so there is nothing for a covariate to explain."
        findings.notes.append(Note("no_captures", text))
        return findings

    reference = {"year": str(complete["year"].min())} | study.reference
    terms = Terms.of(complete, used_terms(screening), reference)
    effort, captures = complete["effort"].to_numpy(float), complete["captures"].to_numpy()
    if study.search == "forward":
        steps, fits = forward_selection(terms, effort, captures)
        findings.tables += [(STEPS, steps), (TRIALS, fits)]
        chosen = steps["term"].tolist()[1:]
    else:
        fits, weights = all_subsets(terms, effort, captures, min_weight)
        findings.tables += [(SUBSETS, fits), (WEIGHTS, weights)]
        chosen = weights.loc[weights["chosen"], "term"].tolist()
    if failed := int((~fits["converged"].astype(bool)).sum()):
        text = f"{failed:,} of {len(fits):,} fits did not converge, and are left out of the choice."
        findings.notes.append(Note("failed_fit", text))
    findings.metadata["chosen"] = chosen
    add_model_tables(complete, Terms.of(complete, chosen, reference), rng, findings)
    return findings


def _within_ranges(units: pd.DataFrame, ranges: Mapping[str, tuple[float, float]]) -> pd.DataFrame:
    """Drop the units that have a covariate outside its range. Missing values are kept."""
    for name, (lowest, highest) in ranges.items():
        values = units[covariate(name)]
        units = units[values.between(lowest, highest) | values.isna()]
    return units


# The selected model's coefficients, effects and residuals.


Z = ndtri(0.975)
CURVE_POINTS = 60
EFFECT_COLUMNS = (
    Column("effect", "number", "The capture rate, as a multiple of the reference's."),
    Column("lower", "number", "The lower limit of its 95% interval."),
    Column("upper", "number", "Its upper limit."),
)
COEFFICIENTS = Schema(
    "coefficients",
    "A row for each coefficient and reference level of the selected model, then its shape.",
    (
        Column("term", "text", "The term."),
        Column("level", "text", "The factor's level, or the column's name if it has several."),
        Column("status", "text", "estimated, reference, aliased, or separated: not finite."),
        Column("estimate", "number", "On the log scale, except for the shape."),
        Column("se", "number", "Its standard error."),
        *EFFECT_COLUMNS,
        Column("units", "integer", "The observed units at this level of a factor."),
        Column("captures", "integer", "Their captures.", "animals"),
        VESSELS,
    ),
)
CURVES = Schema(
    "curves",
    "Each numeric term's effect over the central 95% of its values, against its median.",
    (
        Column("term", "text", "The term."),
        Column("value", "number", "Its variable."),
        *EFFECT_COLUMNS,
    ),
)
RESIDUALS = Schema(
    "residuals",
    "A row for each unit that the selected model was fitted to.",
    (
        *UNITS.pick("unit_id", "captures"),
        Column("fitted", "number", "Its expected captures.", "animals"),
        Column("residual", "number", "Its randomised quantile residual (Dunn & Smyth 1996)."),
    ),
)


def effect_with_interval(log_effect: Floats, error: Floats) -> dict[str, Floats]:
    """The columns effect, lower and upper, from a log effect and its standard error."""
    with np.errstate(over="ignore"):
        sides = {"effect": 0, "lower": -Z, "upper": Z}
        return {name: np.exp(log_effect + side * error) for name, side in sides.items()}


def add_model_tables(
    units: pd.DataFrame, terms: Terms, rng: np.random.Generator, findings: Findings
) -> None:
    """Fit all of `terms`, and add COEFFICIENTS, CURVES and RESIDUALS to `findings`."""
    columns, captures = terms.columns(range(len(terms.terms))), units["captures"].to_numpy()
    design = terms.matrix[:, columns]
    cells = glm.GlmCells.of_units(design, units["effort"].to_numpy(), captures)
    estimate = glm.fit_negative_binomial(cells)
    covariance = solve(glm.fisher_information(cells, estimate), np.eye(len(columns)))
    finite = ~estimate.unbounded(design)

    table = pd.DataFrame({"term": np.array([*terms.terms, "intercept"])[terms.term_of_column]})
    table["level"], table["status"] = terms.names, "aliased"
    table.loc[columns, "status"] = np.where(finite, "estimated", "separated")
    table.loc[columns[finite], "estimate"] = estimate.coefficients[finite]
    table.loc[columns[finite], "se"] = np.sqrt(covariance.diagonal()[finite])
    parts = [
        _with_levels(units, terms, str(t), rows) for t, rows in table.groupby("term", sort=False)
    ]
    table = pd.concat(parts, ignore_index=True)
    table = table.assign(**effect_with_interval(table["estimate"], table["se"].fillna(0)))
    table.loc[len(table), ["term", "status", "estimate", "se"]] = [
        "shape",
        "separated" if estimate.poisson else "estimated",
        np.nan if estimate.poisson else estimate.shape,
        glm.shape_standard_error(cells, estimate),
    ]
    findings.add(COEFFICIENTS, table.reindex(columns=COEFFICIENTS.names))

    curves = []
    for number, term in enumerate(terms.terms):
        (name, *others), in_term = variables_in([term]), terms.term_of_column[columns] == number
        if not others and not is_factor(units, name) and in_term.any() and finite[in_term].all():
            values, term_covariance = (
                units[covariate(name)].to_numpy(),
                covariance[np.ix_(in_term, in_term)],
            )
            curve = _effect_curve(
                values, design[:, in_term], estimate.coefficients[in_term], term_covariance
            )
            curves.append(curve.assign(term=term))
    findings.add(CURVES, pd.concat(curves) if curves else None)

    residual = glm.quantile_residuals(captures, estimate.mean, estimate.shape, rng)
    findings.add(RESIDUALS, units.assign(fitted=estimate.mean, residual=residual))
    if not estimate.converged:
        text = "The selected model did not converge, so do not use its coefficients. Drop a term."
        findings.notes.append(Note("failed_fit", text))
    if estimate.poisson:
        text = "The captures vary no more than Poisson counts, so the shape has no finite estimate."
        findings.notes.append(Note("poisson", text))


def _with_levels(units: pd.DataFrame, terms: Terms, term: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Label a term's coefficient `rows`. A factor gains its reference level and counts by level."""
    if term == "intercept" or not is_plain_factor(units, term):
        return rows.assign(level=rows["level"] if len(rows) > 1 else None)
    (name,) = variables_in([term])
    reference = {"term": term, "level": terms.reference[name], "status": "reference", "estimate": 0}
    rows = rows.assign(level=rows["level"].str.removeprefix(f"{name}="))
    rows = pd.concat([pd.DataFrame([reference]), rows])
    levels = units[["captures", "vessel"]].groupby(levels_of(units, name))
    return rows.assign(
        units=rows["level"].map(levels.size()),
        captures=rows["level"].map(levels["captures"].sum()),
        vessels=rows["level"].map(
            {level: count_vessels(level_units) for level, level_units in levels}
        ),
    )


def _effect_curve(values: Floats, basis: Floats, beta: Floats, covariance: Floats) -> pd.DataFrame:
    """A numeric term's effect over the central 95% of `values`, relative to their median."""
    order = np.argsort(values, kind="stable")
    grid = np.linspace(np.quantile(values, 0.025), np.quantile(values, 0.975), CURVE_POINTS)
    rows = order[np.unique(np.searchsorted(values[order], grid))]
    contrast = basis[rows] - basis[order[len(order) // 2]]
    error = np.sqrt(((contrast @ covariance) * contrast).sum(axis=1))
    return pd.DataFrame({"value": values[rows], **effect_with_interval(contrast @ beta, error)})
