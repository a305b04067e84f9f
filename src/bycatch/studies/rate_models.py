"""What capture rates vary with: Manly, Seyb & Fletcher (2002), section 4."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from bycatch.core.arrays import Floats
from bycatch.core.notes import Note
from bycatch.core.schema import Column, Schema
from bycatch.prepare.units import covariate
from bycatch.studies.findings import Findings
from bycatch.studies.glm import GlmFamily, GlmFit, fit_glm, studentised_residuals
from bycatch.studies.ratio import RUNS
from bycatch.studies.search import SCREENING, Terms, independent_columns, screen_terms, used_terms

TERM_ORDER = [
    "area", "target", "year", "season", "nation", "log_weight", "vessel_size", "log_duration",
    "gear",
]  # fmt: skip
SMALLEST_EXPECTED = 5  # runs with a capture, in each group of GROUPED_RESIDUALS
NEGLIGIBLE_DEVIANCE = 1e-6
DEVIANCES = Schema(
    "deviances",
    "The analyses of deviance, with terms added in the paper's order.",
    (
        Column("model", "text", "presence (equation 9), or count (10) weighted by season."),
        Column("term", "text", "The term that is added."),
        Column("residual_deviance", "number", "The deviance left."),
        Column("residual_df", "integer", "The degrees of freedom left."),
        Column("deviance", "number", "The deviance that the term removes."),
        Column("df", "integer", "The coefficients that it adds."),
        Column("p_value", "number", "Of that change, against the chi-squared distribution."),
        Column("converged", "flag", "Whether the fit reached a maximum."),
    ),
)
SEASON_WEIGHTS = Schema(
    "season_weights",
    "Each season's own log-linear model.",
    (
        *RUNS.pick("season"),
        Column("sample_units", "integer", "Its runs of tows."),
        Column("mean_deviance", "number", "Its deviance over its residual degrees of freedom."),
        Column("weight", "number", "The reciprocal of that; 1 where it has none."),
    ),
)
GROUPED_RESIDUALS = Schema(
    "grouped_residuals",
    "Runs in order of their chance of a capture, in groups that expect at least five with one.",
    (
        Column("sample_units", "integer", "The runs in the group."),
        Column("observed", "integer", "Those with a capture."),
        Column("expected", "number", "The number that equation 9 expects."),
        Column("residual", "number", "Their difference, over the binomial s.d."),
    ),
)
FITTED_RUNS = Schema(
    "fitted_runs",
    "A row for each run of tows that the models were fitted to.",
    (
        *RUNS.columns,
        Column("chance_per_tow", "number", "The chance of a capture on one tow, by equation 9."),
        Column("count_per_tow", "number", "Mean captures on one tow, by equation 10.", "animals"),
        Column("risk", "text", "low, medium or high, as in the paper's Figure 7."),
        Column("residual", "number", "The unweighted model's studentised deviance residual."),
        Column("weighted_residual", "number", "That of the weighted model, with interactions."),
    ),
)


def fit_rate_models(runs: pd.DataFrame, max_missing: float, findings: Findings) -> None:
    """Fit the presence and count models (equations 9 and 10), adding tables to `findings`."""
    as_units = runs.assign(**{covariate(name): runs[name] for name in TERM_ORDER})
    screening, runs = screen_terms(as_units, TERM_ORDER, max_missing)
    findings.add(SCREENING, screening)
    if not runs["captures"].any():
        return
    terms = Terms.of(runs, used_terms(screening))
    designs = {
        term: terms.matrix[:, terms.columns(range(count))]
        for count, term in enumerate(["constant", *terms.terms])
    }
    main_effects = [*designs.values()][-1]
    effort, captures = (runs[name].to_numpy(float) for name in ("effort", "captures"))
    presence_table, presence = _analysis_of_deviance(
        "cloglog", designs, effort, np.minimum(captures, 1), 1.0
    )

    seasons = _season_weights(main_effects, runs)
    weights = runs["season"].map(seasons.set_index("season")["weight"]).to_numpy()
    if len(seasons) > 1:
        by_season = [
            main_effects * (runs["season"] == season).to_numpy()[:, None]
            for season in seasons["season"]
        ]
        designs["season_interactions"] = _unaliased(np.hstack([main_effects[:, :1], *by_season]))
    count_table, count = _analysis_of_deviance("poisson", designs, effort, captures, weights)

    chance, rate = -np.expm1(-presence.mean / effort), count.mean / effort
    high, low = (chance >= 0.1) | (rate >= 0.5), (chance < 0.001) & (rate < 0.001)
    fitted = runs.assign(
        chance_per_tow=chance,
        count_per_tow=rate,
        risk=np.select([high, low], ["high", "low"], "medium"),
        residual=studentised_residuals(
            main_effects, captures, fit_glm("poisson", main_effects, effort, captures)
        ),
        weighted_residual=studentised_residuals([*designs.values()][-1], captures, count, weights),
    )
    table = pd.concat([presence_table.assign(model="presence"), count_table.assign(model="count")])
    findings.add(DEVIANCES, table)
    findings.add(SEASON_WEIGHTS, seasons)
    findings.add(GROUPED_RESIDUALS, grouped_residuals(-np.expm1(-presence.mean), captures > 0))
    findings.add(FITTED_RUNS, fitted)
    for season in seasons.loc[seasons["mean_deviance"].isna(), "season"]:
        text = f"There are too few captures in {season} to measure their spread; its weight is 1."
        findings.notes.append(Note("season_unweighted", text))
    if not table["converged"].all():
        text = "Some fits in the analyses of deviance did not converge, and are marked."
        findings.notes.append(Note("failed_fit", text))


def _unaliased(design: Floats) -> Floats:
    """`design` without the columns that are linear combinations of earlier ones."""
    return design[:, independent_columns(design.T @ design)]


def _analysis_of_deviance(
    family: GlmFamily,
    designs: dict[str, Floats],
    effort: Floats,
    y: Floats,
    weights: Floats | float,
) -> tuple[pd.DataFrame, GlmFit]:
    """Fit the nested `designs` in turn. Return the table of deviances, and the last fit."""
    fits = [fit_glm(family, design, effort, y, weights) for design in designs.values()]
    residual_deviance = pd.Series([fitted.deviance for fitted in fits])
    residual_df = pd.Series([len(y) - design.shape[1] for design in designs.values()])
    change, df = -residual_deviance.diff().clip(upper=0), -residual_df.diff()
    table = {
        "term": list(designs),
        "residual_deviance": residual_deviance,
        "residual_df": residual_df,
        "deviance": change,
        "df": df,
        "p_value": chdtrc(df.where(df > 0), change),
        "converged": [fitted.converged for fitted in fits],
    }
    return pd.DataFrame(table), fits[-1]


def _season_weights(design: Floats, runs: pd.DataFrame) -> pd.DataFrame:
    """The table SEASON_WEIGHTS, from a separate Poisson fit to each season's runs."""
    rows = []
    for season, season_runs in runs.groupby("season"):
        columns, mean_deviance = _unaliased(design[season_runs.index]), np.nan
        effort, captures = (season_runs[name].to_numpy(float) for name in ("effort", "captures"))
        if captures.any():
            deviance = fit_glm("poisson", columns, effort, captures).deviance
            mean_deviance = (
                deviance / (len(season_runs) - columns.shape[1])
                if deviance > NEGLIGIBLE_DEVIANCE
                else np.nan
            )
        rows.append(
            (
                season,
                len(season_runs),
                mean_deviance,
                1.0 if np.isnan(mean_deviance) else 1 / mean_deviance,
            )
        )
    return pd.DataFrame(rows, columns=SEASON_WEIGHTS.names)


def grouped_residuals(chance: Floats, caught: np.ndarray) -> pd.DataFrame:
    """The table GROUPED_RESIDUALS, as the paper's Figure 4. Leftover runs join the last group."""
    order = np.argsort(chance, kind="stable")
    cumulative = np.append(0, chance[order].cumsum())
    starts = [0]
    while True:
        next_start = int(np.searchsorted(cumulative, cumulative[starts[-1]] + SMALLEST_EXPECTED))
        if next_start > len(order) or cumulative[-1] - cumulative[next_start] < SMALLEST_EXPECTED:
            break
        starts.append(next_start)
    size, observed, expected = (
        np.add.reduceat(values[order].astype(float), starts)
        for values in (np.ones(len(order)), caught, chance)
    )
    variance = expected * (1 - expected / size)
    residual = (observed - expected) / np.sqrt(np.where(variance > 0, variance, np.nan))
    return pd.DataFrame(
        {"sample_units": size, "observed": observed, "expected": expected, "residual": residual}
    )
