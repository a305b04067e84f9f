"""How often each estimator's interval holds the realised annual total of a synthetic fleet."""

import numpy as np
import pandas as pd

from bycatch.config.analyses import Toothfish
from bycatch.core.arrays import Floats, random_stream
from bycatch.estimators.counts.fit import count_program
from bycatch.estimators.counts.structure import build_structure
from bycatch.estimators.interface import predict_units
from bycatch.estimators.ratio.fit import fit_ratio
from bycatch.estimators.toothfish.bootstrap import fit_gear_loss, predict_gear_loss
from bycatch.estimators.toothfish.hurdle import hurdle_program, predict_hurdle
from bycatch.estimators.totals import Prediction, Totals
from bycatch.prepare.extracts.toothfish import group_toothfish
from validation.cases import Case
from validation.chains import one_chain
from validation.longliners import Longliners, simulate_sets
from validation.trawlers import Trawlers, simulate_tows

SAMPLES, PREDICTIONS_PER_SAMPLE, REPLICATES = 300, 3, 1000
TARGETS = {0.95: (0.93, 0.97), 0.8: (0.76, 0.84)}
KEYS = ["estimator", "condition", "remedy", "quantity", "interval", "level"]


def score_case(case: Case, fleets: int, seed: int, first: int = 0) -> pd.DataFrame:
    """A row for each fleet, year, quantity and kind of interval. Remedies meet the same fleets."""
    scores = []
    for number in range(first, first + fleets):
        rng = random_stream(seed, "calibration", case.fleet, number)
        if isinstance(case.fleet, Trawlers):
            level, (truth, prediction) = 0.95, _trawl(case, case.fleet, rng)
        else:
            level, (truth, prediction) = 0.8, _toothfish(case, case.fleet, rng)
        own = "bootstrap" if case.is_bootstrap else "posterior"
        for interval, totals in ((own, prediction.totals), ("predictive", prediction.predictive)):
            if totals is not None:
                found = _score(totals, truth, level)
                scores.append(found.assign(fleet=number, interval=interval, level=level))
    about = {"estimator": case.estimator, "condition": case.condition, "remedy": case.remedy}
    return pd.concat(scores).assign(**about)


def _trawl(
    case: Case, fleet: Trawlers, rng: np.random.Generator
) -> tuple[pd.DataFrame, Prediction]:
    assert case.model is not None
    units = simulate_tows(fleet, rng)
    truth = pd.DataFrame({q: units.pop(f"true_{q}") for q in ("captures", "interactions")})
    truth = truth.groupby(units["year"]).sum()
    if case.cluster_by_trip:
        units["cluster"] = units["x_trip"]
    if case.model.estimator == "ratio":
        draws = fit_ratio(units, case.model, REPLICATES, rng).draws
    else:
        draws = _repeated(
            one_chain(count_program(build_structure(units, case.model)), SAMPLES, rng)
        )
    scored = truth if fleet.last_year_observed else truth.tail(1)
    return scored, predict_units(units, case.model, draws, rng)


def _toothfish(
    case: Case, fleet: Longliners, rng: np.random.Generator
) -> tuple[pd.DataFrame, Prediction]:
    c2, settings = simulate_sets(fleet, rng), Toothfish()
    truth = pd.DataFrame({q: c2.pop(f"true_{q}") for q in ("hooks_lost", "mortality_tonnes")})
    truth = truth.groupby(c2["season_ccamlr"]).sum()
    sets = group_toothfish(c2, settings, truth.index.max())[0].frame
    if case.estimator == "hurdle":
        draws = _repeated(one_chain(hurdle_program(sets, settings.priors), SAMPLES, rng))
        return truth, predict_hurdle(sets, draws, settings.cpue_floor_percentile, rng)
    draws = fit_gear_loss(sets, REPLICATES, rng).draws
    return truth, predict_gear_loss(sets, draws, settings.cpue_floor_percentile, rng)


def _repeated(draws: pd.DataFrame) -> pd.DataFrame:
    """Predicting is cheaper than sampling, and more predictions steady the interval's limits."""
    return pd.concat([draws] * PREDICTIONS_PER_SAMPLE, ignore_index=True)


def _score(totals: Totals, truth: pd.DataFrame, level: float) -> pd.DataFrame:
    rows = totals.rows
    wanted = rows["quantity"].isin(truth.columns) & rows["year"].isin(truth.index)
    totals = totals.where(wanted & (rows["scenario"] == "base"))
    if totals.rows["area"].notna().all():  # a predictive has annual rows of its own
        totals = totals.summed_to([])
    totals = totals.where(totals.rows["area"].isna() & totals.rows["point"].notna())
    rows = totals.rows
    true = truth.stack()[list(zip(rows["year"], rows["quantity"], strict=True))].to_numpy(float)
    lower, median, upper = np.quantile(totals.draws, [(1 - level) / 2, 0.5, (1 + level) / 2], 1)
    return rows[["year", "quantity", "point", "unestimated_effort"]].assign(
        truth=true, median=median, lower=lower, upper=upper,
        share_held=share_held(totals.draws, true, level),
    )  # fmt: skip


def share_held(draws: Floats, truth: Floats, level: float) -> Floats:
    """The share of the truth's own step in the distribution that lies within the central level.

    An interval of counts holds more than its level, because it includes both its limits. This
    measure's expectation is the level exactly if the distribution is right.
    """
    below, tied = ((side(draws, truth[:, None])).sum(axis=1) for side in (np.less, np.equal))
    start, end = np.array([below, below + tied + 1]) / (draws.shape[1] + 1)
    inside = np.minimum(end, (1 + level) / 2) - np.maximum(start, (1 - level) / 2)
    return np.maximum(inside, 0) / (end - start)


def summarise_scores(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each case, quantity and kind of interval."""
    rows = []
    for keys, own in scores.fillna({"remedy": ""}).groupby(KEYS, sort=False):
        usual = own["truth"].mean()
        held = (own["lower"] <= own["truth"] + 1e-6) & (own["truth"] <= own["upper"] + 1e-6)
        low, high = TARGETS[keys[-1]]
        # Counts may explain too high a coverage, but nothing excuses too low a one.
        verdict = (
            "narrow" if held.mean() < low else "wide" if own["share_held"].mean() > high else "met"
        )
        rows.append(
            dict(zip(KEYS, keys, strict=True))
            | {
                "fleets": own["fleet"].nunique(),
                "totals": len(own),
                "mean_truth": usual,
                "bias_of_mean": (own["point"] - own["truth"]).mean() / usual,
                "bias_of_median": (own["median"] - own["truth"]).mean() / usual,
                "error_of_median": (own["median"] - own["truth"]).abs().mean() / usual,
                "median_width": (own["upper"] - own["lower"]).median() / usual,
                "coverage": held.mean(),
                "coverage_se": held.groupby(own["fleet"]).mean().sem(),
                "coverage_for_counts": own["share_held"].mean(),
                "truth_above": (own["truth"] > own["upper"] + 1e-6).mean(),
                "incomplete": (own["unestimated_effort"] > 0).mean(),
                "verdict": verdict,
            }
        )
    return pd.DataFrame(rows)
