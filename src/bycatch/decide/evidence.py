"""What deaths and limits are worked out from: each stratum's annual draws, units and fates."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from bycatch.arrays import Floats
from bycatch.config.model import Model
from bycatch.errors import InputError, suggest
from bycatch.group.units import BASE
from bycatch.predict.totals import Totals, is_annual
from bycatch.species.catch import ALL, Catch

FATE_COLUMNS = ["unit_id", "fate", "amount"]


@dataclass(frozen=True)
class Evidence:
    """Of one built-in stratum, or of a species or group in one fishery."""

    totals: Totals  # annual, and predictive: those behind the report's intervals
    units: pd.DataFrame  # with its captures alone
    fates: pd.DataFrame  # FATE_COLUMNS
    model: Model | None  # None where the totals are a share of another analysis's
    retention: Floats | None = None  # of an open SLED, in each draw

    @property
    def draws(self) -> int:
        return self.totals.draws.shape[1]

    def series(self, quantity: str, scenario: str = BASE) -> Totals:
        """In order of year."""
        rows = self.totals.rows
        chosen = rows[(rows["quantity"] == quantity) & (rows["scenario"] == scenario)]
        order = chosen.sort_values("year").index
        return Totals(rows.loc[order].reset_index(drop=True), self.totals.draws[order])


@dataclass(frozen=True)
class Analysis:
    """A stratum's evidence is read when it is needed, as a fishery may have hundreds."""

    name: str
    estimates: pd.DataFrame  # the annual rows
    strata: Sequence[str]  # each species or built-in stratum
    sums: Mapping[str, Sequence[str]]  # the strata of each group, and of all
    read: Callable[[str], Evidence]
    by_species: bool = False  # then each sum has draws of its own
    names_of_all: Sequence[str] = ()  # with only one species: it, and its groups

    def named(self, stratum: str, setting: str) -> str:
        """The stratum as the estimates spell it."""
        name = spelt(stratum, [*self.strata, *self.sums, *self.names_of_all], setting, self.name)
        return ALL if name in self.names_of_all else name

    def reported(self, stratum: str, quantity: str, scenario: str = BASE) -> pd.DataFrame:
        """Its rows of the estimates, by year."""
        rows = self.estimates
        own = (rows["stratum"] == stratum) & (rows["quantity"] == quantity)
        return rows[own & (rows["scenario"] == scenario)].set_index("year").sort_index()


def of_built_in(
    name: str, estimates: pd.DataFrame, strata: Sequence[str], read: Callable[[str], Evidence]
) -> Analysis:
    return Analysis(name, annual(estimates), strata, {ALL: strata}, cache(read))


def of_catch(
    name: str,
    estimates: pd.DataFrame,
    catch: Catch,
    totals_of: Callable[[str], Totals],
    model: Model | None,
) -> Analysis:
    """With only one species, its stratum is all."""
    present = set(estimates["stratum"])
    species = [code for code in catch.species if code in present] if present != {ALL} else []
    sums = dict(catch.sums) if species else {}

    def read(stratum: str) -> Evidence:
        fates = catch.amounts.reindex(columns=["species", *FATE_COLUMNS])
        if species:
            share = fates["species"].map(catch.shares_of(sums.get(stratum, [stratum])))
            fates = fates.assign(amount=fates["amount"] * share)[share > 0]
        units = catch.units_of(catch.codes_of(stratum) if species else catch.codes)
        return Evidence(totals_of(stratum), units, fates[FATE_COLUMNS], model)

    names_of_all = [] if species else catch.names_of_all
    return Analysis(name, annual(estimates), species or [ALL], sums, read, True, names_of_all)


def spelt(stratum: str, known: Sequence[str], setting: str, analysis: str) -> str:
    """As it is among the known, whatever its case."""
    folded = {name.casefold(): name for name in known}
    if stratum in known or stratum.casefold() in folded:
        return stratum if stratum in known else folded[stratum.casefold()]
    raise InputError(
        f"{setting}: '{stratum}' is not a stratum, species or group of {analysis}. "
        + suggest(stratum, set(known))
    )


def annual(estimates: pd.DataFrame) -> pd.DataFrame:
    return estimates[is_annual(estimates)].reset_index(drop=True)


def resized(draws: Floats, count: int) -> Floats:
    """Fits may differ in their numbers of draws. The shorter are repeated."""
    return draws if draws.shape[-1] == count else draws[..., np.arange(count) % draws.shape[-1]]
