"""The estimates and warnings of every species, group and total."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from bycatch.species.catch import Catch
from bycatch.species.strata import Estimated
from bycatch.store.notes import Note
from bycatch.summarise.analysis import joined, notes_on
from bycatch.summarise.inheritance import inherited, with_warnings
from bycatch.summarise.strata import Result, Subject, estimates_of_each

VALUES_AT_ONCE = 10_000_000


def summarise_species(
    strata: Iterable[tuple[str, Estimated]],
    catch: Catch,
    subject: Mapping[str, Any],
    common: Sequence[Note],
    min_coverage: float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Species must come before their sums, which inherit their warnings. common bear on all."""
    summaries: dict[str, tuple[pd.DataFrame, list[Note]]] = {}
    for results in _batches(strata, subject):
        tables = estimates_of_each([result for result, _ in results])
        for (result, own), estimates in zip(results, tables, strict=True):
            name = result.subject.stratum
            notes = notes_on(estimates, result, [*common, *own], min_coverage)
            parts = {s: summaries[s][1] for s in catch.sums.get(name, []) if s in summaries}
            given = {(note.kind, note.year) for note in notes}
            notes += [note for note in inherited(parts) if (note.kind, note.year) not in given]
            summaries[name] = (with_warnings(estimates, notes), notes)
    return joined(list(summaries.values()))


def _batches(
    strata: Iterable[tuple[str, Estimated]], subject: Mapping[str, Any]
) -> Iterator[list[tuple[Result, list[Note]]]]:
    batch = []
    for name, found in strata:
        own = {"stratum": name, "estimator": found.estimator, "draws": found.totals.draws.shape[1]}
        result = Result(Subject(**{**subject, **own}), found.totals, found.predictive, found.passed)
        batch.append((result, found.notes))
        if len(batch) * (found.totals.draws.size + found.predictive.draws.size) >= VALUES_AT_ONCE:
            yield batch
            batch = []
    if batch:
        yield batch
