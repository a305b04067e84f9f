"""The estimates and warnings of every species, group and total."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from bycatch.species.catch import Catch
from bycatch.species.strata import Estimated
from bycatch.store.notes import Note
from bycatch.summarise.analysis import joined, summarise_stratum
from bycatch.summarise.inheritance import inherited, with_warnings
from bycatch.summarise.strata import Result, Subject


def summarise_species(
    strata: Iterable[tuple[str, Estimated]],
    catch: Catch,
    subject: Mapping[str, Any],
    common: Sequence[Note],
    min_coverage: float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Species must come before their sums, which inherit their warnings. common bear on all."""
    summaries: dict[str, tuple[pd.DataFrame, list[Note]]] = {}
    for name, found in strata:
        own = {"stratum": name, "estimator": found.estimator, "draws": found.totals.draws.shape[1]}
        result = Result(Subject(**{**subject, **own}), found.totals, found.predictive, found.passed)
        estimates, notes = summarise_stratum(result, [*common, *found.notes], min_coverage)
        if parts := {s: summaries[s][1] for s in catch.sums.get(name, []) if s in summaries}:
            given = {(note.kind, note.year) for note in notes}
            notes += [note for note in inherited(parts) if (note.kind, note.year) not in given]
            estimates = with_warnings(estimates, notes)
        summaries[name] = (estimates, notes)
    return joined(list(summaries.values()))
