"""The Stan programs on CmdStan and on stanli, with the same data."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from bycatch.config.analyses import Toothfish
from bycatch.config.engine import Engine
from bycatch.config.model import Model
from bycatch.core.arrays import random_stream
from bycatch.estimators.draws import Fit
from bycatch.estimators.interface import fit_units
from bycatch.estimators.stan.sampling import Sampling
from bycatch.estimators.toothfish.hurdle import fit_hurdle
from bycatch.prepare.extracts.toothfish import group_toothfish
from validation.agreement import compare_draws
from validation.longliners import Longliners, simulate_sets
from validation.reduced import reduced_problem

PAPER_OF = {"poisson": "campbell", "negative_binomial": "sea_lion", "zero_inflated": "seabird"}


def compare_engines(cmdstan: Engine, how: Sampling) -> pd.DataFrame:
    """ours is how's engine. The seeds differ, since the same seed would correlate the errors."""
    c2 = simulate_sets(Longliners(), random_stream(how.seed, "reduced", "toothfish"))
    sets = group_toothfish(c2, Toothfish(), c2["season_ccamlr"].max())[0].frame
    fitters: dict[str, Callable[[Sampling], Fit]] = {
        program: partial(fit_units, *reduced_problem(paper, how.seed))
        for program, paper in PAPER_OF.items()
    }
    fitters["hurdle"] = partial(fit_hurdle, sets, Toothfish().priors)
    for measure in ("count", "weight"):
        units, paper = reduced_problem("sea_lion", how.seed)
        settings = {"covariates": paper.covariates, "sled_retention": measure == "count"}
        model = Model.model_validate({"estimator": "auto", "measure": measure, **settings})
        if measure == "weight":
            units["captures"] *= random_stream(how.seed, "weights").lognormal(0, 1, len(units))
        fitters[f"auto, by {measure}"] = partial(fit_units, units, model)
    tables = []
    for program, fit in fitters.items():
        how.say(program)
        ours, theirs = fit(how), fit(replace(how, engine=cmdstan, seed=how.seed + 1))
        names = ours.diagnostics["parameter"]
        about = {"program": program, "ours": str(how.engine), "theirs": str(cmdstan)}
        passed = {"ours_converged": ours.passed, "theirs_converged": theirs.passed}
        tables.append(compare_draws(ours.draws, theirs.draws[names]).assign(**about, **passed))
    return pd.concat(tables)
