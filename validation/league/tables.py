"""The league's tables, from the kept scores. Standard errors are across samples."""

from pathlib import Path

import numpy as np
import pandas as pd

from bycatch.studies.holdout_scores import SCORE_COLUMNS
from validation.league.entries import APPROXIMATE, AUTO, ENTRIES, MGCV, RIVALS
from validation.league.fleets import FLEETS

ALL = "all"
PEERS = {
    "BycatchEstimator, pooled delta": ("design_PoolMonth.csv", "delta"),
    "BycatchEstimator, pooled ratio": ("design_PoolMonth.csv", "ratio"),
}
LEAST_HELD, HELD_OVER_ALL = 0.9, (0.93, 0.97)
STANDARD_ERRORS, SHARE_OF_MGCV_SCORE = 2, 0.9
SHIPPED_ERROR, TIMES_MGCV_CPU = 0.05, 2


def _by_sample(scores: pd.DataFrame) -> pd.DataFrame:
    """In the order of the fleets, and then of the entries."""
    means = scores.groupby(["fleet", "entry", "seed"])[
        [*SCORE_COLUMNS, "cpu_seconds", "passed_diagnostics"]
    ].mean()
    order = {name: place for place, name in enumerate([*FLEETS, *ENTRIES])}
    return means.reset_index().sort_values(
        ["fleet", "entry"], key=lambda names: names.map(order), kind="stable"
    )


def _error_of_mean(errors: pd.Series) -> float:
    """Of a mean over fleets, whose samples are independent."""
    return float(np.sqrt((errors**2).sum(skipna=False)) / len(errors))


