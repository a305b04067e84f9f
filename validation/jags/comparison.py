"""The project's posteriors and annual totals beside JAGS's, on the same reduced data."""

import pandas as pd

from bycatch.core.arrays import random_stream
from bycatch.estimators.interface import fit_units, predict_units
from bycatch.estimators.stan.sampling import Sampling
from validation.agreement import compare_draws
from validation.jags.problems import DISCOUNT, jags_problem
from validation.jags.runner import run_jags
from validation.reduced import reduced_problem

PAPERS = ("sea_lion", "fur_seal", "seabird")
CHAINS, BURN_IN, THIN = 2, 1000, 2


def compare_with_jags(paper: str, iterations: int, how: Sampling) -> pd.DataFrame:
    units, model = reduced_problem(paper, how.seed)
    fit, rng = fit_units(units, model, how), random_stream(how.seed, "predict")
    totals = predict_units(units, model, fit.draws, rng, discounts=[DISCOUNT]).totals
    names = [f"{row.quantity}[{row.year}]" for row in totals.rows.itertuples()]
    ours = fit.draws.join(pd.DataFrame(totals.draws.T, columns=names))
    problem = jags_problem(paper, units, model)
    theirs = problem.translate(run_jags(problem.model, CHAINS, BURN_IN, iterations, THIN, how.seed))
    table = compare_draws(ours, theirs)
    return table.assign(model=paper, is_total=table["name"].isin(names), ours_converged=fit.passed)
