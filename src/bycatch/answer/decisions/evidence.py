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
from bycatch.estimators.ratio.dispersion import JEFFREYS, PoolSample
from bycatch.estimators.ratio.fit import by_group, find_pools, ratio_or
from bycatch.estimators.totals import Totals, is_annual
from bycatch.prepare.catch import ALL, Catch, file_name
from bycatch.prepare.units import BASE

FATE_COLUMNS = ["unit_id", "fate", "amount"]


@dataclass(frozen=True)
class StratumEvidence:
    """The draws, units and fates of one built-in stratum, or of a fishery's species or group."""

    totals: Totals  # annual, and predictive: those behind the report's intervals
    units: pd.DataFrame  # with only this stratum's captures
    fates: pd.DataFrame  # FATE_COLUMNS
    model: Model | None  # None where the totals are a share of another analysis's
    retention: Floats | None = None  # draws of the chance that an open SLED retains an animal

    @property
    def draws(self) -> int:
        return self.totals.draws.shape[1]

    def series(self, quantity: str, scenario: str = BASE) -> Totals:
        """The totals of one quantity and scenario, in order of year."""
        rows = self.totals.rows
        chosen = rows[(rows["quantity"] == quantity) & (rows["scenario"] == scenario)]
        order = chosen.sort_values("year").index
        return Totals(rows.loc[order].reset_index(drop=True), self.totals.draws[order])


@dataclass(frozen=True)
class AnalysisEvidence:
    """One analysis's estimates and strata.

    A stratum's evidence is read only when it is needed, as a fishery may have hundreds.
    """

    name: str
    estimates: pd.DataFrame  # the annual rows
    strata: Sequence[str]  # each species or built-in stratum
    sums: Mapping[str, Sequence[str]]  # the strata of each group, and of all
    read: Callable[[str], StratumEvidence]
    by_species: bool = False  # then each sum has draws of its own
    aliases_of_all: Sequence[str] = ()  # other names for "all", if there is only one species

    def named(self, stratum: str, setting: str) -> str:
        """The stratum as the estimates spell it."""
        name = match_stratum_name(
            stratum, [*self.strata, *self.sums, *self.aliases_of_all], setting, self.name
        )
        return ALL if name in self.aliases_of_all else name

    def reported(self, stratum: str, quantity: str, scenario: str = BASE) -> pd.DataFrame:
        """The stratum's rows of the estimates, indexed by year."""
        rows = self.estimates
        chosen = (rows["stratum"] == stratum) & (rows["quantity"] == quantity)
        return rows[chosen & (rows["scenario"] == scenario)].set_index("year").sort_index()


def built_in_analysis(
    name: str,
    estimates: pd.DataFrame,
    strata: Sequence[str],
    read: Callable[[str], StratumEvidence],
) -> AnalysisEvidence:
    return AnalysisEvidence(name, _annual_estimates(estimates), strata, {ALL: strata}, cache(read))


def species_analysis(
    name: str,
    estimates: pd.DataFrame,
    catch: Catch,
    totals_of: Callable[[str], Totals],
    model: Model | None,
) -> AnalysisEvidence:
    """An analysis whose strata are the species of `catch`. A lone species is named "all"."""
    present = set(estimates["stratum"])
    species = [code for code in catch.species if code in present] if present != {ALL} else []
    sums = dict(catch.species_by_group) if species else {}

    def read(stratum: str) -> StratumEvidence:
        fates = catch.amounts.reindex(columns=["species", *FATE_COLUMNS])
        if species:
            share = fates["species"].map(catch.shares_of(sums.get(stratum, [stratum])))
            fates = fates.assign(amount=fates["amount"] * share)[share > 0]
        units = catch.units_of(catch.codes_of(stratum) if species else catch.codes)
        return StratumEvidence(totals_of(stratum), units, fates[FATE_COLUMNS], model)

    aliases_of_all = [] if species else catch.aliases_of_all
    return AnalysisEvidence(
        name, _annual_estimates(estimates), species or [ALL], sums, read, True, aliases_of_all
    )


def match_stratum_name(stratum: str, known: Sequence[str], setting: str, analysis: str) -> str:
    """The spelling of `stratum` in `known`, ignoring case. An unknown name is an input error."""
    folded = {name.casefold(): name for name in known}
    if stratum in known or stratum.casefold() in folded:
        return stratum if stratum in known else folded[stratum.casefold()]
    raise InputError(
        f"{setting}: '{stratum}' is not a stratum, species or group of {analysis}. "
        + suggest(stratum, set(known))
    )


def _annual_estimates(estimates: pd.DataFrame) -> pd.DataFrame:
    return estimates[is_annual(estimates)].reset_index(drop=True)


def resized(draws: Floats, count: int) -> Floats:
    """`draws`, repeated or cut to `count` draws, as fits may differ in their numbers of draws."""
    return draws if draws.shape[-1] == count else draws[..., np.arange(count) % draws.shape[-1]]