def league_table(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each fleet and entry. Over all, each fleet that an entry took counts the same."""
    groups = _by_sample(scores).groupby(["fleet", "entry"], sort=False)
    means = {name: (name, "mean") for name in [*SCORE_COLUMNS, "cpu_seconds", "passed_diagnostics"]}
    errors = {f"{name}_se": (name, "sem") for name in SCORE_COLUMNS}
    table = groups.agg(samples=("seed", "size"), **means, **errors).reset_index().assign(fleets=1)
    how = dict.fromkeys(["samples", "fleets"], "sum") | dict.fromkeys(means, "mean")
    over_all = table.groupby("entry", sort=False).agg(how | dict.fromkeys(errors, _error_of_mean))
    return pd.concat([table, over_all.reset_index().assign(fleet=ALL)], ignore_index=True)


def paired_differences(scores: pd.DataFrame, entry: str = AUTO) -> pd.DataFrame:
    """An entry's score less mgcv's, and less its best rival's, on the samples that both ran."""
    rows = []
    for fleet, samples in _by_sample(scores).groupby("fleet", sort=False):
        wide = samples.pivot(index="seed", columns="entry", values="score")
        if entry not in wide:
            continue
        wide = wide.dropna(subset=entry).dropna(axis=1, how="all")
        rivals = wide.filter(RIVALS).mean()
        best = {"best": rivals.idxmin()} if len(rivals) else {}
        for against, rival in (best | ({MGCV: MGCV} if MGCV in rivals else {})).items():
            pairs = wide[[entry, rival]].dropna()
            difference = pairs[entry] - pairs[rival]
            rows.append(
                {"fleet": fleet, "against": against, "rival": rival, "samples": len(pairs)}
                | {"score": pairs[entry].mean(), "rival_score": pairs[rival].mean()}
                | {"difference": difference.mean(), "difference_se": difference.sem()}
            )
    if not rows:
        return pd.DataFrame()
    table = pd.DataFrame(rows).eval("ratio = score / rival_score")
    how = {"samples": "sum", "score": "mean", "rival_score": "mean", "difference": "mean"}
    # The geometric mean keeps a fleet whose scores are all large from deciding the matter.
    over_all = table.groupby("against").agg(
        how | {"difference_se": _error_of_mean, "ratio": lambda r: np.exp(np.log(r).mean())}
    )
    return pd.concat([table, over_all.reset_index().assign(fleet=ALL)], ignore_index=True)


def shipped_table(scores: pd.DataFrame, peer_results: Path) -> pd.DataFrame:
    """On BycatchEstimator's own sample, beside its best results. Errors are shares of the truth."""
    truth = scores.groupby("year")["truth"].first()
    tables = [scores]
    for name, (file, method) in PEERS.items():
        rows = pd.read_csv(peer_results / file).rename(columns={"Year": "year"})
        mean, reach = rows[f"{method}Mean"], 1.96 * rows[f"{method}SE"]
        limits = {"mean": mean, "lower": mean - reach, "upper": mean + reach}
        tables.append(rows[["year"]].assign(entry=name, truth=rows["year"].map(truth), **limits))
    years = pd.concat(tables, ignore_index=True)
    measures = pd.DataFrame(
        {
            "error_of_mean": (years["mean"] / years["truth"] - 1).abs(),
            "error_of_median": (years["median"] / years["truth"] - 1).abs(),
            "width": (years["upper"] - years["lower"]) / years["truth"],
            "cpu_seconds": years["cpu_seconds"],
        }
    )
    held = years["truth"].between(years["lower"], years["upper"]).groupby(years["entry"])
    table = measures.groupby(years["entry"]).mean()
    return table.assign(years_held=held.sum(), years=held.size()).reset_index()


def approximation_table(scores: pd.DataFrame) -> pd.DataFrame:
    """How far auto's Gaussian approximation is from its sampler, on the samples that both ran.

    Gaps are on the scale of log(1 + total), as shares of the width of the sampler's interval.
    """
    sampled, approximate = (
        scores[scores["entry"] == entry].set_index(["fleet", "seed", "year"])
        for entry in (AUTO, APPROXIMATE)
    )
    sampled, approximate = sampled.align(approximate, join="inner", axis=0)
    limits = ["lower", "median", "upper"]
    theirs, ours = np.log1p(sampled[limits]), np.log1p(approximate[limits])
    compared = (ours - theirs).abs().add_suffix("_gap")
    for name, rows, logs in (("sampler", sampled, theirs), ("approximation", approximate, ours)):
        compared[f"{name}_width"] = logs["upper"] - logs["lower"]
        compared = compared.join(rows[[*SCORE_COLUMNS, "cpu_seconds"]].add_prefix(f"{name}_"))
    samples = compared.groupby(["fleet", "seed"]).mean()
    table = samples.groupby("fleet").mean()
    for limit in limits:
        table[f"{limit}_gap"] /= table["sampler_width"]
    difference = (samples["approximation_score"] - samples["sampler_score"]).groupby("fleet")
    return table.assign(
        samples=difference.size(),
        score_difference=difference.mean(),
        score_difference_se=difference.sem(),
    ).reset_index()


def targets_table(
    league: pd.DataFrame, paired: pd.DataFrame, shipped: pd.DataFrame | None
) -> pd.DataFrame:
    """A row for each of auto's targets that the kept scores can judge, with its two limits."""
    rows: list[tuple[str, str, float, float, float]] = []
    for row in league[league["entry"] == AUTO].itertuples():
        least, most = HELD_OVER_ALL if row.fleet == ALL else (LEAST_HELD, 1)
        rows.append(("totals held", row.fleet, row.held, least, most))
    for row in paired.itertuples():
        if row.against == "best" and row.fleet != ALL:
            allowed = STANDARD_ERRORS * np.nan_to_num(row.difference_se)
            target = f"score less that of {row.rival}, the best other"
            rows.append((target, row.fleet, row.difference, -np.inf, allowed))
        elif row.against == MGCV and row.fleet == ALL:
            rows.append(("score over mgcv's", ALL, row.ratio, 0, SHARE_OF_MGCV_SCORE))
    if shipped is not None and AUTO in (own := shipped.set_index("entry")).index:
        fleet = "marlin_as_shipped"
        rows.append(("error", fleet, own["error_of_median"][AUTO], 0, SHIPPED_ERROR))
        if MGCV in own.index:
            times = own["cpu_seconds"][AUTO] / own["cpu_seconds"][MGCV]
            rows.append(("CPU time over mgcv's", fleet, times, 0, TIMES_MGCV_CPU))
    table = pd.DataFrame(rows, columns=["target", "fleet", "value", "least", "most"])
    missed_by = (table["value"] - table["value"].clip(table["least"], table["most"])).abs().round(9)
    return table.assign(verdict=np.where(missed_by == 0, "met", "missed"), missed_by=missed_by)


def league_tables(scores: pd.DataFrame, peer_results: Path) -> dict[str, pd.DataFrame]:
    """Those that the kept scores allow."""
    in_league = scores["fleet"].isin(list(FLEETS))
    league, paired = league_table(scores[in_league]), paired_differences(scores[in_league])
    shipped = None if in_league.all() else shipped_table(scores[~in_league], peer_results)
    tables = {
        "league": league,
        "league_paired": paired,
        "league_shipped": shipped,
        "league_approximation": approximation_table(scores),
        "league_targets": targets_table(league, paired, shipped),
    }
    return {name: table for name, table in tables.items() if table is not None and len(table)}
