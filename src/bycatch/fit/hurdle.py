"""The hurdle model of hooks lost from toothfish sets."""

import numpy as np
import pandas as pd

from bycatch.arrays import Ints
from bycatch.config.toothfish import HurdlePriors
from bycatch.fit.draws import Fit, as_draws
from bycatch.fit.gear_loss import unselected_reports
from bycatch.fit.hurdle_geometry import part_geometry
from bycatch.fit.program import Program
from bycatch.fit.sampling import Sampling, fit_program
from bycatch.store.notes import Note

EFFECTS = ("year", "ssru", "vessel")
PARTS = ("loss", "whole", "share")


def hurdle_levels(sets: pd.DataFrame) -> tuple[Ints, list[str], Ints]:
    """Each set's season, SSRU and vessel as places in one list of labels; each label's kind."""
    rows, kinds = [], []
    labels: list[str] = []
    for kind, name in enumerate(EFFECTS):
        index, levels = pd.factorize(sets[name].astype("str"), sort=True)
        rows.append(index + len(labels))
        labels += [f"{name}={level}" for level in levels]
        kinds += [kind] * len(levels)
    return np.array(rows), labels, np.array(kinds)


def fit_hurdle(sets: pd.DataFrame, priors: HurdlePriors, how: Sampling) -> Fit:
    if unselected_reports(sets).any():
        return fit_program(hurdle_program(sets, priors), how)
    text = "No vessel reported its sets whether or not they lost gear, so there is no model to fit."
    return Fit(as_draws(np.empty((how.settings.draws, 0)), []), notes=[Note("no_reports", text)])


def hurdle_program(sets: pd.DataFrame, priors: HurdlePriors) -> Program:
    level, labels, kinds = hurdle_levels(sets)
    share = (sets["hooks_lost"] / sets["effort"]).to_numpy()
    unselected = unselected_reports(sets)
    losing, partial = unselected & (share > 0), unselected & (share > 0) & (share < 1)
    reported_level, a = np.unique(level[:, unselected], axis=1, return_inverse=True)
    losing_level, b = np.unique(level[:, losing], axis=1, return_inverse=True)
    partial_level, c = np.unique(level[:, partial], axis=1, return_inverse=True)
    geometry = [
        part_geometry(level[:, rows], outcome[rows].astype(float), kinds)
        for rows, outcome in ((unselected, share > 0), (losing, share >= 1), (partial, share))
    ]
    data = {
        "L": len(labels),
        "level_set": kinds + 1,
        "A": reported_level.shape[1],
        "reported_level": reported_level + 1,
        "sets": np.bincount(a.ravel()),
        "sets_losing": np.bincount(a.ravel(), share[unselected] > 0).astype(int),
        "B": losing_level.shape[1],
        "losing_level": losing_level + 1,
        "losses": np.bincount(b.ravel()),
        "whole_losses": np.bincount(b.ravel(), share[losing] >= 1).astype(int),
        "C": partial_level.shape[1],
        "partial_level": partial_level + 1,
        "partial_losses": np.bincount(c.ravel()),
        "sum_log_share": np.bincount(c.ravel(), np.log(share[partial])),
        "sum_log1m_share": np.bincount(c.ravel(), np.log1p(-share[partial])),
        **{name: [part[name] for part in geometry] for name in geometry[0]},
        **priors.model_dump(),
    }
    kept: dict[str, list[str] | None] = {"intercept": list(PARTS), "share_precision": None}
    kept |= {f"{part}_sd": list(EFFECTS) for part in PARTS} | dict.fromkeys(PARTS, labels)
    return Program("hurdle", data, kept)
