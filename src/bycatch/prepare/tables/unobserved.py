"""A fleet's unobserved effort: what is left of its table when the observed is taken away."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from bycatch.core.arrays import Floats, Ints, number_rows, positions_within, sorted_by, sum_by
from bycatch.core.notes import Note
from bycatch.core.positions import unwrap_longitudes
from bycatch.core.vessels import ASSUMED_VESSEL
from bycatch.prepare.tables.columns import numbered
from bycatch.prepare.units import (
    MERGE_RESOLUTIONS,
    PLACE_AND_TIME,
    POSITION,
    TIME_OF_YEAR,
    extent_of_grounds,
    with_usable_positions,
)

MAX_ASSUMED_VESSELS = 200


def cell_columns(fleet: pd.DataFrame, covariates: list[str]) -> tuple[list[str], list[str]]:
    """The columns that define a cell, and the numeric covariates.

    The observed and fleet tables must agree on the first, but need not agree on the second.
    """
    numbers = [c for c in covariates if pd.api.types.is_numeric_dtype(fleet[c])]
    keys = ["year", *(["vessel"] if "vessel" in fleet else [])]
    return keys + [column for column in covariates if column not in numbers], numbers


def subtract(
    observed: pd.DataFrame, fleet: pd.DataFrame, keys: list[str], numbers: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Subtract observed effort from the fleet's, cell by cell.

    Returns the unobserved effort, and the observed effort that exceeds the fleet's.
    """
    ordered = sorted_by(fleet, [*keys, *numbers, "effort"])
    cells = ordered.groupby(keys + numbers)["effort"].sum()
    seen = observed.groupby(keys + numbers)["effort"].sum()
    left = cells.sub(seen, fill_value=0)
    left = left.mask(left.abs() <= 1e-9 * cells.reindex(left.index, fill_value=0), 0)
    spare, unmatched = left.clip(lower=0), (-left).clip(lower=0).groupby(keys).sum()
    # The two tables seldom agree on a number exactly, so what has no exact match comes off
    # the rest of its cell in proportion.
    available = spare.groupby(keys).sum()
    kept = (1 - unmatched / available).clip(lower=0).fillna(0).rename("kept")
    unobserved = spare.reset_index().merge(kept.reset_index(), on=keys, validate="m:1")
    unobserved["effort"] *= unobserved.pop("kept")
    excess = (unmatched - available).rename("effort").reset_index()
    return unobserved[unobserved["effort"] > 0].reset_index(drop=True), excess[excess["effort"] > 0]


def excess_note(year: float, cells: pd.DataFrame) -> Note:
    worst = cells.loc[cells["effort"].idxmax()].drop(["year", "effort"])
    levels = ", ".join(f"{name.removeprefix('x_')} {level}" for name, level in worst.items())
    where = f", most of all in {levels}: check that both tables spell it alike" if levels else ""
    return Note(
        "observed_exceeds_reported",
        f"In {year:.0f}, observed effort exceeds reported effort by {cells['effort'].sum():,.6g} "
        f"in all{where}. Reported effort is raised to the observed where it does.",
        int(year),
        names_year=True,
    )


def _count_assumed_vessels(unobserved: pd.DataFrame, observed: pd.DataFrame) -> Ints:
    """For each row, how many vessels of average observed effort would fish its year's effort."""
    per_vessel = (
        observed.groupby(["year", "vessel"])["effort"].sum().mean() if len(observed) else np.inf
    )
    yearly = unobserved.groupby("year")["effort"].transform("sum")
    return (yearly / per_vessel).round().clip(1, MAX_ASSUMED_VESSELS).to_numpy(int)


