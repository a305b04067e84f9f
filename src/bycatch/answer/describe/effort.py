"""Where and when a stratum was fished and observed, and whether the observed effort is typical."""

import numpy as np
import pandas as pd

from bycatch.core.arrays import Floats
from bycatch.core.positions import SQUARE_COLUMNS, in_squares, square_centres
from bycatch.core.schema import Column, Schema
from bycatch.core.vessels import VESSEL_COUNT_COLUMNS, vessel_identity, vessel_numbers
from bycatch.prepare.units import BASE, UNITS

SQUARE_DEGREES = 0.2
STRATUM = Column("stratum", "text", "The stratum; all for every stratum together.")
AMOUNTS = (
    Column("effort", "number", "All effort, over all years.", "tows or sets"),
    Column("observed_effort", "number", "Observed effort.", "tows or sets"),
    Column("captures", "number", "Observed captures.", "animals"),
    Column("vessels", "integer", "Vessels that fished."),
    Column("observed_vessels", "integer", "Vessels that were observed."),
)
SQUARES = Schema(
    "squares",
    f"Effort and captures in squares of {SQUARE_DEGREES} degrees.",
    (
        STRATUM,
        Column("longitude", "number", "The square's centre.", "degrees east, 0-360"),
        Column("latitude", "number", "The square's centre.", "degrees north"),
        *AMOUNTS,
    ),
)
MONTHS = Schema(
    "months",
    "Effort and captures by calendar month.",
    (STRATUM, Column("month", "integer", "The month, from 1."), *AMOUNTS),
)
QUANTILES = {
    "lower": 0.025,
    "lower_quartile": 0.25,
    "median": 0.5,
    "upper_quartile": 0.75,
    "upper": 0.975,
}
COVARIATES = Schema(
    "covariates",
    "Each covariate by year, on all effort and on the observed. A label's level counts as 0 or 1.",
    (
        STRATUM,
        Column("covariate", "text", "The covariate, or covariate=level."),
        *UNITS.pick("year"),
        Column("among", "text", "all, or observed."),
        Column("effort", "number", "The effort described."),
        Column("mean", "number", "The mean, weighted by effort."),
        Column("sd", "number", "The standard deviation."),
        *(Column(name, "number", f"The {point:.1%} point.") for name, point in QUANTILES.items()),
    ),
)
GROUPING = Schema(
    "grouping",
    "Events, and the units that they were grouped into.",
    (
        STRATUM,
        *UNITS.pick("year"),
        Column("events", "integer", "Tows or sets."),
        Column("units", "integer", "Their groups."),
        Column("observed_events", "integer", "Observed tows or sets."),
        Column("observed_units", "integer", "Their groups."),
        Column("captures", "number", "Observed captures, or their weight."),
    ),
)


def square_centres_of(degrees: pd.Series, size: float = SQUARE_DEGREES) -> pd.Series:
    return pd.Series(square_centres(degrees, size), degrees.index, name=degrees.name)


def _amounts(members: pd.DataFrame, keys: list[pd.Series]) -> pd.DataFrame:
    vessel = vessel_numbers(members["vessel"])
    table = members[["effort", "captures"]].assign(
        observed_effort=members["effort"] * members["observed"],
        vessels=vessel,
        observed_vessels=vessel.where(members["observed"]),
    )
    aggregations = {c.name: "nunique" if c.name.endswith("vessels") else "sum" for c in AMOUNTS}
    return table.groupby(keys).agg(aggregations).reset_index()


def by_square(stratum: str, members: pd.DataFrame) -> pd.DataFrame:
    keys = [square_centres_of(members[axis]) for axis in ("longitude", "latitude")]
    return _amounts(members, keys).assign(stratum=stratum)


def by_month(stratum: str, members: pd.DataFrame) -> pd.DataFrame:
    return _amounts(members, [members["month"]]).assign(stratum=stratum)


def grouping(stratum: str, units: pd.DataFrame) -> pd.DataFrame:
    """By year, the number of events, and of the units that they were grouped into."""
    base = units[units["scenario"] == BASE]
    counts = base[["year", "events", "captures"]].assign(
        units=1,
        observed_events=base["events"] * base["observed"],
        observed_units=base["observed"] * 1,
    )
    return counts.groupby("year", as_index=False).sum().assign(stratum=stratum)


def covariates(stratum: str, units: pd.DataFrame) -> pd.DataFrame:
    """The distribution of each covariate by year, on all effort and on the observed effort."""
    base = units[units["scenario"] == BASE]
    columns: dict[str, Floats] = {}
    for name in (c for c in base if c.startswith("x_") or c == "open_net"):
        values, label = base[name], name.removeprefix("x_")
        if pd.api.types.is_numeric_dtype(values):
            columns[label] = values.to_numpy(float)
            continue
        index, levels = pd.factorize(values, sort=True)
        shown = levels[:1] if len(levels) == 2 else levels[:30]
        columns |= {f"{label}={level}": (index == n) * 1.0 for n, level in enumerate(shown)}
    effort, years, observed = (base[name].to_numpy() for name in ("effort", "year", "observed"))
    rows = []
    for year in np.unique(years):
        for among, chosen in (("all", years == year), ("observed", (years == year) & observed)):
            for name, values in columns.items() if chosen.any() else []:
                labels = {"stratum": stratum, "covariate": name, "year": year, "among": among}
                rows.append(labels | _weighted_summary(values[chosen], effort[chosen]))
    return pd.DataFrame(rows, columns=COVARIATES.names)


