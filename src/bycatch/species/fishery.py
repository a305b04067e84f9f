"""A fishery's estimator, applied to each of its species."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from bycatch.arrays import random_stream
from bycatch.config.model import Model
from bycatch.fit.draws import Fit
from bycatch.predict.estimators import predict_units
from bycatch.predict.totals import breakdown_columns
from bycatch.species.catch import ALL, Catch
from bycatch.species.strata import Estimated, species_strata
from bycatch.store.notes import Note
from bycatch.summarise.analysis import summarise_stratum
from bycatch.summarise.estimates import roll_up
from bycatch.summarise.inheritance import inherited, with_warnings
from bycatch.summarise.strata import Result, Subject

# From a stratum's name and its units.
Fitter = Callable[[str, pd.DataFrame], tuple[Model, Fit]]
Summary = tuple[pd.DataFrame, list[Note]]


def fishery_strata(
    catch: Catch, fit: Fitter, is_ratio: bool, subject: Mapping[str, Any], seed: int
) -> Iterator[tuple[str, Estimated]]:
    """With only one species, its stratum is all."""
    tables, analysis = subject["tables"], subject["analysis"]

    def estimate(name: str, codes: Sequence[str]) -> Estimated:
        units = catch.units_of(codes)
        model, fitted = fit(name, units)
        rng = random_stream(seed, "predict", f"{analysis}/{name}")
        found = predict_units(units, model, fitted.draws, rng, tables=tables)
        captures = found.totals.where(found.totals.rows["quantity"] == "captures")
        predictive = found.predictive or roll_up(captures, tables)
        notes = fitted.notes + found.notes
        return Estimated(model.estimator, found.totals, predictive, fitted.passed, notes)

    if len(catch.species) < 2:
        return iter([(ALL, estimate(ALL, catch.codes))])
    place = [name for name in breakdown_columns(catch.units) if name in catch.units]
    rng = random_stream(seed, "share", analysis)
    return species_strata(catch, estimate, place, rng, add_first=is_ratio)


def fitted_strata(catch: Catch) -> dict[str, Sequence[str]]:
    """The codes behind each fit of a model."""
    if len(catch.species) < 2:
        return {ALL: catch.codes}
    return {code: [code] for code in [*catch.shared, *catch.species]}


class Summariser:
    """Takes species before their sums, which inherit their warnings."""

    def __init__(
        self, catch: Catch, subject: Mapping[str, Any], notes: Sequence[Note], min_coverage: float
    ) -> None:
        self.catch, self.subject = catch, dict(subject)
        self.common, self.min_coverage = list(notes), min_coverage
        self.notes: dict[str, list[Note]] = {}

    def __call__(self, name: str, found: Estimated) -> Summary:
        about = {
            "stratum": name,
            "estimator": found.estimator,
            "draws": found.totals.draws.shape[1],
        }
        result = Result(
            Subject(**self.subject | about), found.totals, found.predictive, found.passed
        )
        estimates, notes = summarise_stratum(result, self.common + found.notes, self.min_coverage)
        parts = {s: self.notes[s] for s in self.catch.sums.get(name, []) if s in self.notes}
        if parts:
            own = {(note.kind, note.year) for note in notes}
            notes += [note for note in inherited(parts) if (note.kind, note.year) not in own]
            estimates = with_warnings(estimates, notes)
        self.notes[name] = notes
        return estimates, notes
