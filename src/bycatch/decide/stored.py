"""An analysis's evidence, from the files that the workflow has written."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from bycatch.config.decisions import SEABIRD_SPECIES
from bycatch.config.model import Model
from bycatch.decide.evidence import Analysis, Evidence, of_built_in, of_catch
from bycatch.predict.totals import Totals, is_annual
from bycatch.species.catch import Catch, file_name
from bycatch.species.seabirds import linked_catch
from bycatch.store.parquet import count_rows, read_metadata, read_table
from bycatch.summarise.estimates import fill_years, roll_up


def read_analysis(run: str, name: str, layout: Mapping[str, Any]) -> Analysis:
    """layout is as `workflow.settings.decisions` gives it."""
    estimates = read_table(f"{run}/summarise/{name}/estimates.parquet")
    if name == SEABIRD_SPECIES:
        methods = {method: _grouped(run, f"seabird/{method}") for method in layout["methods"]}
        catch = linked_catch(methods, read_table(f"{run}/link/captures.parquet"), **layout["catch"])
        folder = Path(run, "predict", name)
        return of_catch(name, estimates, catch, lambda own: _of_species(folder, own), None)
    if "species" in layout:
        captures = read_table(f"{run}/link/captures.parquet")
        species, years = layout["species"], sorted(set(estimates["year"]))
        return of_built_in(
            name,
            estimates,
            list(species),
            lambda own: _of_stratum(run, f"{name}/{own}", years, captures, species[own]),
        )
    catch = Catch.read(*(f"{run}/group/{name}/all/{n}.parquet" for n in ("units", "catch")))
    model = Model(**read_metadata(f"{run}/summarise/{name}/estimates.parquet")["models"]["all"])
    folder = Path(run, "predict", name)
    if layout["by_species"]:
        return of_catch(name, estimates, catch, lambda s: _of_species(folder / "species", s), model)
    return of_catch(name, estimates, catch, lambda _: _annual(folder / "all"), model)


def _of_species(folder: Path, stratum: str) -> Totals:
    return Totals.read(folder / f"{file_name(stratum)}.parquet")


def _annual(folder: Path) -> Totals:
    """The predictive draws, or the fit's own where they need no widening."""
    if not count_rows(folder / "predictive.parquet"):
        totals = Totals.read(folder / "totals.parquet")
        return roll_up(totals, []) if len(totals.rows) else totals
    totals = Totals.read(folder / "predictive.parquet")
    return totals.where(is_annual(totals.rows))


def _grouped(run: str, key: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A built-in stratum's units, and its observed members."""
    members = read_table(f"{run}/group/{key}/members.parquet", filters=[("observed", "==", True)])
    return read_table(f"{run}/group/{key}/units.parquet"), members


def _of_stratum(
    run: str, key: str, years: list[int], captures: pd.DataFrame, patterns: list[str]
) -> Evidence:
    units, members = _grouped(run, key)
    fates = linked_catch({key: (units, members)}, captures, patterns, {}, {}).amounts
    about = read_metadata(f"{run}/predict/{key}/totals.parquet")
    model, retention = Model(**about["model"]), None
    if model.sled_retention:
        retention = read_table(f"{run}/fit/{key}/draws.parquet").get("retention")
        retention = None if retention is None else retention.to_numpy()
    totals = fill_years(_annual(Path(run, "predict", key)), years, about["draws"])
    return Evidence(totals, units, fates, model, retention)
