"""Which estimates may be published without disclosing one or two vessels' fishing.

Rows are released in turn, coarsest, latest and largest first. A row is withheld if it would let a
reader work out any sum of effort that only one or two vessels fished, or any sum or rate of the
observations of only one or two. That withholds the small cells, and as many others as it takes to
hide them.
"""

from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from bycatch.answer.estimates import ESTIMATES
from bycatch.config.model import Model
from bycatch.core.arrays import Bools, Floats, number_rows
from bycatch.core.schema import Column
from bycatch.estimators.totals import breakdown_columns, custom_breakdowns
from bycatch.prepare.catch import ALL, Catch
from bycatch.prepare.units import BASE
from bycatch.publish.screen.cells import Equations, ScreenCells
from bycatch.publish.screen.disclosure import ReaderKnowledge, is_secret, known_zeros

MAX_BREAKDOWNS = 3  # finer tables are never published
SCREENED = ESTIMATES.plus(
    [
        Column("withheld", "flag", "Whether its numbers are confidential."),
        Column("incomplete", "flag", "Whether it leaves out effort that could not be estimated."),
    ]
)


def screen(
    estimates: pd.DataFrame,
    units: Mapping[str, pd.DataFrame],
    has_total: bool,
    models: Mapping[str, Model] | None = None,
    species: Mapping[str, Floats] | None = None,
) -> pd.DataFrame:
    """Blank the estimates that must be withheld, and add the columns `withheld` and `incomplete`.

    `units` and `models` are keyed by stratum. With `has_total`, the strata add up to the stratum
    "all".

    If there is one table of units, every row rests on it, so a cell is withheld for all species or
    for none. `species` then has each species' captures on each unit.
    """
    labels = breakdown_columns(estimates)
    rows = estimates[estimates[labels].notna().sum(axis=1) <= MAX_BREAKDOWNS]
    rows = rows.reset_index(drop=True)
    keys = rows[["year", "stratum", "scenario", *labels]]
    keys = keys.assign(stratum=next(iter(units))) if len(units) == 1 else keys
    row_details = rows[["effort"]].assign(mean_rate=rows["quantity"].str.startswith("mean_"))
    withheld, guarded = np.zeros((2, len(rows)), bool)
    fished = {name: table for name, table in units.items() if len(table)}
    for group in [fished] if has_total and fished else [{name: fished[name]} for name in fished]:
        all_cells = ScreenCells.of(group, models or {}, labels)
        group_keys = keys[keys["stratum"].isin([*group, "all"] if has_total else [*group])]
        # Discounts and toothfish scenarios rest on the base scenario's effort.
        has_effort = group_keys["scenario"].isin(all_cells.table["scenario"])
        group_keys = group_keys.assign(scenario=group_keys["scenario"].where(has_effort, BASE))
        for cells in all_cells.by_period():
            equations = Equations(cells)
            reported = group_keys[group_keys["year"].isin(cells.table["year"])]
            if any(map(is_secret, equations.owners)):
                key_index, distinct_keys = number_rows(reported)
                details = row_details.loc[reported.index].groupby(key_index).max()
                species_captures = [
                    cells.cell_units @ captures for captures in (species or {}).values()
                ]
                released = _releasable(distinct_keys, details, cells, equations, species_captures)
                withheld[reported.index] = ~released[key_index]
                guarded[reported.index] = True
    return _blanked(rows, withheld, guarded)


def _releasable(
    keys: pd.DataFrame,
    details: pd.DataFrame,
    cells: ScreenCells,
    equations: Equations,
    species_captures: list[Floats],
) -> Bools:
    """Whether each row of `keys` may be published, when the rows are released in turn.

    `keys` has the year, stratum, scenario and breakdowns of each row. `details` has its effort, and
    whether a mean rate is reported for it. `species_captures` has each species' captures by cell.
    """
    inside = _cells_inside(keys, cells.table)
    breakdown_count = keys[breakdown_columns(keys)].notna().sum(axis=1).to_numpy()
    order = np.lexsort(
        [
            -details["effort"],
            -keys["year"],
            keys["stratum"] != "all",
            keys["scenario"] != BASE,
            breakdown_count,
        ]
    )
    reader, released = (
        ReaderKnowledge(equations.owners, equations.is_observation),
        np.zeros(len(keys), bool),
    )
    seen, zeros = equations.seen, np.zeros(inside.shape[1], bool)
    for row in order:
        released[row] = True
        zeros_if_released = zeros | equations.zeros_shown_by_estimate(inside[row])
        if (inside[row] & seen).any():
            sums = inside[released][:, seen].astype(float)
            zeros_if_released[seen] |= known_zeros(sums, equations.caught_none[seen])
        published = equations.of_row(inside[row], details["mean_rate"].iloc[row])
        if len(species_captures) > 1:
            published = np.vstack([published, equations.of_raising_factors(inside[row])])
        released[row] = reader.learn_if_safe(published, equations.captures_of(zeros_if_released))
        zeros = zeros_if_released if released[row] else zeros
    observed_vessels = cells.table["watched"][seen].tolist()
    for absent in np.unique([captures[seen] == 0 for captures in species_captures], axis=0):
        rows = order[released[order]]
        released[rows] = _safe_from_zeros(
            inside[rows][:, seen].astype(float), absent, observed_vessels
        )
    return released


