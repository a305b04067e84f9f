"""What is compared: some groups of observed effort, and the fishing that all are raised to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, Ints
from bycatch.config.trend import OPEN_NET, Mitigation, Span
from bycatch.errors import InputError, suggest
from bycatch.group.units import BASE, covariate

ADJUSTMENT_DRAWS = 400


@dataclass(frozen=True)
class Comparison:
    variable: str  # year, or a factor
    levels: list[int] | list[str]  # its value in each group; a factor's baseline is first
    observed: pd.DataFrame
    group: Ints  # of each observed unit
    standard: pd.DataFrame  # units of the whole fleet

    @property
    def of_years(self) -> bool:
        return self.variable == "year"


@dataclass(frozen=True)
class Adjustment:
    """How an estimator takes each group from the fishing that was observed to the standard."""

    expected: Floats  # captures on each observed unit, up to a constant for each group
    weight: Floats  # of each observed unit
    raising: Floats  # of each group's weighted captures: groups by draws; NaN if there is no way
    effort: float  # of the standard, without any that has no rate
    dispersion: float  # the variance over the mean of a unit's captures that the draws assume


def compare(units: pd.DataFrame, asked: Span, last_year: int) -> Comparison:
    """A trend's standard is the fishing of its years. A measure's is the fishing that used it."""
    in_span = units["year"].between(
        asked.first_year or 0, min(asked.last_year or last_year, last_year)
    )
    fleet = units[in_span & (units["scenario"] == BASE) & (units["effort"] > 0)]
    if isinstance(asked, Mitigation) and asked.factor:
        baseline, level = _levels(units, asked, asked.factor)
        labels = labels_of(fleet, asked.factor)
        observed = fleet["observed"] & labels.isin([baseline, level])
        used = labels == level
        group = used[observed].to_numpy(int)
        return Comparison(asked.factor, [baseline, level], fleet[observed], group, fleet[used])
    seen = fleet[fleet["observed"]]
    years, group = np.unique(seen["year"], return_inverse=True)
    if isinstance(asked, Mitigation):
        fleet = fleet[fleet["year"] >= asked.from_year]
    return Comparison("year", years.tolist(), seen, group, fleet)


def labels_of(units: pd.DataFrame, factor: str) -> pd.Series:
    if factor == OPEN_NET and OPEN_NET in units:
        return units[OPEN_NET].map({True: "yes", False: "no"})
    labels = units[covariate(factor)]
    if pd.api.types.is_numeric_dtype(labels):
        raise InputError(f"mitigation: {factor} is a number. Name a factor, which has labels.")
    return labels


def _levels(units: pd.DataFrame, asked: Mitigation, factor: str) -> tuple[str, str]:
    """As the data spell them."""
    known = {label.casefold(): label for label in labels_of(units, factor).dropna().unique()}
    if factor == OPEN_NET and OPEN_NET in units:  # both are levels, even if every net was open
        known = {"yes": "yes", "no": "no"}
    place, spelt = f"mitigation ({asked.name})", sorted(known.values())
    for given in filter(None, [asked.level, asked.baseline]):
        if given.casefold() not in known:
            raise InputError(
                f"{place}: '{given}' is not a level of {factor}. {suggest(given, spelt)}"
            )
    level = known[str(asked.level).casefold()]
    others = [known[asked.baseline.casefold()]] if asked.baseline else spelt
    others = [other for other in others if other != level]
    if len(others) != 1:
        raise InputError(
            f"{place}: set baseline to the level that '{level}' is compared with. The levels of "
            f"{factor} are {', '.join(spelt)}."
        )
    return others[0], level
