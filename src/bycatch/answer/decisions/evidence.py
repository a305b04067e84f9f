"""What deaths and limits are worked out from: each stratum's annual draws, units and fates."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from bycatch.answer.estimates import fill_years, roll_up
from bycatch.answer.species.seabirds import linked_catch
from bycatch.config.jobs.answer import DecidedAnalysis
from bycatch.config.model import Model
from bycatch.core.arrays import Floats, Ints
from bycatch.core.errors import InputError, suggest
from bycatch.core.workspace import Workspace
from bycatch.estimators.ratio.dispersion import JEFFREYS, Sample
from bycatch.estimators.ratio.fit import by_group, find_pools, ratio_or
from bycatch.estimators.totals import Totals, is_annual
from bycatch.prepare.catch import ALL, Catch, file_name
from bycatch.prepare.units import BASE

# What deaths and limits are worked out from: each stratum's annual draws, units and fates.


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


# An analysis's evidence, from the files of the earlier stages.


def read_analysis(workspace: Workspace, name: str, settings: DecidedAnalysis) -> Analysis:
    file = f"summarise/{name}/estimates.parquet"
    estimates = workspace.read(file)

    def of_species(folder: str) -> Callable[[str], Totals]:
        return lambda own: Totals.read(workspace.file(f"{folder}/{file_name(own)}.parquet"))

    if birds := settings.seabird_species:
        methods = {method: _grouped(workspace, f"seabird/{method}") for method in birds.methods}
        captures = workspace.read("link/captures.parquet")
        catch = linked_catch(methods, captures, birds.patterns, birds.groups, birds.unidentified)
        return of_catch(name, estimates, catch, of_species(f"predict/{name}"), None)
    if patterns := settings.species_patterns:
        captures, years = workspace.read("link/captures.parquet"), sorted(set(estimates["year"]))
        return of_built_in(
            name,
            estimates,
            list(patterns),
            lambda own: _of_stratum(workspace, f"{name}/{own}", years, captures, patterns[own]),
        )
    catch, model = Catch.read(workspace, name), Model(**workspace.about(file)["models"][ALL])
    if settings.by_species:
        return of_catch(name, estimates, catch, of_species(f"predict/{name}/species"), model)
    return of_catch(name, estimates, catch, lambda _: _annual(workspace, f"{name}/all"), model)


def _annual(workspace: Workspace, key: str) -> Totals:
    """The predictive draws, or the fit's own where they need no widening."""
    predictive = Totals.read(workspace.file(f"predict/{key}/predictive.parquet"))
    if len(predictive.rows):
        return predictive.where(is_annual(predictive.rows))
    totals = Totals.read(workspace.file(f"predict/{key}/totals.parquet"))
    return roll_up(totals, []) if len(totals.rows) else totals


def _grouped(workspace: Workspace, key: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A built-in stratum's units, and its observed members."""
    members = workspace.read(f"group/{key}/members.parquet", filters=[("observed", "==", True)])
    return workspace.read(f"group/{key}/units.parquet"), members


def _of_stratum(
    workspace: Workspace, key: str, years: list[int], captures: pd.DataFrame, patterns: list[str]
) -> Evidence:
    units, members = _grouped(workspace, key)
    fates = linked_catch({key: (units, members)}, captures, patterns, {}, {}).amounts
    about = workspace.about(f"predict/{key}/totals.parquet")
    model, retention = Model(**about["model"]), None
    if model.sled_retention:
        retention = workspace.read(f"fit/{key}/draws.parquet").get("retention")
        retention = None if retention is None else retention.to_numpy()
    totals = fill_years(_annual(workspace, key), years, about["draws"])
    return Evidence(totals, units, fates, model, retention)


# Putting draws in an order that restores a dependence. No draw changes, so no interval does.
#
# A ratio estimate's predictive draws are made afresh for each total. That serves an interval, but
# totals that rest on one rate err together, and a sum of them would be too narrow.


def ranks(values: Floats, rng: np.random.Generator) -> Ints:
    """From 0, with ties broken at random."""
    return np.argsort(np.lexsort([rng.random(len(values)), values]))


def with_years_paired(evidence: Evidence, rng: np.random.Generator) -> Evidence:
    """Years that take a pool's rate share its error, by a Gaussian copula."""
    model, units, rows = evidence.model, evidence.units, evidence.totals.rows
    if model is None or model.traits.is_model:
        return evidence
    if not (model.pool_years or "year" in model.pool_order):
        return evidence
    pools = find_pools(units, model)
    if not pools.labels:
        return evidence
    places = np.flatnonzero((rows["quantity"] == "captures") & (rows["scenario"] == BASE))
    place_of = dict(zip(rows["year"].iloc[places], range(len(places)), strict=True))
    raised = (pools.of_unit >= 0) & ~units["observed"] & (units["scenario"] == BASE)
    unobserved = by_group(
        units["effort"][raised].to_numpy(float),
        units["year"][raised].map(place_of).to_numpy(int),
        pools.of_unit[raised],
        (len(places), len(pools.labels)),
    ).toarray()
    sample = Sample(units, pools)
    dispersion = sample.dispersion(any_rate=model.measure == "weight")[0]
    dispersion = np.maximum(dispersion, model.measure == "count")
    captures = sample.captures + JEFFREYS * dispersion / len(pools.labels)
    errors = unobserved * np.sqrt(dispersion * captures) / sample.effort  # years by pools

    draws = evidence.totals.draws.copy()
    spread = np.maximum(draws[places].std(axis=1), np.linalg.norm(errors, axis=1))
    loadings = ratio_or(errors, spread[:, None], 0)
    own = np.sqrt(np.maximum(1 - (loadings**2).sum(axis=1, keepdims=True), 0))
    scores = loadings @ rng.standard_normal((len(pools.labels), evidence.draws))
    scores += own * rng.standard_normal(scores.shape)
    for place, score in zip(places, scores, strict=True):
        draws[place] = np.sort(draws[place])[ranks(score, rng)]
    return replace(evidence, totals=Totals(rows, draws))