def split_among_assumed_vessels(unobserved: pd.DataFrame, observed: pd.DataFrame) -> pd.DataFrame:
    """Split every row's effort equally among its year's assumed vessels."""
    vessels = _count_assumed_vessels(unobserved, observed)
    shared = unobserved.assign(effort=unobserved["effort"] / vessels)
    shared = shared.take(np.repeat(np.arange(len(shared)), vessels)).reset_index(drop=True)
    return shared.assign(vessel=[f"{ASSUMED_VESSEL} {n + 1}" for n in positions_within(vessels)])


def deal_to_assumed_vessels(unobserved: pd.DataFrame, observed: pd.DataFrame) -> pd.DataFrame:
    """Deal rows to each assumed vessel in turn until it has its share, dividing few rows."""
    vessels = _count_assumed_vessels(unobserved, observed)
    by_year = unobserved.groupby("year")["effort"]
    share = by_year.transform("sum").to_numpy() / vessels
    end = by_year.cumsum().to_numpy() / share
    length = unobserved["effort"].to_numpy() / share
    first = np.minimum(np.floor(end - length + 1e-9), vessels - 1).astype(int)
    parts = np.maximum(np.ceil(end - 1e-9).astype(int) - first, 1)
    row = np.repeat(np.arange(len(unobserved)), parts)
    vessel = first[row] + positions_within(parts)
    overlap = np.minimum(end[row], vessel + 1) - np.maximum((end - length)[row], vessel)
    dealt = unobserved.take(row).reset_index(drop=True)
    dealt["effort"] *= np.where(parts[row] > 1, overlap / length[row], 1)
    return dealt.assign(vessel=[f"{ASSUMED_VESSEL} {n + 1}" for n in vessel])


# Finding fleet positions, dates or covariates that are too coarse to use, such as a mean or the
# centre of a large square. Rates are not linear, so the rate at such a value is not the mean rate
# of the effort that it stands for.


# A year may be too coarse if its effort per distinct value exceeds this many mean observed rows.
ROWS_PER_VALUE = 3
# It is too coarse if the median distance from an observed value to the fleet's nearest exceeds
# this many standard deviations of the observed values.
WIDE_GAP = 0.15
# The distance put between cells, in the same units, so that a nearest value is in the same cell.
CELL_SEPARATION = 1e3


