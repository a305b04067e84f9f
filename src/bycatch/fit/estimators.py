"""Units in, draws out: the one way into every estimator."""

import numpy as np
import pandas as pd

from bycatch.arrays import random_stream
from bycatch.config.model import Model
from bycatch.fit.draws import Fit, as_draws
from bycatch.fit.ratio import NOTHING_WEIGHED, fit_ratio
from bycatch.fit.sampling import Sampling, fit_program
from bycatch.fit.structure import Structure, build_structure
from bycatch.store.notes import Note

NO_LOG_RATE = -60.0  # as good as a rate of zero, and finite


def fit_units(units: pd.DataFrame, model: Model, how: Sampling) -> Fit:
    rng = random_stream(how.seed, "replicates")
    if model.estimator == "ratio":
        return fit_ratio(units, model, how.settings.draws, rng)
    structure = build_structure(units, model)
    if not structure.has_captures:
        return _fit_no_captures(structure, how.settings.draws, rng)
    return _fit_counts(structure, how)


def _fit_counts(structure: Structure, how: Sampling) -> Fit:
    # These bring in SciPy, which a bootstrap does without.
    from bycatch.auto.fitting import fit_auto
    from bycatch.check.plausibility import contradiction
    from bycatch.fit.count_models import count_program

    if structure.hierarchy is not None:
        return fit_auto(structure, how)
    fit = fit_program(count_program(structure), how)
    if failure := contradiction(structure, fit.draws):
        other = "" if structure.model.priors.weak else "set priors: weakly_informative, "
        text = (
            f"The observations do not bound the rate: {failure}. Do not rely on its numbers. "
            f"To bound it, {other}use fewer terms, or set estimator: poisson."
        )
        how.say(text)
        fit.passed = False
        fit.attempts[-1]["failures"].append(failure)
        fit.notes.append(Note("unbounded_rate", text))
    return fit


def _fit_no_captures(structure: Structure, draws: int, rng: np.random.Generator) -> Fit:
    """The papers' diffuse priors would put the rate at zero, with no upper limit to speak of."""
    effort = structure.units["effort"][structure.fitted].sum()
    if not effort:
        return Fit(as_draws(np.empty((draws, 0)), []))
    if structure.weighed:
        nothing = as_draws(np.full((draws, 1), NO_LOG_RATE), ["mean_log_rate"])
        return Fit(nothing, notes=[NOTHING_WEIGHED])
    text = (
        "No capture was observed, so the model cannot be fitted. The estimates use one Poisson "
        "rate with Jeffreys' prior; read the upper limit, not the mean."
    )
    log_rate = np.log(rng.gamma(0.5, 1 / effort, (draws, 1)))
    return Fit(as_draws(log_rate, ["mean_log_rate"]), notes=[Note("no_captures", text)])
