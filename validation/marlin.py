"""BycatchEstimator's synthetic example: match its ratio estimates, then try to beat them."""

from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from bycatch.config.fisheries import Fishery
from bycatch.estimators.interface import fit_units
from bycatch.estimators.stages import choose_model
from bycatch.estimators.stan.sampling import Sampling
from validation.fisheries import annual_captures, read_units

FOLDER, LAST_YEAR = "marlin_simulated", 2018
PEER = "BycatchEstimator ratio"


def fisheries() -> dict[str, Fishery]:
    config = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text("utf-8"))
    return {entry["name"]: Fishery(**entry) for entry in config["fisheries"]}


def peer_estimates(folder: Path) -> pd.DataFrame:
    rows = pd.read_csv(folder / "BluemarlincatchNoPoolingDesignYear.csv", index_col="Year")
    mean, reach = rows["ratioMean"], 1.96 * rows["ratioSE"]
    return pd.DataFrame({"mean": mean, "lower": mean - reach, "upper": mean + reach})


def ratio_estimates(folder: Path, how: Sampling) -> pd.DataFrame:
    fishery = fisheries()["marlin_ratio"]
    units, model = read_units(fishery, folder, LAST_YEAR), fishery.models()["ratio"]
    return annual_captures(units, model, fit_units(units, model, how), how.seed)


def _predictive(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(lower=rows["predictive_lower"], upper=rows["predictive_upper"])


def compare_with_peer(folder: Path, how: Sampling) -> dict[str, pd.DataFrame]:
    ratio, fishery = ratio_estimates(folder, how), fisheries()["marlin"]
    units, models = read_units(fishery, folder, LAST_YEAR), fishery.models()
    choice = choose_model(units, models, how)
    model = annual_captures(units, models[str(choice.candidate)], choice.fit, how.seed)
    found = {
        PEER: peer_estimates(folder),
        "ratio, bootstrap": ratio,
        "ratio, predictive": _predictive(ratio),
        "model, posterior": model,
        "model, predictive": _predictive(model),
    }
    # The truth is read only now that the model is chosen.
    truth = pd.read_csv(folder / "TotalAnnualCatches.csv", index_col="Year")["Total.BUM"]
    years = pd.concat(found, names=["method", "year"])[["mean", "lower", "upper"]].reset_index()
    years["truth"] = years["year"].map(truth)
    error = years["mean"] / years["truth"] - 1
    measures = {
        "bias": error,
        "mean_absolute_error": error.abs(),
        "mean_width": (years["upper"] - years["lower"]) / years["truth"],
    }
    summary = pd.DataFrame(measures).groupby(years["method"], sort=False).mean()
    held = years["truth"].between(years["lower"], years["upper"])
    summary["years_held"] = held.groupby(years["method"]).sum()
    difference = np.abs(ratio["mean"] / found[PEER]["mean"] - 1).max()
    return {
        "marlin_scores": choice.scores,
        "marlin_years": years,
        "marlin": summary.reset_index(),
        "marlin_match": pd.DataFrame({"difference": [difference], "passed": difference < 1e-9}),
    }