def read_analysis(workspace: Workspace, name: str, settings: DecidedAnalysis) -> AnalysisEvidence:
    """An analysis's evidence, from the files of the earlier stages."""
    file = f"summarise/{name}/estimates.parquet"
    estimates = workspace.read(file)

    def species_reader(folder: str) -> Callable[[str], Totals]:
        return lambda stratum: Totals.read(workspace.file(f"{folder}/{file_name(stratum)}.parquet"))

    if birds := settings.seabird_species:
        methods = {
            method: _read_units_and_members(workspace, f"seabird/{method}")
            for method in birds.methods
        }
        captures = workspace.read("link/captures.parquet")
        catch = linked_catch(methods, captures, birds.patterns, birds.groups, birds.unidentified)
        return species_analysis(name, estimates, catch, species_reader(f"predict/{name}"), None)
    if patterns := settings.species_patterns:
        captures, years = workspace.read("link/captures.parquet"), sorted(set(estimates["year"]))
        return built_in_analysis(
            name,
            estimates,
            list(patterns),
            lambda stratum: _read_stratum(
                workspace, f"{name}/{stratum}", years, captures, patterns[stratum]
            ),
        )
    catch, model = (
        Catch.read(workspace, name),
        Model(**workspace.read_metadata(file)["models"][ALL]),
    )
    if settings.by_species:
        return species_analysis(
            name, estimates, catch, species_reader(f"predict/{name}/species"), model
        )
    return species_analysis(
        name, estimates, catch, lambda _: _read_annual_totals(workspace, f"{name}/all"), model
    )


def _read_annual_totals(workspace: Workspace, key: str) -> Totals:
    """The annual predictive draws, or the fit's own draws where they need no widening."""
    predictive = Totals.read(workspace.file(f"predict/{key}/predictive.parquet"))
    if len(predictive.rows):
        return predictive.where(is_annual(predictive.rows))
    totals = Totals.read(workspace.file(f"predict/{key}/totals.parquet"))
    return roll_up(totals, []) if len(totals.rows) else totals


def _read_units_and_members(workspace: Workspace, key: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A built-in stratum's units, and its observed members."""
    members = workspace.read(f"group/{key}/members.parquet", filters=[("observed", "==", True)])
    return workspace.read(f"group/{key}/units.parquet"), members


def _read_stratum(
    workspace: Workspace, key: str, years: list[int], captures: pd.DataFrame, patterns: list[str]
) -> StratumEvidence:
    units, members = _read_units_and_members(workspace, key)
    fates = linked_catch({key: (units, members)}, captures, patterns, {}, {}).amounts
    metadata = workspace.read_metadata(f"predict/{key}/totals.parquet")
    model, retention = Model(**metadata["model"]), None
    if model.sled_retention:
        retention = workspace.read(f"fit/{key}/draws.parquet").get("retention")
        retention = None if retention is None else retention.to_numpy()
    totals = fill_years(_read_annual_totals(workspace, key), years, metadata["draws"])
    return StratumEvidence(totals, units, fates, model, retention)


def random_ranks(values: Floats, rng: np.random.Generator) -> Ints:
    """The ranks of `values`, from 0, with ties broken at random."""
    return np.argsort(np.lexsort([rng.random(len(values)), values]))


def with_years_paired(evidence: StratumEvidence, rng: np.random.Generator) -> StratumEvidence:
    """Reorder the draws by a Gaussian copula, so that years with one pooled rate share its error.

    A ratio estimate's predictive draws are made afresh for each total. That serves an interval, but
    totals that rest on one rate err together, and a sum of them would be too narrow. No draw
    changes, so no year's interval does.
    """
    model, units, rows = evidence.model, evidence.units, evidence.totals.rows
    if model is None or model.traits.is_model:
        return evidence
    if not (model.pool_years or "year" in model.pool_order):
        return evidence
    pools = find_pools(units, model)
    if not pools.labels:
        return evidence
    row_numbers = np.flatnonzero((rows["quantity"] == "captures") & (rows["scenario"] == BASE))
    position_of_year = dict(
        zip(rows["year"].iloc[row_numbers], range(len(row_numbers)), strict=True)
    )
    raised = (pools.of_unit >= 0) & ~units["observed"] & (units["scenario"] == BASE)
    unobserved = by_group(
        units["effort"][raised].to_numpy(float),
        units["year"][raised].map(position_of_year).to_numpy(int),
        pools.of_unit[raised],
        (len(row_numbers), len(pools.labels)),
    ).toarray()
    sample = PoolSample(units, pools)
    dispersion = sample.dispersion(any_rate=model.measure == "weight")[0]
    dispersion = np.maximum(dispersion, model.measure == "count")
    captures = sample.captures + JEFFREYS * dispersion / len(pools.labels)
    errors = unobserved * np.sqrt(dispersion * captures) / sample.effort  # years by pools

    draws = evidence.totals.draws.copy()
    spread = np.maximum(draws[row_numbers].std(axis=1), np.linalg.norm(errors, axis=1))
    loadings = ratio_or(errors, spread[:, None], 0)
    residual_sd = np.sqrt(np.maximum(1 - (loadings**2).sum(axis=1, keepdims=True), 0))
    scores = loadings @ rng.standard_normal((len(pools.labels), evidence.draws))
    scores += residual_sd * rng.standard_normal(scores.shape)
    for row, score in zip(row_numbers, scores, strict=True):
        draws[row] = np.sort(draws[row])[random_ranks(score, rng)]
    return replace(evidence, totals=Totals(rows, draws))
