"""Which estimates may be published without disclosing one or two vessels' fishing."""

from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from bycatch.answer.estimates import ESTIMATES
from bycatch.config.model import Model
from bycatch.core.arrays import Bools, Floats, number_rows
from bycatch.core.schema import Column
from bycatch.estimators.totals import breakdown_columns, own_breakdowns
from bycatch.prepare.catch import ALL, Catch
from bycatch.prepare.units import BASE
from bycatch.publish.screen.cells import Cells, Equations
from bycatch.publish.screen.disclosure import Reader, is_secret, known_zeros

# Which estimates may be published, given that one or two vessels' fishing is their own business.
#
# Rows are released in turn, coarsest, latest and largest first, unless that would let a reader work
# out any sum of effort that only one or two vessels fished, or any sum or rate of the observations
# of only one or two. That withholds the small cells, and as many others as it takes to hide them.


MOST_BREAKDOWNS = 3  # finer tables are never published
SCREENED = ESTIMATES.plus(
    [
        Column("withheld", "flag", "Whether its numbers are confidential."),
        Column("incomplete", "flag", "Whether it leaves out effort that could not be estimated."),
    ]
)


def screen(
    estimates: pd.DataFrame,
    units: Mapping[str, pd.DataFrame],
    shared: bool,
    models: Mapping[str, Model] | None = None,
    species: Mapping[str, Floats] | None = None,
) -> pd.DataFrame:
    """units and models are by stratum; if shared, the strata are parts of the stratum 'all'.

    With one units table, every row rests on it, so all its species share one verdict on a cell.
    species then has each one's captures on each unit.
    """
    labels = breakdown_columns(estimates)
    rows = estimates[estimates[labels].notna().sum(axis=1) <= MOST_BREAKDOWNS]
    rows = rows.reset_index(drop=True)
    keys = rows[["year", "stratum", "scenario", *labels]]
    keys = keys.assign(stratum=next(iter(units))) if len(units) == 1 else keys
    offered = rows[["effort"]].assign(mean_rate=rows["quantity"].str.startswith("mean_"))
    withheld, guarded = np.zeros((2, len(rows)), bool)
    fished = {name: table for name, table in units.items() if len(table)}
    for group in [fished] if shared and fished else [{name: fished[name]} for name in fished]:
        every = Cells.of(group, models or {}, labels)
        own = keys[keys["stratum"].isin([*group, *["all"] * shared])]
        # Discounts and toothfish scenarios rest on the base scenario's effort.
        has_effort = own["scenario"].isin(every.table["scenario"])
        own = own.assign(scenario=own["scenario"].where(has_effort, BASE))
        for cells in every.by_period():
            equations = Equations(cells)
            reported = own[own["year"].isin(cells.table["year"])]
            if any(map(is_secret, equations.owners)):
                place, places = number_rows(reported)
                given = offered.loc[reported.index].groupby(place).max()
                caught = [cells.cell_units @ captures for captures in (species or {}).values()]
                released = _releasable(places, given, cells, equations, caught)
                withheld[reported.index] = ~released[place]
                guarded[reported.index] = True
    return _blanked(rows, withheld, guarded)