def _weighted_summary(values: Floats, weights: Floats) -> dict[str, float]:
    """The total weight (as effort), weighted mean and s.d., and quantiles unless all are 0 or 1."""
    mean = np.average(values, weights=weights)
    summary = {
        "effort": weights.sum(),
        "mean": mean,
        "sd": np.average((values - mean) ** 2, weights=weights) ** 0.5,
    }
    if not np.isin(values, (0, 1)).all():
        points = np.quantile(
            values, list(QUANTILES.values()), weights=weights, method="inverted_cdf"
        )
        summary |= dict(zip(QUANTILES, points, strict=True))
    return {name: float(value) for name, value in summary.items()}


def balance(described: pd.DataFrame) -> pd.DataFrame:
    """Each covariate's mean on all and on observed effort, and the difference in SDs.

    `described` is the table that `covariates` returns. Its years are pooled.
    """
    moments = described[["covariate", "among", "effort"]].assign(
        first=described["mean"] * described["effort"],
        second=(described["sd"] ** 2 + described["mean"] ** 2) * described["effort"],
    )
    sums = moments.groupby(["covariate", "among"], sort=False).sum()
    mean = (sums["first"] / sums["effort"]).unstack().reindex(columns=["all", "observed"])
    variance = (sums["second"] / sums["effort"]).unstack()["all"] - mean["all"] ** 2
    difference = (mean["observed"] - mean["all"]) / np.sqrt(variance.where(variance > 1e-12))
    return mean.assign(difference=difference).rename_axis(columns=None).reset_index()


PLACE = ["longitude", "latitude"]
GROUNDS = Schema(
    "grounds",
    "A fishery's effort and observed catch in the squares of a map, over all years.",
    (
        Column("stratum", "text", "The species; all for every species together."),
        *SQUARE_COLUMNS,
        Column("effort", "number", "All effort; null if the fleet table has no positions."),
        Column("observed_effort", "number", "Observed effort; null if it has no positions."),
        Column("captures", "number", "Observed captures, or their weight."),
        *VESSEL_COUNT_COLUMNS,
    ),
)


def grounds_by_square(positions: pd.DataFrame, catch: pd.DataFrame | None = None) -> pd.DataFrame:
    """A fishery's effort and catch by map square. A species has rows only where it was caught."""
    placed = positions.dropna(subset=PLACE)
    if placed.empty:
        return pd.DataFrame(columns=GROUNDS.names)
    longitude, latitude, size = in_squares(placed["longitude"], placed["latitude"])
    seen = placed["table"] == "observed"
    vessel = vessel_identity(placed["vessel"]).where(placed["effort"] > 0)
    rows = placed.assign(
        longitude=longitude,
        latitude=latitude,
        effort=placed["effort"].where(~seen),
        observed_effort=placed["effort"].where(seen),
        vessels=vessel.where(~seen),
        observed_vessels=vessel.where(seen),
    )
    aggregations = dict.fromkeys(["effort", "observed_effort", "captures"], "sum")
    squares = rows.groupby(PLACE).agg(
        aggregations | {"vessels": "nunique", "observed_vessels": "nunique"}
    )
    # The tables may name a vessel differently, so their counts are not added.
    squares["vessels"] = squares[["vessels", "observed_vessels"]].max(axis=1)
    # The two tables seldom give a set quite the same position.
    squares["effort"] = np.nan if seen.all() else squares[["effort", "observed_effort"]].max(axis=1)
    if not seen.any():
        squares[["observed_effort", "captures"]] = np.nan
    tables = [squares.reset_index().assign(stratum="all")]
    if catch is not None:
        tables.append(
            _species_by_square(rows[seen], catch).join(squares.drop(columns="captures"), PLACE)
        )
    return pd.concat(tables, ignore_index=True).assign(degrees=size)[GROUNDS.names]


def unplaced_shares(positions: pd.DataFrame) -> dict[str, float]:
    """The share of each table's effort that has no position."""
    unplaced = positions["effort"] * positions["latitude"].isna()
    shares = unplaced.groupby(positions["table"]).sum() / positions.groupby("table")["effort"].sum()
    return shares.fillna(0).to_dict()


def _species_by_square(observed: pd.DataFrame, catch: pd.DataFrame) -> pd.DataFrame:
    places = observed.drop_duplicates("unit_id")[["unit_id", *PLACE]]
    caught = catch[catch["amount"] > 0].merge(places, on="unit_id", validate="m:1")
    sums = caught.groupby(["species", *PLACE], as_index=False)["amount"].sum()
    return sums.rename(columns={"species": "stratum", "amount": "captures"})
