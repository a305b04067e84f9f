"""Which estimates may be published, given that one or two vessels' effort is their own business.

A reported row is a sum of the finest cells. Rows are released in turn, coarsest and largest first,
unless that would let a reader add and subtract released rows to isolate cells that only one or
two vessels fished. That withholds the small cells, and as many others as it takes to hide them.
"""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from bycatch.arrays import Bools, Floats
from bycatch.frames import number_rows
from bycatch.group.units import BASE
from bycatch.predict.totals import BREAKDOWNS
from bycatch.store.schema import Column
from bycatch.summarise.estimates import ESTIMATES

FEWEST_VESSELS = 3
MOST_BREAKDOWNS = 3  # finer tables are never published
SCREENED = ESTIMATES.plus(
    [
        Column("withheld", "flag", "Whether its numbers are confidential."),
        Column("incomplete", "flag", "Whether it leaves out effort that could not be estimated."),
    ]
)
PLACE = ["stratum", "scenario", *BREAKDOWNS]


def knows_vessels(units: pd.DataFrame) -> bool:
    """A fleet table with no vessel column gives nothing to screen by."""
    vessel = units["vessel"].astype("str")
    return bool(vessel.notna().all() and not vessel.str.startswith("assumed vessel").any())


def screen(
    estimates: pd.DataFrame, units: Mapping[str, pd.DataFrame], shared: bool
) -> pd.DataFrame:
    """units is by stratum; if shared, the strata are parts of the stratum 'all'."""
    rows = estimates[estimates[BREAKDOWNS].notna().sum(axis=1) <= MOST_BREAKDOWNS]
    rows = rows.reset_index(drop=True)
    withheld, guarded = np.zeros((2, len(rows)), bool)
    tables = {
        name: table.reindex(columns=["year", "scenario", "vessel", *BREAKDOWNS]).assign(
            stratum=name
        )
        for name, table in units.items()
        if knows_vessels(table)
    }
    for names in [list(tables)] if shared and tables else [[name] for name in tables]:
        fished = pd.concat(tables[name] for name in names).drop_duplicates()
        own = rows[rows["stratum"].isin([*names, "all"])]
        # Discounts and toothfish scenarios rest on the base scenario's effort.
        own = own.assign(
            scenario=own["scenario"].where(own["scenario"].isin(fished["scenario"]), BASE)
        )
        for year, cells in fished.groupby("year"):
            reported = own[own["year"] == year]
            place, places = number_rows(reported[PLACE])
            size = np.zeros(len(places))
            size[place] = reported["effort"]
            withheld[reported.index] = ~_releasable(places, size, cells)[place]
            guarded[reported.index] = withheld[reported.index].any()
    # The effort left out may be just that of a withheld cell, and a rate would give it away too.
    incomplete = (rows["unestimated_effort"] > 0).to_numpy()
    withheld |= guarded & incomplete & rows["quantity"].str.endswith("_rate").to_numpy()
    rows.loc[guarded, ["unestimated_effort", "unobserved_share"]] = np.nan
    numbers = rows.select_dtypes("float").columns.drop("interval")
    rows.loc[withheld, numbers] = np.nan
    return rows.assign(withheld=withheld, incomplete=incomplete & ~withheld)


def _releasable(places: pd.DataFrame, size: Floats, fished: pd.DataFrame) -> Bools:
    cell, cells = number_rows(fished[PLACE])
    vessels = fished["vessel"].groupby(cell).agg(frozenset).tolist()
    sums = np.ones((len(places), len(cells)), bool)
    for name in PLACE:
        wanted, own = places[[name]].to_numpy(object), cells[name].to_numpy(object)
        anything = pd.isna(wanted) | ((wanted == "all") & (name == "stratum"))
        sums &= anything | (wanted == own) | ((own == BASE) & (name == "scenario"))
    order = np.lexsort(
        [
            -size,
            places["stratum"] != "all",
            places["scenario"] != BASE,
            places[BREAKDOWNS].notna().sum(axis=1),
        ]
    )
    secrets = _secret_sets(vessels)
    # The projection on what released rows leave unknown, with a spare last cell for padding.
    unknown = np.diag(np.append(np.ones(len(cells)), 0))
    padding = np.eye(secrets.shape[1]) * (secrets == len(cells))[:, None]
    released = np.zeros(len(places), bool)
    for row in order:
        new = unknown[:, :-1] @ sums[row]
        length = new @ new
        if length > 1e-9:
            among = unknown[secrets[:, :, None], secrets[:, None, :]] + padding
            isolated = (new[secrets] * np.linalg.solve(among, new[secrets][..., None])[..., 0]).sum(
                axis=1
            )
            if (isolated > length * (1 - 1e-7)).any():
                continue
            unknown -= np.outer(new, new) / length
        released[row] = True
    return released


def _secret_sets(vessels: list[frozenset[str]]) -> np.ndarray:
    """For each one or two vessels, the cells that only they fished; padded with a spare cell."""
    small: dict[frozenset[str], list[int]] = {}
    for cell, own in enumerate(vessels):
        if len(own) < FEWEST_VESSELS:
            small.setdefault(own, []).append(cell)
    lone = sorted({vessel for own in small if len(own) == 1 for vessel in own})
    groups = {*small, *map(frozenset, combinations(lone, 2))}
    sets = [
        small.get(group, [])
        + [c for v in group if len(group) > 1 for c in small.get(frozenset([v]), [])]
        for group in groups
    ]
    padded = np.full((len(sets), max(map(len, sets), default=1)), len(vessels))
    for row, cells in enumerate(sets):
        padded[row, : len(cells)] = cells
    return padded
