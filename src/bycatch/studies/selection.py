"""Which covariates explain a stratum's observed captures: from units to the selected model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bycatch.config.studies import StratumStudy
from bycatch.group.units import covariate, fitted_rows
from bycatch.store.notes import Note
from bycatch.studies.final_model import describe_model
from bycatch.studies.forward import STEPS, TRIALS, forward_selection
from bycatch.studies.subsets import SUBSETS, WEIGHTS, all_subsets
from bycatch.studies.tables import NOT_COUNTS, Findings, are_counts, count_vessels
from bycatch.studies.terms import SCREENING, Terms, screen_terms, used_terms


def select(
    units: pd.DataFrame,
    study: StratumStudy,
    rng: np.random.Generator,
    max_missing: float = 0.05,
    min_weight: float = 0.5,
) -> Findings:
    observed, found = units[fitted_rows(units)], Findings()
    if "open_net" in observed:  # a SLED lets animals out, so it explains captures as any term does
        observed = observed.assign(x_open_net=np.where(observed["open_net"], "yes", "no"))
    plausible = _within(observed, study.plausible)
    screening, complete = screen_terms(plausible, study.terms or [], max_missing)
    found.add(SCREENING, screening)
    found.about = {
        "observed_units": len(observed),
        "implausible_units": len(observed) - len(plausible),
        "units": len(complete),
        "captures": int(complete["captures"].sum()),
        "vessels": count_vessels(complete),
    }
    if not are_counts(observed):
        found.notes.append(NOT_COUNTS)
        return found
    if not found.about["captures"]:
        text = "No capture was observed, so there is nothing for a covariate to explain."
        found.notes.append(Note("no_captures", text))
        return found

    reference = {"year": str(complete["year"].min())} | study.reference
    terms = Terms.of(complete, used_terms(screening), reference)
    effort, captures = complete["effort"].to_numpy(float), complete["captures"].to_numpy()
    if study.search == "forward":
        steps, fits = forward_selection(terms, effort, captures)
        found.tables += [(STEPS, steps), (TRIALS, fits)]
        chosen = steps["term"].tolist()[1:]
    else:
        fits, weights = all_subsets(terms, effort, captures, min_weight)
        found.tables += [(SUBSETS, fits), (WEIGHTS, weights)]
        chosen = weights.loc[weights["chosen"], "term"].tolist()
    if failed := int((~fits["converged"].astype(bool)).sum()):
        text = f"{failed:,} of {len(fits):,} fits did not converge, and are left out of the choice."
        found.notes.append(Note("failed_fit", text))
    found.about["chosen"] = chosen
    describe_model(complete, Terms.of(complete, chosen, reference), rng, found)
    return found


def _within(units: pd.DataFrame, ranges: Mapping[str, tuple[float, float]]) -> pd.DataFrame:
    for name, (lowest, highest) in ranges.items():
        values = units[covariate(name)]
        units = units[values.between(lowest, highest) | values.isna()]
    return units
