"""Comparing refits of the annual model: with other covariates, or with vessel-years on or off."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bycatch.answer.estimates import ESTIMATES, roll_up, summarise_draws
from bycatch.config.model import Model
from bycatch.core.notes import Note, from_metadata
from bycatch.core.parquet import read_metadata, read_table
from bycatch.core.schema import Column, Schema
from bycatch.core.vessels import count_vessels
from bycatch.estimators.checks.replicates import QUANTILES, check_replicates
from bycatch.estimators.checks.scores import SCORES, Score, compare, score
from bycatch.estimators.counts.structure import build_structure
from bycatch.estimators.totals import Totals
from bycatch.prepare.units import BASE, BREAKDOWN_COLUMNS, UNITS, fitted_rows
from bycatch.studies.findings import VESSELS, Findings

POINTWISE = Schema(
    "pointwise",
    "A row for each observed unit, in the order of the units table.",
    (Column("elpd_loo", "number", "Its leave-one-out log predictive density, by PSIS."),),
)
CANDIDATE_QUANTILES = QUANTILES.plus(SCORES.pick("candidate"))
SUMMARIES = ("median", "lower", "upper")
INTERVALS = Schema(
    "intervals",
    "Each year's captures, without vessel-year effects and with them.",
    (
        *UNITS.pick("year"),
        BREAKDOWN_COLUMNS["vessel_class"],
        *(
            Column(f"{column.name}_{side}", "number", column.description, "animals")
            for side in ("without", "with")
            for column in ESTIMATES.pick(*SUMMARIES)
        ),
        Column("width_ratio", "number", "The 95% interval's width with them, over that without."),
        VESSELS,
    ),
)


def score_candidate(
    units: pd.DataFrame, model: Model, draws: pd.DataFrame, passed: bool, rng: np.random.Generator
) -> Findings:
    """Score one fitted candidate model. `passed` is whether its fit passed the diagnostics."""
    observed, findings = units[fitted_rows(units)].reset_index(drop=True), Findings()
    structure = build_structure(observed, model)
    if not structure.has_captures:
        findings.add(POINTWISE)
        return findings
    scored = score(structure, draws, passed)
    findings.add(POINTWISE, pd.DataFrame({"elpd_loo": scored.elpd}))
    findings.add(QUANTILES, check_replicates(structure, draws, rng)["quantiles"])
    summary = {name: None if pd.isna(value) else value for name, value in scored.summary.items()}
    findings.metadata = {"score": summary, "vessels": count_vessels(observed)}
    return findings


def compare_candidates(folders: Mapping[str, str]) -> Findings:
    """Compare the candidates. `folders` maps each name to its saved `score_candidate` results."""
    scores, quantiles, findings = {}, [], Findings()
    for name, folder in folders.items():
        metadata = read_metadata(f"{folder}/pointwise.parquet")
        findings.notes += [Note(n.kind, f"{name}: {n.text}") for n in from_metadata(metadata)]
        if "score" in metadata:
            elpd = read_table(f"{folder}/pointwise.parquet")["elpd_loo"].to_numpy()
            scores[name], findings.metadata["vessels"] = (
                Score(metadata["score"], elpd),
                metadata["vessels"],
            )
            quantiles.append(read_table(f"{folder}/quantiles.parquet").assign(candidate=name))
    findings.add(SCORES, compare(scores) if scores else None)
    findings.add(CANDIDATE_QUANTILES, pd.concat(quantiles) if quantiles else None)
    return findings


def compare_intervals(
    units: pd.DataFrame, without_effects: Totals, with_effects: Totals
) -> pd.DataFrame:
    """The table INTERVALS, from the totals of the fits without and with vessel-year effects."""
    keys, sides = ["year", "vessel_class"], []
    for totals in (without_effects, with_effects):
        captures = totals.where(
            (totals.rows["scenario"] == BASE) & (totals.rows["quantity"] == "captures")
        )
        breakdowns = [["vessel_class"]] if "vessel_class" in units else []
        rows = summarise_draws(roll_up(captures, breakdowns), None, 0.95, "")
        rows = rows.loc[rows["quantity"] == "captures", [*keys, *SUMMARIES]]
        sides.append(rows.astype({"vessel_class": "str"}))
    table = sides[0].merge(sides[1], on=keys, suffixes=("_without", "_with"), validate="1:1")
    width_without, width_with = (
        table[f"upper_{side}"] - table[f"lower_{side}"] for side in ("without", "with")
    )
    vessels = {
        year: count_vessels(year_units)
        for year, year_units in units[units["scenario"] == BASE].groupby("year")
    }
    return table.assign(
        width_ratio=width_with / width_without.where(width_without > 0),
        vessels=table["year"].map(vessels).where(table["vessel_class"].isna()),
    ).sort_values(keys[::-1], na_position="first")


def vessel_spread(draws: pd.DataFrame) -> list[float] | None:
    """The median and 95% limits of the s.d. of the vessel-year effects."""
    if "vessel_shape" not in draws:
        return None
    return (draws["vessel_shape"] ** -0.5).quantile([0.5, 0.025, 0.975]).tolist()
