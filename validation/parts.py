"""The parts of the validation. Each returns its tables by name, or says why it cannot run."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from bycatch.config.engine import choose_engine, find_cmdstan
from bycatch.config.sampler import Sampler
from bycatch.estimators.stan.sampling import Sampling
from validation import (
    decisions,
    figures,
    fur_seals,
    gillnet,
    holdout,
    marlin,
    observers,
    sbc,
    selection,
    trend,
    weights,
)
from validation.calibration import score_case, summarise_scores
from validation.cases import CASES
from validation.engines import compare_engines
from validation.jags.comparison import PAPERS, compare_with_jags
from validation.jags.runner import jags_is_installed
from validation.league import fleets as league
from validation.league.entries import ENTRIES, MGCV, mgcv_is_installed
from validation.league.runs import kept_scores, run_entries
from validation.league.tables import league_tables

SEED, FLEETS = 1, 200
Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Setting:
    folder: Path
    data: Path
    quick: bool
    cases: str  # the start of the names of the calibration cases, or league fleets, to run
    say: Callable[[str], None]
    fleets: int = FLEETS
    entries: Sequence[str] = ENTRIES  # of the league, to run; the others' scores are kept
    seeds: str = "reporting"
    samples: int | None = None  # the most of any league fleet

    @property
    def sampling(self) -> Sampling:
        return Sampling(Sampler(), choose_engine("stanli"), SEED, say=self.say)


def run_sbc(setting: Setting) -> Tables:
    tables = []
    for program in sbc.PROGRAMS:
        setting.say(program)
        tables.append(sbc.rank_truths(program, 50 if setting.quick else 600, SEED))
    ranks = pd.concat(tables)
    figures.plot_ranks(ranks, setting.folder / "sbc.png")
    return {"sbc": sbc.judge_ranks(ranks), "sbc_ranks": ranks}


def run_calibration(setting: Setting) -> Tables:
    """Each case's scores are kept, so that the summary can be renewed after rerunning a few."""
    (folder := setting.folder / "calibration").mkdir(exist_ok=True)
    tables = []
    for case in CASES:
        path = folder / f"{case.name}.parquet"
        if case.name.startswith(setting.cases) or not path.exists():
            setting.say(case.name)
            score_case(case, 5 if setting.quick else setting.fleets, SEED).to_parquet(
                path, index=False
            )
        tables.append(pd.read_parquet(path))
    summary = summarise_scores(pd.concat(tables, ignore_index=True))
    figures.plot_coverage(summary, setting.folder / "calibration.png")
    return {"calibration": summary}


def run_engines(setting: Setting) -> Tables | str:
    cmdstan = find_cmdstan()
    if isinstance(cmdstan, str):
        return cmdstan
    how = replace(setting.sampling, builds=setting.folder / "builds")
    shutil.rmtree(setting.folder / "builds", ignore_errors=True)  # the programs may have changed
    return {"engines": compare_engines(cmdstan, how)}


def run_jags(setting: Setting) -> Tables | str:
    if not jags_is_installed():
        return "jags is not on the PATH"
    iterations = 2000 if setting.quick else 10_000
    return {"jags": pd.concat([compare_with_jags(p, iterations, setting.sampling) for p in PAPERS])}


def run_fur_seals(setting: Setting) -> Tables | str:
    folder = setting.data / fur_seals.FOLDER
    if not folder.is_dir():
        return f"there is no {folder}"
    return {"fur_seals": fur_seals.compare_with_published(folder, setting.sampling)}


def run_gillnet(setting: Setting) -> Tables | str:
    folder = setting.data / gillnet.FOLDER
    if not folder.is_dir():
        return f"there is no {folder}"
    return {"gillnet": gillnet.annual_estimates(folder, setting.sampling).reset_index()}


def run_marlin(setting: Setting) -> Tables | str:
    folder = setting.data / marlin.FOLDER
    if not folder.is_dir():
        return f"there is no {folder}"
    tables = marlin.compare_with_peer(folder, setting.sampling)
    figures.plot_marlin(tables["marlin_years"], setting.folder / "marlin.png")
    return tables


def run_weights(setting: Setting) -> Tables | str:
    folder = setting.data / weights.FOLDER
    if not folder.is_dir():
        return f"there is no {folder}"
    scores = weights.score_samples(folder, 3 if setting.quick else 50, SEED)
    return {"weights": weights.summarise_samples(scores)}


def run_league(setting: Setting) -> Tables | str:
    entries = [entry for entry in setting.entries if entry != MGCV or mgcv_is_installed()]
    if len(entries) < len(setting.entries):
        setting.say("mgcv is left out, because Rscript cannot load it")
    # A smoke test must not spend the reporting seeds.
    purpose, most = ("development", 1) if setting.quick else (setting.seeds, setting.samples)
    folder = setting.folder / "league" / purpose
    shipped = [league.SHIPPED_MARLIN] * (purpose == "reporting")
    for fleet in [*shipped, *league.FLEETS.values()]:
        if not fleet.name.startswith(setting.cases):
            continue
        if fleet.folder and not (setting.data / fleet.folder).is_dir():
            setting.say(f"{fleet.name} is left out: there is no {setting.data / fleet.folder}")
            continue
        run_entries(entries, fleet, fleet.seeds(purpose)[:most], setting.data, folder, setting.say)
    if (scores := kept_scores(folder)).empty:
        return f"there are no scores in {folder}"
    tables = league_tables(scores, setting.data / marlin.FOLDER / "peer_results")
    suffix = "" if purpose == "reporting" else f"_{purpose}"
    if "league" in tables:
        figures.plot_league(tables["league"], setting.folder / f"league{suffix}.png")
    return {name + suffix: table for name, table in tables.items()}


def run_holdout(setting: Setting) -> Tables:
    return {
        "holdout_verdicts": holdout.judge_verdicts(2 if setting.quick else 12),
        "holdout_short_runs": holdout.compare_short_runs(1 if setting.quick else 8),
    }


def run_trend(setting: Setting) -> Tables:
    fleets = 5 if setting.quick else setting.fleets
    scores = [trend.score_case(case, fleets, SEED) for case in trend.CASES]
    return {"trend": trend.summarise_scores(pd.concat(scores))}


def run_decisions(setting: Setting) -> Tables:
    fleets = 3 if setting.quick else decisions.FLEETS
    scores = [decisions.score_fleets(case, fleets, SEED) for case in decisions.CASES]
    return {"decisions": decisions.summarise_fleets(pd.concat(scores))}


def run_observers(setting: Setting) -> Tables | str:
    folder = setting.data / marlin.FOLDER
    if not folder.is_dir():
        return f"there is no {folder}"
    return {"observers": observers.try_plans(folder, SEED)}


def run_selection(setting: Setting) -> Tables:
    return {"selection": selection.compare_with_generating(setting.folder / "demo")}


PARTS: dict[str, Callable[[Setting], Tables | str]] = {
    "sbc": run_sbc,
    "calibration": run_calibration,
    "engines": run_engines,
    "jags": run_jags,
    "fur_seals": run_fur_seals,
    "gillnet": run_gillnet,
    "marlin": run_marlin,
    "weights": run_weights,
    "league": run_league,
    "holdout": run_holdout,
    "trend": run_trend,
    "decisions": run_decisions,
    "observers": run_observers,
    "selection": run_selection,
}
QUICK_PARTS = ("sbc", "calibration")
