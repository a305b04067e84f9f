"""The data that shape the hurdle model's sampling space: see models/stan/geometry."""

from typing import Any

import numpy as np

from bycatch.arrays import Floats, Ints

EFFECT_SD, INTERCEPT_SD = 0.6, 2.5  # penalties of the approximation, not the model's priors
NO_INFORMATION = 1e-6


def part_geometry(level: Ints, outcome: Floats, kinds: Ints) -> dict[str, Any]:
    """From a penalised logistic regression of one part's outcomes, which lie from 0 to 1.

    Each kind of effect is turned to the axes along which the data inform it independently. Its
    prior is the same along any axes.
    """
    cells, cell = np.unique(level, axis=1, return_inverse=True)
    X = np.zeros((cells.shape[1], len(kinds) + 1))
    X[np.arange(len(X)), cells] = X[:, -1] = 1
    # A share varies less than a yes or no with the same mean, and so counts for more.
    spread = outcome.var() if len(outcome) else 0
    trials = min(outcome.mean() * (1 - outcome.mean()) / spread, 20) if spread else 1
    tried, won = (trials * np.bincount(cell.ravel(), w, len(X)) for w in (None, outcome))
    penalty = np.append(np.full(len(kinds), EFFECT_SD), INTERCEPT_SD) ** -2.0
    mode = np.zeros(X.shape[1])
    for _ in range(25):
        p = 1 / (1 + np.exp(-X @ mode))
        information, score = (X.T * (tried * p * (1 - p))) @ X, X.T @ (won - tried * p)
        mode += np.linalg.solve(information + np.diag(penalty), score - penalty * mode).clip(-1, 1)

    weight = information[-1, :-1] / max(information[-1, -1], NO_INFORMATION)
    without_intercept = information[:-1, :-1] - np.outer(weight, information[-1, :-1])
    axes, precision = np.zeros_like(without_intercept), np.zeros(len(kinds))
    for kind in np.unique(kinds):
        block = np.ix_(kinds == kind, kinds == kind)
        precision[kinds == kind], axes[block] = np.linalg.eigh(without_intercept[block])
    variance = 1 / np.maximum(precision, NO_INFORMATION)
    estimate = axes.T @ mode[:-1] + variance * (axes.T @ (score[:-1] - weight * score[-1]))
    return {"weight": weight, "axes": axes, "estimate": estimate, "variance": variance}
