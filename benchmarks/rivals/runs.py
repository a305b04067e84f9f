"""One chain of a rival. It starts inside our posterior, so it need not pay to find it."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bycatch.core.arrays import Floats
from bycatch.estimators.counts.fit import count_program
from bycatch.estimators.counts.structure import Structure
from validation.jags.runner import JagsModel, run_jags

FOLDER = Path(__file__).parent
METRIC_DRAWS = 200


def stan_chain(
    structure: Structure, ours: pd.DataFrame, warmup: int, samples: int, seed: int
) -> pd.DataFrame:
    """Its metric comes from our posterior too, so a short warm-up need only find a step size."""
    import stanli

    data = {name: np.asarray(value).tolist() for name, value in _data(structure).items()}
    model = stanli.Model(stan_file=FOLDER / f"{_name(structure)}.stan", data=data)
    rows = ours.sample(METRIC_DRAWS, random_state=seed).iterrows()
    points = np.array([model.unconstrain(_parameters(structure, row)) for _, row in rows])
    fit = model.sample(
        chains=1, seed=seed, warmup=warmup, samples=samples, refresh=0,
        inits=points[0], inv_metric=points.var(axis=0), step_size=0.1,
    )  # fmt: skip
    return _renamed(pd.DataFrame(fit.draws().reshape(samples, -1), columns=fit.names), structure)


def jags_chain(
    structure: Structure, ours: pd.DataFrame, warmup: int, samples: int, seed: int
) -> pd.DataFrame:
    data, start = _data(structure), _parameters(structure, ours.sample(random_state=seed).iloc[0])
    monitored = [name for name in start if name not in ("vessel", "log_year")]
    if structure.risk is None:
        data["x_column"], data["x"] = _sparse(data.pop("X"))
        for name, uniform in (("shape", "u"), ("vessel_shape", "u_vessel")):
            start[uniform] = data[f"{name}_median"] / (data[f"{name}_median"] + start.pop(name))
        start["retention"] = start["retention"] or 0.5
    else:
        data = _cells(data)
    # The last coefficient is the constant 0 that pads a row, and takes no starting value.
    start |= {name: [*start[name], np.nan] for name in ("beta", "risk") if name in start}
    model = JagsModel(FOLDER / f"{_name(structure)}.bug", data, start, monitored)
    return _renamed(run_jags(model, 1, warmup, samples, 1, seed), structure)


def _name(structure: Structure) -> str:
    return "mammal" if structure.risk is None else "seabird"


def _data(structure: Structure) -> dict[str, Any]:
    units, X = structure.units, structure.rate.matrix
    data = {"N": len(X), "K": X.shape[1], "X": X, "captures": units["captures"].to_numpy()}
    if structure.risk is not None:
        W = np.column_stack([np.ones(len(X)), structure.risk.matrix])
        return data | {"J": W.shape[1], "W": W}
    assert structure.years is not None
    assert structure.vessel_years is not None
    ours = count_program(structure).data
    shared = ("Y", "V", "S", "log_rate_mean", "shape_median", "vessel_shape_median")
    data |= {"year": structure.years.index + 1, "vessel_year": structure.vessel_years.index + 1}
    data |= {"tows": units["effort"], "open_net": units["open_net"].astype(float)}
    return data | {name: ours[name] for name in shared}


def _parameters(structure: Structure, draw: pd.Series) -> dict[str, Any]:
    def vector(name: str) -> list[float]:
        return draw.filter(regex=rf"^{name}(\[|$)").tolist()

    values = {"mean_log_rate": draw["mean_log_rate"], "beta": vector("beta")}
    if structure.risk is not None:
        return values | {"risk": vector("risk")}
    values |= {name: draw[name] for name in ("year_sd", "shape", "vessel_shape")}
    values |= {name: vector(name) for name in ("log_year", "retention")}
    return values | {"vessel": np.exp(vector("log_vessel")).tolist()}


def _sparse(matrix: Floats) -> tuple[Floats, Floats]:
    """Each row's non-zero columns, from 1 and padded with one past the last; and their values."""
    order = np.argsort(matrix == 0, axis=1, kind="stable")[:, : (matrix != 0).sum(axis=1).max()]
    values = np.take_along_axis(matrix, order, axis=1)
    return np.where(values != 0, order, matrix.shape[1]) + 1.0, values


def _cells(data: dict[str, Any]) -> dict[str, Any]:
    X, W, some = data["X"], data["W"], data["captures"] > 0
    cell = pd.DataFrame(np.hstack([X, W])).pipe(lambda t: t.groupby(list(t)).ngroup()).to_numpy()
    first = np.unique(cell, return_index=True)[1]
    return {
        "C": len(first),
        "P": some.sum(),
        "K": data["K"],
        "J": data["J"],
        "x_column": _sparse(X[first])[0],
        "w_column": _sparse(W[first])[0],
        "tows": np.bincount(cell),
        "capture_tows": np.bincount(cell, some),
        "cell": cell[some] + 1,
        "caught": data["captures"][some],
    }


def _renamed(draws: pd.DataFrame, structure: Structure) -> pd.DataFrame:
    """Under the names that the project's fits use."""
    labels = {"beta": structure.rate.names}
    if structure.risk is not None:
        labels["risk"] = ["intercept", *structure.risk.names]
    names = {
        f"{variable}[{number}]": f"{variable}[{label}]"
        for variable, own in labels.items()
        for number, label in enumerate(own, 1)
    }
    return draws.rename(columns=names | {"retention[1]": "retention"})
