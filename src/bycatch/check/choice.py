"""Fitting several models to a stratum, and choosing one from the observations alone."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from bycatch.check.scores import compare, score
from bycatch.config.model import Model
from bycatch.fit.draws import Fit
from bycatch.fit.estimators import fit_units
from bycatch.fit.sampling import Sampling
from bycatch.fit.structure import build_structure
from bycatch.store.notes import Note


@dataclass(frozen=True)
class Choice:
    name: str
    fit: Fit
    scores: pd.DataFrame


def choose_model(units: pd.DataFrame, candidates: Mapping[str, Model], how: Sampling) -> Choice:
    """The best by PSIS-LOO among the fits that pass their diagnostics, if any does."""
    fits, scores = {}, {}
    for name, model in candidates.items():
        how.say(f"fitting the candidate {name}")
        fits[name] = fit_units(units, model, how)
        scores[name] = score(build_structure(units, model), fits[name].draws, fits[name].passed)
    table = compare(scores)
    ranked = table["candidate"].tolist()
    best = next((name for name in ranked if fits[name].passed), ranked[0])
    if best != ranked[0]:
        text = (
            f"The candidate {ranked[0]} predicts the observations best, but failed its "
            f"diagnostics, so {best} is reported. Raise sampler.warmup and sampler.samples."
        )
        fits[best].notes.append(Note("candidate_passed_over", text))
    return Choice(best, fits[best], table)