def _safe_from_zeros(
    sums: Floats, absent: Bools, observed_vessels: list[frozenset[str] | None]
) -> Bools:
    """Which of `sums` can be released, in turn, given the cells where a species is `absent`.

    Showing where it was not caught could pin its captures on one or two vessels.
    """
    kept, one_kind = np.ones(len(sums), bool), np.ones(len(observed_vessels), bool)
    if not any(map(is_secret, compress(observed_vessels, ~absent))):
        return kept
    if ReaderKnowledge(observed_vessels, one_kind).learn_if_safe(sums, known_zeros(sums, absent)):
        return kept
    reader = ReaderKnowledge(observed_vessels, one_kind)
    for row in range(len(sums)):
        so_far = sums[: row + 1][kept[: row + 1]]
        kept[row] = reader.learn_if_safe(sums[[row]], known_zeros(so_far, absent))
    return kept


def _cells_inside(keys: pd.DataFrame, cells: pd.DataFrame) -> Bools:
    """A matrix of rows by cells, marking the cells that each row of `keys` covers.

    A wider scenario covers the base scenario's cells as well as its own.
    """
    inside = np.ones((len(keys), len(cells)), bool)
    for name in keys:
        wanted, actual = keys[[name]].to_numpy(object), cells[name].to_numpy(object)
        matches_any = pd.isna(wanted) | ((wanted == "all") & (name == "stratum"))
        inside &= matches_any | (wanted == actual) | ((actual == BASE) & (name == "scenario"))
    return inside


def _blanked(rows: pd.DataFrame, withheld: Bools, guarded: Bools) -> pd.DataFrame:
    """The rows without the withheld numbers, or any others that would give those away.

    `guarded` marks the rows of years in which some cell belongs to only one or two vessels.
    """
    # The effort left out may be just that of such a cell, and a rate would give it away too.
    incomplete = (rows["unestimated_effort"] > 0).to_numpy()
    withheld = withheld | guarded & incomplete & rows["quantity"].str.endswith("_rate").to_numpy()
    rows.loc[guarded, ["unestimated_effort", "unobserved_share"]] = np.nan
    numbers = rows.select_dtypes("float").columns.drop("interval")
    rows.loc[withheld, numbers] = np.nan
    if "warnings" in rows:
        rows["warnings"] = rows["warnings"].mask(withheld)
    if "above_last_year" in rows:  # with this year's interval, it would place last year's total
        series = number_rows(rows[["stratum", "scenario", "quantity", *breakdown_columns(rows)]])[0]
        years = pd.MultiIndex.from_arrays([series, rows["year"]])
        after = pd.MultiIndex.from_arrays([series, rows["year"] + 1])[withheld]
        rows["above_last_year"] = rows["above_last_year"].mask(years.isin(after))
    return rows.assign(withheld=withheld, incomplete=incomplete & ~withheld)


def screen_fishery(
    estimates: pd.DataFrame, model: Model, units: pd.DataFrame, catch: Catch | None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Screen the estimates of a user's own fishery, with its species and its own breakdowns.

    Returns the rows, and what their metadata may say about the species.
    """
    several = catch is not None and len(catch.species) > 1
    amounts = None
    if catch is not None and several:
        amounts = {code: catch.units_of([code])["captures"].to_numpy(float) for code in catch.codes}
    rows = _without_hidden_levels(screen(estimates, {ALL: units}, False, {ALL: model}, amounts))
    described = {} if catch is None else catch.species_metadata()
    if catch is None or not several or not rows["withheld"].any():
        return rows, described
    # That a species is listed at all would tell what the withheld vessels caught.
    seen = set(rows.loc[rows["observed_captures"] > 0, "stratum"])
    rows = rows[rows["stratum"].isin([*seen, ALL])].reset_index(drop=True)
    if model.traits.is_calculated:
        rows = _without_shares(rows, catch)
    return rows, {
        "species": [name for name in described["species"] if name in seen],
        "groups": {
            group: [name for name in members if name in seen]
            for group, members in described["groups"].items()
            if group in seen
        },
        "only_species": None,
    }


def _without_hidden_levels(rows: pd.DataFrame) -> pd.DataFrame:
    """Drop each level that is withheld wherever it appears: it may name a vessel or a skipper."""
    for name in custom_breakdowns(rows):
        published = rows.loc[~rows["withheld"], name].dropna()
        rows = rows[rows[name].isna() | rows[name].isin(published)]
    return rows.reset_index(drop=True)


def _without_shares(rows: pd.DataFrame, catch: Catch) -> pd.DataFrame:
    """Withhold the species and groups that get a share of the unidentified animals.

    Such a share is an exact function of the catch in every cell, including the withheld cells.
    """
    parts = {name: [name] for name in catch.species} | catch.species_by_group
    sharing = [
        name
        for name, members in parts.items()
        if any(0 < len({*members} & {*among}) < len(among) for among in catch.shared_among.values())
    ]
    hidden = rows["stratum"].isin(sharing)
    rows.loc[hidden, rows.select_dtypes("float").columns.drop("interval")] = np.nan
    return rows.assign(
        withheld=rows["withheld"] | hidden,
        incomplete=rows["incomplete"] & ~hidden,
        warnings=rows["warnings"].mask(hidden),
    )