def _releasable(
    places: pd.DataFrame,
    given: pd.DataFrame,
    cells: Cells,
    equations: Equations,
    caught: list[Floats],
) -> Bools:
    """given has each place's effort, and whether a mean rate is reported for it.

    caught has each species' captures by cell.
    """
    inside = _cells_inside(places, cells.table)
    depth = places[breakdown_columns(places)].notna().sum(axis=1).to_numpy()
    order = np.lexsort(
        [
            -given["effort"],
            -places["year"],
            places["stratum"] != "all",
            places["scenario"] != BASE,
            depth,
        ]
    )
    reader, released = (
        Reader(equations.owners, equations.is_observation),
        np.zeros(len(places), bool),
    )
    seen, zeros = equations.seen, np.zeros(inside.shape[1], bool)
    for row in order:
        released[row] = True
        more = zeros | equations.zero_by_estimate(inside[row])
        if (inside[row] & seen).any():
            sums = inside[released][:, seen].astype(float)
            more[seen] |= known_zeros(sums, equations.caught_none[seen])
        published = equations.of_row(inside[row], given["mean_rate"].iloc[row])
        if len(caught) > 1:
            published = np.vstack([published, equations.of_raising(inside[row])])
        released[row] = reader.may_learn(published, equations.captures_of(more))
        zeros = more if released[row] else zeros
    watched = cells.table["watched"][seen].tolist()
    for absent in np.unique([captures[seen] == 0 for captures in caught], axis=0):
        rows = order[released[order]]
        released[rows] = _safe_from_zeros(inside[rows][:, seen].astype(float), absent, watched)
    return released


def _safe_from_zeros(sums: Floats, absent: Bools, watched: list[frozenset[str] | None]) -> Bools:
    """Which sums, in turn, do not pin one species on one or two vessels by where it is absent."""
    kept, alike = np.ones(len(sums), bool), np.ones(len(watched), bool)
    if not any(map(is_secret, compress(watched, ~absent))):
        return kept
    if Reader(watched, alike).may_learn(sums, known_zeros(sums, absent)):
        return kept
    reader = Reader(watched, alike)
    for row in range(len(sums)):
        so_far = sums[: row + 1][kept[: row + 1]]
        kept[row] = reader.may_learn(sums[[row]], known_zeros(so_far, absent))
    return kept


def _cells_inside(places: pd.DataFrame, cells: pd.DataFrame) -> Bools:
    """Reported rows by cells. A wider scenario holds the base's cells as well as its own."""
    inside = np.ones((len(places), len(cells)), bool)
    for name in places:
        wanted, own = places[[name]].to_numpy(object), cells[name].to_numpy(object)
        anything = pd.isna(wanted) | ((wanted == "all") & (name == "stratum"))
        inside &= anything | (wanted == own) | ((own == BASE) & (name == "scenario"))
    return inside


def _blanked(rows: pd.DataFrame, withheld: Bools, guarded: Bools) -> pd.DataFrame:
    """guarded marks the rows of years in which some cell is one or two vessels'."""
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


# What may be published of a fishery's estimates by species, and by its own breakdowns.


def screen_fishery(
    estimates: pd.DataFrame, model: Model, units: pd.DataFrame, catch: Catch | None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The rows, and what their metadata may say of the species."""
    several = catch is not None and len(catch.species) > 1
    amounts = None
    if catch is not None and several:
        amounts = {code: catch.units_of([code])["captures"].to_numpy(float) for code in catch.codes}
    rows = _without_hidden_levels(screen(estimates, {ALL: units}, False, {ALL: model}, amounts))
    described = {} if catch is None else catch.described()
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
    """A level that is withheld wherever it appears may be the name of a vessel or a skipper."""
    for name in own_breakdowns(rows):
        published = rows.loc[~rows["withheld"], name].dropna()
        rows = rows[rows[name].isna() | rows[name].isin(published)]
    return rows.reset_index(drop=True)


def _without_shares(rows: pd.DataFrame, catch: Catch) -> pd.DataFrame:
    """A share of the unidentified is an exact function of every cell's catch, the withheld too."""
    parts = {name: [name] for name in catch.species} | catch.sums
    sharing = [
        name
        for name, members in parts.items()
        if any(0 < len({*members} & {*among}) < len(among) for among in catch.shared.values())
    ]
    hidden = rows["stratum"].isin(sharing)
    rows.loc[hidden, rows.select_dtypes("float").columns.drop("interval")] = np.nan
    return rows.assign(
        withheld=rows["withheld"] | hidden,
        incomplete=rows["incomplete"] & ~hidden,
        warnings=rows["warnings"].mask(hidden),
    )
