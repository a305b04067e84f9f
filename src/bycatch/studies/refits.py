"""The annual model refitted: with other covariates, or with its vessel-year effects switched."""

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
    observed, found = units[fitted_rows(units)].reset_index(drop=True), Findings()
    structure = build_structure(observed, model)
    if not structure.has_captures:
        found.add(POINTWISE)
        return found
    scored = score(structure, draws, passed)
    found.add(POINTWISE, pd.DataFrame({"elpd_loo": scored.elpd}))
    found.add(QUANTILES, check_replicates(structure, draws, rng)["quantiles"])
    about = {name: None if pd.isna(value) else value for name, value in scored.about.items()}
    found.about = {"score": about, "vessels": count_vessels(observed)}
    return found


def compare_candidates(folders: Mapping[str, str]) -> Findings:
    """folders holds what score_candidate found for each, by name."""
    scores, quantiles, found = {}, [], Findings()
    for name, folder in folders.items():
        about = read_metadata(f"{folder}/pointwise.parquet")
        found.notes += [Note(n.kind, f"{name}: {n.text}") for n in from_metadata(about)]
        if "score" in about:
            elpd = read_table(f"{folder}/pointwise.parquet")["elpd_loo"].to_numpy()
            scores[name], found.about["vessels"] = Score(about["score"], elpd), about["vessels"]
            quantiles.append(read_table(f"{folder}/quantiles.parquet").assign(candidate=name))
    found.add(SCORES, compare(scores) if scores else None)
    found.add(CANDIDATE_QUANTILES, pd.concat(quantiles) if quantiles else None)
    return found


def compare_intervals(units: pd.DataFrame, without: Totals, with_them: Totals) -> pd.DataFrame:
    keys, sides = ["year", "vessel_class"], []
    for totals in (without, with_them):
        own = totals.where(
            (totals.rows["scenario"] == BASE) & (totals.rows["quantity"] == "captures")
        )
        rows = summarise_draws(
            roll_up(own, [["vessel_class"]] * ("vessel_class" in units)), None, 0.95, ""
        )
        rows = rows.loc[rows["quantity"] == "captures", [*keys, *SUMMARIES]]
        sides.append(rows.astype({"vessel_class": "str"}))
    table = sides[0].merge(sides[1], on=keys, suffixes=("_without", "_with"), validate="1:1")
    before, after = (
        table[f"upper_{side}"] - table[f"lower_{side}"] for side in ("without", "with")
    )
    vessels = {
        year: count_vessels(own) for year, own in units[units["scenario"] == BASE].groupby("year")
    }
    return table.assign(
        width_ratio=after / before.where(before > 0),
        vessels=table["year"].map(vessels).where(table["vessel_class"].isna()),
    ).sort_values(keys[::-1], na_position="first")


def vessel_spread(draws: pd.DataFrame) -> list[float] | None:
    """The median and 95% limits of the s.d. of the vessel-year effects."""
    if "vessel_shape" not in draws:
        return None
    return (draws["vessel_shape"] ** -0.5).quantile([0.5, 0.025, 0.975]).tolist()
