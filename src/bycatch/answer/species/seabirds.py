"""The seabird analysis's estimates, shared among species. It is not in the paper.

Most species are too rare for the paper's model. So each keeps the birds that were observed, and
takes a share of every draw of the unobserved, in the proportions observed in its method and area.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bycatch.answer.species.totals import CatchTotals, SharedTotals, species_strata
from bycatch.answer.summaries import Result
from bycatch.config.estimators import COMBINED
from bycatch.core.notes import Note, inherited_notes
from bycatch.estimators.totals import Totals, is_annual, reporting_cells
from bycatch.prepare.catch import Catch
from bycatch.prepare.extracts.selection import is_species
from bycatch.prepare.units import BASE, CATCH, UNITS

METHOD = "by_method"
PLACE = [METHOD, "area"]


@dataclass(frozen=True)
class FishingMethod:
    """One stratum of the seabird analysis, which is a fishing method."""

    result: Result
    units: pd.DataFrame
    members: pd.DataFrame

    @property
    def name(self) -> str:
        return self.result.subject.stratum


def seabird_catch(
    methods: Sequence[FishingMethod],
    captures: pd.DataFrame,
    patterns: list[str],
    groups: Mapping[str, Sequence[str]],
    unidentified: Mapping[str, str],
) -> Catch:
    """The observed seabird captures of all `methods`, by species."""
    grouped = {method.name: (method.units, method.members) for method in methods}
    return linked_catch(grouped, captures, patterns, groups, unidentified)


def linked_catch(
    strata: Mapping[str, tuple[pd.DataFrame, pd.DataFrame]],
    captures: pd.DataFrame,
    patterns: list[str],
    groups: Mapping[str, Sequence[str]],
    unidentified: Mapping[str, str],
) -> Catch:
    """The catch of the species that match `patterns`, from captures that are linked to events.

    `strata` gives each stratum's units and members. The first stratum's units keep their ids, and
    the others' are offset.
    """
    animals = captures[is_species(captures["species"], patterns)].dropna(subset="event_id")
    animals = animals.astype({"event_id": int})
    animals = animals.rename(columns={"count": "amount", "life_status": "fate"})
    units, amounts, first_id = [], [], 0
    for name, (all_units, members) in strata.items():
        base = all_units[all_units["scenario"] == BASE]
        base = base.reindex(columns=[*UNITS.names, "trip", "area"]).astype({"area": "str"})
        units.append(base.assign(unit_id=base["unit_id"] + first_id, **{METHOD: name}))
        seen = members[members["observed"] & (members["scenario"] == BASE)]
        caught = animals.merge(seen[["event_id", "unit_id"]], on="event_id", validate="m:1")
        amounts.append(
            caught.reindex(columns=CATCH.names).assign(unit_id=caught["unit_id"] + first_id)
        )
        first_id += len(all_units)
    caught = pd.concat(amounts, ignore_index=True).query("amount > 0")
    codes = sorted(set(caught["species"]))
    return Catch(pd.concat(units, ignore_index=True), caught, codes, groups, unidentified)


def seabird_strata(
    methods: Sequence[FishingMethod], catch: Catch, rng: np.random.Generator
) -> Iterator[tuple[str, CatchTotals]]:
    """The name and totals of each species, each group and "all".

    In every draw, "all" is the sum of the seabird analysis's totals over its methods.
    """
    unobserved = _unobserved(methods)
    if not catch.codes:
        return iter([("all", _with_sum_over_methods(unobserved))])
    shared, draws = (
        SharedTotals(unobserved, catch, catch.codes, PLACE),
        unobserved.totals.draws.shape[1],
    )

    def estimate(code: str, _: Sequence[str]) -> CatchTotals:
        units = catch.units_of([code])
        cells = reporting_cells(units, np.ones(len(units), bool), PLACE)[1]
        counts = np.repeat(cells[["observed_captures"]].to_numpy(), draws, axis=1)
        seen = Totals.of(cells, counts, quantity="captures")
        observed = replace(unobserved, totals=seen, predictive=seen.summed_to([METHOD]))
        return _with_sum_over_methods(shared.take(code, rng).plus(observed))

    return species_strata(catch, estimate, PLACE, rng)


def notes_of_methods(methods: Sequence[FishingMethod], notes: pd.DataFrame) -> list[Note]:
    """The methods' warnings, which every species inherits because it rests on all of them."""
    return inherited_notes(
        {m.name: list(notes["note"][notes["stratum"] == m.name]) for m in methods}
    )


def _unobserved(methods: Sequence[FishingMethod]) -> CatchTotals:
    """The estimated captures less those observed, by method and area."""

    def beyond_observed(totals: Totals, method: FishingMethod) -> Totals:
        rows = totals.rows
        totals = totals.where((rows["quantity"] == "captures") & (rows["scenario"] == BASE))
        seen = totals.rows["observed_captures"]
        rows = totals.rows.assign(point=totals.rows["point"] - seen, **{METHOD: method.name})
        return Totals(rows.assign(observed_captures=0.0), totals.draws - seen.to_numpy()[:, None])

    cells, years = [], []
    for method in methods:
        totals, predictive = method.result.totals, method.result.predictive
        cells.append(beyond_observed(totals, method).summed_to(PLACE))
        annual = predictive.where(is_annual(predictive.rows)) if predictive else totals
        years.append(beyond_observed(annual, method).summed_to([METHOD]))
    estimators = {method.result.subject.estimator for method in methods}
    return CatchTotals(
        estimators.pop() if len(estimators) == 1 else COMBINED,
        Totals.join(cells),
        Totals.join(years),
        all(method.result.passed for method in methods),
    )


def _with_sum_over_methods(estimated: CatchTotals) -> CatchTotals:
    by_method = estimated.predictive
    return replace(estimated, predictive=Totals.join([by_method, by_method.summed_to([])]))