def without_coarse_values(
    observed: pd.DataFrame, fleet: pd.DataFrame, keys: list[str], numbers: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """Blank each variable, in both tables, in the years when the fleet's values are too coarse.

    Returns the observed table, the fleet table and warnings. `keys` are the columns that define a
    cell, and `numbers` are the numeric covariates.
    """
    variables = {"positions": POSITION, "dates": [TIME_OF_YEAR]}
    variables |= {f"values of {name.removeprefix('x_')}": [name] for name in numbers}
    notes = []
    for what, columns in variables.items():
        if columns[0] not in fleet:
            continue
        years = _coarse_years(
            observed.dropna(subset=columns), fleet.dropna(subset=columns), keys, columns
        )
        observed, fleet = (
            rows.assign(**{name: rows[name].mask(rows["year"].isin(years)) for name in columns})
            for rows in (observed, fleet)
        )
        text = (
            f"The fleet's {what} are much coarser than the observed ones, so the model does not "
            "use either, and takes the observed effort to be typical in that respect. To use "
            "them, give the fleet's in more detail, or make the observed ones as coarse."
        )
        notes += [Note("fleet_too_coarse", text, year) for year in years]
    return observed, fleet, notes


def _coarse_years(
    observed: pd.DataFrame, fleet: pd.DataFrame, keys: list[str], columns: list[str]
) -> list[int]:
    """The years in which the fleet's values of `columns` are much coarser than the observed."""
    from scipy.spatial import KDTree  # slow to import

    if observed.empty or fleet.empty:
        return []
    n_values = fleet[["year", *columns]].drop_duplicates().groupby("year").size()
    rows = fleet.groupby("year")["effort"].sum() / observed["effort"].mean()
    suspect = n_values.index[rows > ROWS_PER_VALUE * n_values]
    both = pd.concat([observed, fleet[fleet["year"].isin(suspect)]])[[*keys, *columns]]
    points, n_observed = _points(both[columns]), len(observed)
    spread = np.sqrt(points[:n_observed].var(axis=0).sum())
    if suspect.empty or spread < 1e-9:
        return []
    points = np.column_stack([points / spread, CELL_SEPARATION * number_rows(both[keys])[0]])
    gaps = pd.Series(KDTree(np.unique(points[n_observed:], axis=0)).query(points[:n_observed])[0])
    median_gap = gaps.where(gaps < CELL_SEPARATION).groupby(observed["year"].to_numpy()).median()
    # A year that nobody observed is judged by the others.
    median_gap = median_gap.reindex(suspect).fillna(median_gap.median())
    return [int(year) for year in median_gap.index[median_gap > WIDE_GAP]]


def _points(values: pd.DataFrame) -> Floats:
    if "longitude" in values:
        values = values.assign(longitude=unwrap_longitudes(values["longitude"]))
    return values.to_numpy(float)


# Units for `estimator: auto`, which keep where, when and on which trip the effort was.


# Ever wider bins for matching effort: the side of a square in degrees, and the periods in a year.
MATCH_BINS = ((0.1, 365), (1, 12), (5, 12), (20, 4))
MAX_UNITS = 100_000  # beyond this many, unobserved units that are nearly alike are merged
GOLDEN_RATIO = (1 + 5**0.5) / 2


def keep_shared_detail(
    observed: pd.DataFrame, fleet: pd.DataFrame, terms: Collection[str] | None
) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """Drop the positions, dates and trips that a model cannot predict from.

    Positions and dates must be in both tables, in similar detail. Returns the observed table, the
    fleet table and warnings.
    """
    tables = {"observed": with_usable_positions(observed), "fleet": with_usable_positions(fleet)}
    has = {
        role: {name for name in rows if rows[name].notna().any()} for role, rows in tables.items()
    }
    needs = [
        ("latitude", "positions", "{0}.latitude and {0}.longitude", ("position", "place")),
        (TIME_OF_YEAR, "dates within the year", "{0}.date or {0}.month", ("season",)),
        ("cluster", "trips", "{0}.cluster", ("trip",)),
    ]
    notes = []
    for column, what, setting, words in needs:
        lacking = [role for role in tables if column not in has[role]]
        wanted = terms is None or any(word in term for term in terms for word in words)
        # Trips help even if only the observed table has them: the fleet's are assumed to be
        # similar.
        unused = len(lacking) == 1 and (column, lacking) != ("cluster", ["fleet"])
        if unused and wanted and len(observed):
            text = (
                f"The {lacking[0]} table has no {what}, so the model cannot use the other "
                f"table's. Give {setting.format(lacking[0])}, or list the terms that you want "
                "under terms."
            )
            notes.append(Note("in_one_table_only", text))
    unusable = [name for name in PLACE_AND_TIME if name not in has["observed"] & has["fleet"]]
    trips = [] if "cluster" in has["observed"] & has["fleet"] else ["cluster"]
    observed = tables["observed"].drop(columns=unusable, errors="ignore")
    fleet = tables["fleet"].drop(columns=unusable + trips, errors="ignore")
    keys, numbers = cell_columns(fleet, numbered(fleet, "x_"))
    observed, fleet, coarse = without_coarse_values(observed, fleet, keys, numbers)
    return observed, fleet, notes + coarse


def subtract_nearest(
    observed: pd.DataFrame, fleet: pd.DataFrame, keys: list[str], numbers: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Like `subtract`, with the same totals for each cell, but keeping place, time and trip.

    Within a cell, observed effort comes off the fleet's rows that match it exactly, and what is
    left of it off those that are most like it, in proportion to their effort.
    """
    details = [name for name in ("cluster", *PLACE_AND_TIME) if name in fleet] + numbers
    columns = [*keys, *details, "effort"]
    rows = pd.concat([sorted_by(fleet[columns], columns), observed[columns]], ignore_index=True)
    is_fleet = np.arange(len(rows)) < len(fleet)
    kind, kinds = number_rows(rows[keys + details])
    spare, unmatched = (sum_by(rows["effort"] * mask, kind) for mask in (is_fleet, ~is_fleet))
    cell, cells = number_rows(kinds[keys])
    for match_keys in _match_levels(kinds[details], numbers):
        if not unmatched.any():
            break
        group = number_rows(match_keys.assign(cell=cell))[0]
        supply, demand = sum_by(spare, group), sum_by(unmatched, group)
        spare, unmatched = (
            spare * _share_left(supply, demand)[group],
            unmatched * _share_left(demand, supply)[group],
        )
    unobserved, excess = kinds.assign(effort=spare), cells.assign(effort=sum_by(unmatched, cell))
    return unobserved[spare > 0].reset_index(drop=True), excess[excess["effort"] > 0]


def _match_levels(details: pd.DataFrame, numbers: list[str]) -> Iterator[pd.DataFrame]:
    """The values on which two rows must agree to be matched, from all details down to none."""
    place = details[[name for name in PLACE_AND_TIME if name in details]]
    for trip in ([details[["cluster"]]] if "cluster" in details else []) + [details[[]]]:
        yield trip.join(place).join(details[numbers])
        if place.shape[1]:
            yield trip.join(place)
            for degrees, periods in MATCH_BINS:
                yield trip.join(_binned(place, degrees, periods))
            yield trip.join(details[numbers])
        yield trip


def _share_left(effort: Floats, taken: Floats) -> Floats:
    left = 1 - np.divide(taken, effort, out=np.ones_like(effort), where=effort > 0)
    return np.where(left > 1e-9, left, 0)


def _binned(place: pd.DataFrame, degrees: float, periods: int) -> pd.DataFrame:
    widths = [1 / periods if name == TIME_OF_YEAR else degrees for name in place]
    return (place / widths + 1e-9) // 1


def merge_near(unobserved: pd.DataFrame, numbers: list[str]) -> pd.DataFrame:
    """Merge similar unobserved rows at the finest resolution that leaves at most `MAX_UNITS`.

    If none does, the coarsest is used. One of a merged unit's rows stands for it, chosen in
    proportion to effort: their mean position would bias the total wherever the rate is not linear.
    """
    place = [name for name in PLACE_AND_TIME if name in unobserved]
    if len(unobserved) <= MAX_UNITS or not place + numbers:
        return unobserved
    labels = unobserved.drop(columns=[*place, *numbers, "effort"])
    cell, extent, values = (
        number_rows(labels)[0],
        extent_of_grounds(unobserved),
        unobserved[numbers],
    )
    # Bands of rank follow a skewed covariate, and bands of value keep its rare values apart.
    scaled = (values - values.min()) / (values.max() - values.min())
    scaled = scaled.join(values.rank(pct=True).add_suffix(" rank"))
    for across, periods, bands in MERGE_RESOLUTIONS:
        bins = _binned(unobserved[place], extent / across, periods).join(scaled * bands // 1)
        unit, distinct = number_rows(bins.assign(cell=cell))
        if len(distinct) <= MAX_UNITS:
            break
    order, efforts = np.argsort(unit, kind="stable"), sum_by(unobserved["effort"], unit)
    shares = np.arange(1, len(efforts) + 1) * GOLDEN_RATIO % 1  # evenly spread, with no seed
    marks = efforts.cumsum() - shares * efforts
    chosen = np.searchsorted(unobserved["effort"].take(order).cumsum(), marks)
    last = np.bincount(unit).cumsum() - 1
    chosen = chosen.clip(np.append(0, last[:-1] + 1), last)  # rounding may stray into the next unit
    return unobserved.take(order[chosen]).reset_index(drop=True).assign(effort=efforts)
