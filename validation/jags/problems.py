"""A units table as data for the JAGS models, prepared without the estimators' code."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bycatch.config.model import Model
from validation.jags.runner import JagsModel

DISCOUNT = 35
FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Problem:
    model: JagsModel
    # JAGS's draws under the names, and on the scales, that the project's own fits use.
    translate: Callable[[pd.DataFrame], pd.DataFrame]


def jags_problem(paper: str, units: pd.DataFrame, model: Model, predict: bool = True) -> Problem:
    """paper is sea_lion, fur_seal or seabird. Every level must have been observed."""
    units = units[(units["scenario"] == "base") & (units["observed"] | predict)]
    units = units.sort_values("observed", ascending=False, kind="stable")
    if paper == "seabird":
        return _seabird(units, model, predict)
    return _mammal(paper, units, model, predict)


def _columns(
    units: pd.DataFrame, names: Sequence[str], reference: Mapping[str, str]
) -> pd.DataFrame:
    columns = {}
    for name in names:
        values = units["year"].astype(str) if name == "year" else units[f"x_{name}"]
        if pd.api.types.is_numeric_dtype(values):
            columns[name] = values
            continue
        levels = sorted(set(values))
        levels.remove(reference.get(name, levels[0]))
        columns |= {f"{name}={level}": values == level for level in levels}
    return pd.DataFrame(columns).astype(float)


def _vector(draws: pd.DataFrame, name: str) -> np.ndarray:
    return draws.filter(regex=rf"^{name}(\[|$)").to_numpy()


def _named(values: np.ndarray, variable: str, labels: Sequence[object]) -> dict[str, np.ndarray]:
    return {f"{variable}[{label}]": values[:, n] for n, label in enumerate(labels)}


def _totals_data(units: pd.DataFrame, year_of_row: pd.Series, predict: bool) -> dict[str, Any]:
    seen = units.groupby("year")["captures"].sum()
    return {
        "M": len(year_of_row) * predict,
        "Years": len(seen) * predict,
        "seen": seen,
        "in_year": seen.index.to_numpy()[:, None] == year_of_row.to_numpy(),
    }


def _totals(draws: pd.DataFrame, monitored: list[str], years: list[int]) -> dict[str, np.ndarray]:
    found: dict[str, np.ndarray] = {}
    for name in (name for name in monitored if name.startswith("total_")):
        found |= _named(_vector(draws, name), name.removeprefix("total_"), years)
    return found


def _mammal(paper: str, units: pd.DataFrame, model: Model, predict: bool) -> Problem:
    seen, X = units[units["observed"]], _columns(units, model.covariates, model.reference)
    centre, scale = np.zeros(X.shape[1]), np.ones(X.shape[1])
    if model.standardise:
        centre, scale = X[: len(seen)].mean().to_numpy(), X[: len(seen)].std(ddof=0).to_numpy()
    year, years = pd.factorize(units["year"], sort=True)
    vessel_year, vessel_years = pd.factorize(units["year"].astype(str) + ":" + units["vessel"])
    observed_vessel_years = vessel_years[: vessel_year[: len(seen)].max() + 1]
    data = _totals_data(units, units["year"], predict) | {
        "N": len(seen),
        "K": X.shape[1],
        "Y": len(years),
        "V": len(vessel_years),
        "X": (X - centre) / scale,
        "year": year + 1,
        "vessel_year": vessel_year + 1,
        "captures": seen["captures"],
        "unobserved": ~units["observed"],
        "mean_captures": seen["captures"].mean(),
        "mean_vessel_captures": seen["captures"].sum() / seen["vessel"].nunique(),
    }
    scalars = {"year_sd": "sigma_lambda", "shape": "theta", "vessel_shape": "theta_v"}
    totals = ["total_captures"]
    log_rate = np.log(seen["captures"].sum() / seen["effort"].sum())
    if paper == "sea_lion":
        data |= {"open": units["open_net"], "approved": units["approved_sled"]}
        data["discount"], scalars["retention"] = DISCOUNT / 100, "retention"
        totals += ["total_interactions", "total_attributed_mortality"]
    else:
        data |= {"tows": units["effort"], "observed_log_rate": log_rate}
    initial = {"mu_lambda": log_rate, "sigma_lambda": 1, "u": 0.5, "u_v": 0.5}
    monitored = ["b", "mu_lambda", "log_lambda", "v", *scalars.values(), *totals * predict]

    def translate(draws: pd.DataFrame) -> pd.DataFrame:
        beta = _vector(draws, "b") / scale
        shift = beta @ centre
        return pd.DataFrame(
            {"mean_log_rate": draws["mu_lambda"] - shift}
            | {ours: draws[theirs] for ours, theirs in scalars.items()}
            | _named(beta, "beta", X.columns)
            | _named(_vector(draws, "log_lambda") - shift[:, None], "log_year", years)
            | _named(np.log(_vector(draws, "v")), "log_vessel", observed_vessel_years)
            | _totals(draws, monitored, list(years))
        )

    return Problem(JagsModel(FOLDER / f"{paper}.bug", data, initial, monitored), translate)


def _seabird(units: pd.DataFrame, model: Model, predict: bool) -> Problem:
    X, W = (
        _columns(units, ["year", *names], model.reference)
        for names in (model.covariates, model.at_risk_covariates)
    )
    _, first, cell = np.unique(np.hstack([X, W]), axis=0, return_index=True, return_inverse=True)
    observed, ones = units["observed"].to_numpy(bool), np.ones((len(first), 1))
    data = _totals_data(units, units["year"].take(first), predict) | {
        "N": observed.sum(),
        "C": len(first),
        "K": X.shape[1] + 1,
        "J": W.shape[1] + 1,
        "X": np.hstack([ones, X.take(first)]),
        "W": np.hstack([ones, W.take(first)]),
        "cell": cell.ravel()[observed] + 1,
        "captures": units["captures"][observed],
        "unobserved_events": np.bincount(cell.ravel(), units["events"] * ~observed),
    }
    monitored = ["a", "b", *["total_captures"] * predict]

    def translate(draws: pd.DataFrame) -> pd.DataFrame:
        rate = _vector(draws, "b")
        return pd.DataFrame(
            {"mean_log_rate": rate[:, 0]}
            | _named(rate[:, 1:], "beta", X.columns)
            | _named(_vector(draws, "a"), "risk", ["intercept", *W.columns])
            | _totals(draws, monitored, sorted(set(units["year"])))
        )

    initial = {"at_risk": np.ones(observed.sum())}
    return Problem(JagsModel(FOLDER / "seabird.bug", data, initial, monitored), translate)
