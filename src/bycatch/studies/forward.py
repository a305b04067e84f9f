"""Forward selection by AIC: Thompson, Abraham & Oliver (2010), section 2.2 and Table 5."""

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, Ints
from bycatch.store.schema import Column, Schema
from bycatch.studies.negative_binomial import Cells, Estimate, deviance, fit
from bycatch.studies.terms import Terms

STEPS = Schema(
    "steps",
    "The chosen terms in order. Deviances all use the last model's shape; each AIC uses its own.",
    (
        Column("term", "text", "The term that is added."),
        Column("df", "integer", "The coefficients that it adds."),
        Column("deviance", "number", "The deviance that it removes."),
        Column("residual_df", "integer", "The degrees of freedom left."),
        Column("residual_deviance", "number", "The deviance left."),
        Column("share", "number", "deviance, as a share of what the row before left."),
        Column("aic", "number", "Akaike's information criterion."),
    ),
)
TRIALS = Schema(
    "trials",
    "A row for each term that was tried at each step.",
    (
        Column("step", "integer", "The step, from 1."),
        Column("term", "text", "The term that was tried."),
        Column("aic", "number", "The AIC with it; null if the fit failed."),
        Column("converged", "flag", "Whether the fit reached a maximum."),
    ),
)
SMALLEST_GAIN = 1e-6  # a term that the others imply changes the AIC by rounding alone


def forward_selection(
    terms: Terms, effort: Floats, captures: Ints
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables STEPS and TRIALS."""

    def cells(chosen: list[int]) -> Cells:
        return Cells.of_units(terms.matrix[:, terms.columns(chosen)], effort, captures)

    chosen: list[int] = []
    path, trials = [fit(cells(chosen))], []
    while waiting := [term for term in range(len(terms.terms)) if term not in chosen]:
        last = path[-1]
        tried = {term: fit(cells([*chosen, term]), last.mean, last.shape) for term in waiting}
        aic = {term: found.aic for term, found in tried.items() if found.converged}
        trials += [(len(path), terms.terms[t], aic.get(t, np.nan), t in aic) for t in waiting]
        best = min(aic, key=aic.__getitem__, default=None)
        if best is None or aic[best] > last.aic - SMALLEST_GAIN:
            break
        chosen.append(best)
        path.append(tried[best])

    def left(count: int, own: Estimate) -> float:
        found = fit(cells(chosen[:count]), own.mean, path[-1].shape, fixed_shape=True)
        return deviance(captures, found.mean, found.shape)

    steps = pd.DataFrame(
        {
            "term": ["intercept", *(terms.terms[term] for term in chosen)],
            "residual_df": [len(captures) - len(found.coefficients) for found in path],
            "residual_deviance": [left(count, found) for count, found in enumerate(path)],
            "aic": [found.aic for found in path],
        }
    )
    steps["df"], steps["deviance"] = (-steps[f"residual_{x}"].diff() for x in ("df", "deviance"))
    steps["share"] = steps["deviance"] / steps["residual_deviance"].shift()
    return steps[STEPS.names], pd.DataFrame(trials, columns=TRIALS.names)
