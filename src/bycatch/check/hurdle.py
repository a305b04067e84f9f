"""Losses simulated on the reported toothfish sets, beside those that were reported."""

import numpy as np
import pandas as pd

from bycatch.arrays import sum_rows
from bycatch.check.observed import thinned
from bycatch.check.parameters import Natural
from bycatch.check.replicates import PREDICTED, REPLICATES, predicted
from bycatch.frames import number_rows
from bycatch.predict.hurdle import Losses
from bycatch.store.schema import Column, Schema

LOSS_CHECKS = Schema(
    "loss_checks",
    "Reported and predicted losses on the sets of vessels that reported with or without a loss.",
    (
        Column("statistic", "text", "sets_losing, whole_lines or hooks_lost."),
        Column("by", "text", "year, or area."),
        Column("level", "text", "The season or region."),
        Column("observed", "number", "As reported."),
        *PREDICTED,
    ),
)
PARTS = {"loss": "losing line", "whole": "losing the whole line", "share": "share lost"}


def check_losses(sets: pd.DataFrame, draws: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    if "share_precision" not in draws:
        return pd.DataFrame(columns=LOSS_CHECKS.names)
    rows = np.flatnonzero(sets["observed"] & ~sets["only_losses_reported"])
    reported, hooks = sets.take(rows), sets["effort"].to_numpy()[rows, None]
    simulated = Losses(sets, thinned(draws, REPLICATES), rng).shares(rows)
    shares = np.hstack([reported[["hooks_lost"]].to_numpy() / hooks, simulated])
    statistics = {
        "sets_losing": shares > 0,
        "whole_lines": shares >= 1,
        "hooks_lost": shares * hooks,
    }
    tables = []
    for statistic, values in statistics.items():
        for by in ("year", "area"):
            group, levels = number_rows(reported[[by]])
            sums = sum_rows(values.astype(float), group, len(levels))
            about = {"statistic": statistic, "by": by, "level": levels[by].astype("str")}
            tables.append(pd.DataFrame(about | {"observed": sums[:, 0]} | predicted(sums[:, 1:])))
    return pd.concat(tables)


def hurdle_parameters(draws: pd.DataFrame) -> list[Natural]:
    found: list[Natural] = []
    for parameter in draws:
        variable, _, label = str(parameter).removesuffix("]").partition("[")
        values = draws[parameter].to_numpy()
        if variable == "intercept":
            found.append((parameter, PARTS[label], "proportion", 1 / (1 + np.exp(-values))))
        elif variable.endswith("_sd"):
            name = f"{PARTS[variable.removesuffix('_sd')]}: {label} effects"
            found.append((parameter, name, "s.d. of logits", values))
        elif variable == "share_precision":
            found.append((parameter, "share lost: precision", "beta precision", values))
    return found
